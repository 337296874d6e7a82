// The commands that answer a question about the program as a whole. None of them needs a stop.
import { componentValue } from '../diagnosis/components';
import type { Job } from '../diagnosis/heap/take-snapshot';
import { instancesValue } from '../diagnosis/instances';
import { reportLeaks } from '../diagnosis/leaks';
import { requestsValue } from '../diagnosis/requests';
import { waitingValue } from '../diagnosis/waiting';
import { queryOne } from '../page/elements';
import type { Command, CommandContext } from './command';
import { pageOf } from './page-commands';

export async function asJob<T>(
  context: CommandContext,
  title: string,
  work: (job: Job) => Promise<T>,
): Promise<T> {
  // A search that needs no snapshot is over at once, and shows no progress.
  let progress: Job['progress'] | undefined;
  const cancelled = new AbortController();
  const cancel = (): void => cancelled.abort(new Error('cancelled'));
  const update = (fraction: number): void => (progress ??= context.progress(title, cancel)).update(fraction);
  const end = (): void => progress?.end();
  try {
    return await work({
      progress: { update, end },
      signal: AbortSignal.any([cancelled.signal, context.signal ?? cancelled.signal]),
    });
  } finally {
    end();
  }
}

function folderOf({ folder, run }: CommandContext): string {
  return folder ?? run.settings.cwd;
}

export const DIAGNOSIS_COMMANDS: Command[] = [
  {
    usage: '.network [TEXT]',
    summary:
      'lists the recent requests that the program has sent; with TEXT, shows the matching ones in full',
    run(context, text?: string) {
      const { targets, pages } = context.run;
      const { lifetime } = context.target().realms.nextLasting();
      return requestsValue(targets, pages.network, { text, folder: folderOf(context), lifetime });
    },
  },
  {
    usage: '.leaks [ACTION]',
    summary:
      'the first takes a mark; the next lists what has grown since and what holds it; mark starts anew',
    choices: ['mark'],
    slow: true,
    run(context, action?: string) {
      if (action !== undefined && action !== 'mark') throw new Error('Usage: .leaks, or .leaks mark.');
      return asJob(context, 'Counting objects', (job) =>
        reportLeaks(context.target(), job, folderOf(context), action === 'mark'),
      );
    },
  },
  {
    usage: '.instances CLASS',
    summary: 'lists the live objects of a class',
    slow: true,
    run: (context, name) =>
      asJob(context, `Looking for ${name}`, (job) =>
        instancesValue(context.realm(), name, job, folderOf(context)),
      ),
  },
  {
    usage: '.waiting',
    summary: 'lists the async functions that wait, and what keeps the process from ending',
    slow: true,
    run: (context) =>
      asJob(context, 'Looking for waiting functions', (job) =>
        waitingValue(context.target(), job, folderOf(context)),
      ),
  },
  {
    usage: '.component SELECTOR',
    summary: 'shows the React or Vue component that has rendered an element',
    run: async (context, selector) =>
      componentValue(await queryOne(pageOf(context), selector), selector, folderOf(context)),
  },
];
