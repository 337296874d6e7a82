// The commands that set and remove breakpoints.
import { describeSpec, describeStatus, type BreakpointRequest } from '../breakpoints/breakpoint';
import { problemWithFilter } from '../breakpoints/breakpoints';
import { problemWith } from '../breakpoints/rules';
import type { Run } from '../run';
import { isFile } from '../sources/files/disk';
import { remember } from '../support/collections';
import { watchableAt, type Access, type DataBreakpointRequest } from '../data-breakpoints/data-breakpoints';
import { specOf, type Command, type CommandContext } from './command';

/** The group of the breakpoints and watches that commands have set. */
const GROUP = 'repl';
const ACCESSES: Record<string, Access> = { write: 'write', read: 'read', both: 'readWrite' };
const watchRequests = new WeakMap<Run, Map<object, DataBreakpointRequest[]>>();

/** What `.watch` has asked for in this run, for this client. */
function watchRequestsOf({ run, breakpoints }: CommandContext): DataBreakpointRequest[] {
  return remember(
    remember(watchRequests, run, () => new Map()),
    breakpoints,
    () => [],
  );
}

async function addBreakpoint(context: CommandContext, where: string, rules: string): Promise<string> {
  const { breakpoints } = context;
  const match = /^(?:if\s+(.+?))?\s*(?:\bhits\s+(.+?))?\s*(?:\blog\s+(.+))?$/s.exec(rules);
  if (!match)
    throw new Error(
      `${rules} is not understood. After the place may follow: if CONDITION, hits COUNT, log MESSAGE.`,
    );
  const request: BreakpointRequest = {
    spec: await specOf(context, where),
    condition: match[1],
    hitCondition: match[2],
    logMessage: match[3],
  };
  const problem = await problemWith(request);
  if (problem) throw new Error(problem);
  const added = breakpoints.set(GROUP, [...breakpoints.group(GROUP), request]).at(-1);
  await breakpoints.apply();
  const { spec } = request;
  const head = `Breakpoint ${added?.id ?? ''} on ${describeSpec(spec)}`;
  // Before the start nothing is loaded, which is no news. A file that is missing is.
  const isAsExpected = !context.session.isStarted && (spec.kind !== 'line' || isFile(spec.source.path));
  return !added || isAsExpected ? `${head}.` : `${head}: ${describeStatus(added.status)}`;
}

export const BREAKPOINT_COMMANDS: Command[] = [
  {
    usage: '.why',
    summary: 'tells for each breakpoint where it is bound, or why it is not',
    async run({ session: { breakpoints } }) {
      await breakpoints.apply();
      const lines = breakpoints
        .all()
        .filter(({ temporary }) => !temporary)
        .map(({ spec, status }) => `${describeSpec(spec)}: ${describeStatus(status)}`);
      return lines.join('\n') || 'There are no breakpoints.';
    },
  },
  {
    usage: '.stop WHERE [TEXT]',
    short: '.b',
    summary:
      'sets a breakpoint on FILE:LINE or a function; then optionally: if CONDITION hits COUNT log MESSAGE',
    run: (context, where, rules = '') => addBreakpoint(context, where, rules),
  },
  {
    usage: '.watch PROPERTY [ACCESS]',
    summary: 'stops when a property such as cart.total is touched; ACCESS is write, read or both',
    async run(context, expression, accessName = 'write') {
      const { run, realm, breakpoints } = context;
      const access = ACCESSES[accessName];
      if (!access) throw new Error(`${accessName} is no kind of access. Use write, read or both.`);
      const requests = watchRequestsOf(context);
      requests.push({
        offerId: (await run.dataBreakpoints.offer(await watchableAt(realm(), expression))).offerId,
        access,
      });
      const added = (await breakpoints.setData(GROUP, requests)).at(-1);
      if (!added?.status.bound) throw new Error(added?.status.reason);
      return `Breakpoint ${added.id} on ${added.description} (${accessName})`;
    },
  },
  {
    usage: '.delete N',
    summary: 'removes a breakpoint that .stop or .watch has set',
    async run(context, number) {
      const { breakpoints } = context;
      const requests = watchRequestsOf(context);
      const watched = (await breakpoints.setData(GROUP, requests)).findIndex(
        ({ id }) => String(id) === number,
      );
      const own = breakpoints.group(GROUP);
      if (watched < 0 && !own.some(({ id }) => String(id) === number))
        throw new Error(`.stop and .watch have set no breakpoint ${number}.`);
      if (watched >= 0) requests.splice(watched, 1);
      breakpoints.set(
        GROUP,
        own.filter(({ id }) => String(id) !== number),
      );
      await Promise.all([breakpoints.setData(GROUP, requests), breakpoints.apply()]);
      return `Removed breakpoint ${number}.`;
    },
  },
  {
    usage: '.catch WHICH [TEXT]',
    summary:
      'stops on all exceptions, on uncaught ones, on those that fail a test, or on none; TEXT is a condition on error',
    choices: ['all', 'uncaught', 'test', 'none'],
    async run({ breakpoints }, which, condition?: string) {
      if (!this.choices?.includes(which))
        throw new Error(`${which} is not one of all, uncaught, test and none.`);
      const filter = { kind: which === 'all' || which === 'test' ? which : 'uncaught', condition } as const;
      const problem = await problemWithFilter(filter);
      if (problem) throw new Error(problem);
      await breakpoints.setExceptionFilters(which === 'none' ? [] : [filter]);
      return `Stopping on exceptions: ${which}.`;
    },
  },
  {
    usage: '.breakpoints STATE',
    summary: 'turns all breakpoints on or off',
    choices: ['on', 'off'],
    async run({ breakpoints }, state) {
      if (!this.choices?.includes(state)) throw new Error(`${state} is neither on nor off.`);
      await breakpoints.setActive(state === 'on');
      return `Breakpoints are ${state}.`;
    },
  },
];
