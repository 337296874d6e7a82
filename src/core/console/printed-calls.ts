// A launched program's console is its runtime's own, and its text is shown as it was written. The writing thread says
// which call each text is. This turns what it says into a position and objects.
import type { Caller, PrintedCall } from '../injected/printed-call';
import type { StreamName } from '../runtime/runtime';
import type { Place, Script } from '../sources/scripts/script';
import { mapStackText, parseStack } from '../sources/scripts/stack-text';
import { within } from '../support/async';
import { keepNewest, remember } from '../support/collections';
import type { Target } from '../target';
import { firstUnskipped, GROUPS, LEVELS } from './console-message';
import { keptValue } from './logged-values';
import type { OutputMessage } from './output';

/** A frozen process tells of no more scripts. After this long, its text goes out without their positions. */
const CATCH_UP_MS = 1000;
const SCRIPTS_KEPT = 1000;
const GROUP_INDENT = '  ';

/** The processes that have not answered in time. They are not waited for again until they have. */
const frozen = new WeakSet<object>();

/** A text can be read before the news of the scripts that it names. */
async function catchUp(targets: Target[]): Promise<void> {
  const ofProcesses = new Set(targets.flatMap(({ spec }) => spec.printing?.catchUp ?? []));
  await Promise.all(
    [...ofProcesses].map(async (ask) => {
      if (frozen.has(ask)) return;
      const answer = ask().then(() => frozen.delete(ask));
      await within<unknown>(CATCH_UP_MS, answer, () => frozen.add(ask));
    }),
  );
}

/** Rewrites the stacks in what `targets` may have printed to original positions. */
export async function mapPrintedStacks(text: string, targets: Target[]): Promise<string> {
  if (!text.includes(' at ')) return text;
  const threads = targets.map(({ scripts }) => scripts);
  const isKnown = ({ url }: { url: string }): boolean => threads.some((scripts) => scripts.at(url));
  if (!parseStack(text).every(isKnown)) await catchUp(targets);
  return mapStackText(text, threads);
}

/** The console calls of one thread. */
export class PrintedCalls {
  private readonly found = new Map<string, Promise<Script | undefined>>();

  constructor(private readonly target: Target) {}

  async message(channel: StreamName, printed: string, call: PrintedCall): Promise<OutputMessage> {
    const { method, depth, callers, kept } = call;
    // The heads indent by themselves.
    const indent = GROUP_INDENT.repeat(depth);
    const isIndented = printed === '' || printed.startsWith(indent);
    const bare = depth > 0 && isIndented ? printed.replace(new RegExp(`^${indent}(?=.)`, 'gm'), '') : printed;
    const text = await mapPrintedStacks(bare, [this.target]);
    return {
      channel,
      level: LEVELS[method] ?? 'log',
      group: GROUPS[method],
      depth: isIndented ? depth : 0,
      text,
      location: await firstUnskipped(callers, (caller) => this.placeOf(caller)),
      value: kept && keptValue(this.target.realms, text.trimEnd(), kept),
    };
  }

  private async placeOf([url, hash, line0, column0]: Caller): Promise<Place | 'internal' | undefined> {
    const script = await remember(this.found, hash + url, () => this.scriptOf(url, hash));
    keepNewest(this.found, SCRIPTS_KEPT);
    return script?.internal ? 'internal' : script?.place({ line0, column0 });
  }

  private async scriptOf(url: string, hash: string): Promise<Script | undefined> {
    const { scripts } = this.target;
    const find = (): Script | undefined => {
      const latest = scripts.at(url);
      if (!latest || latest.hash?.startsWith(hash)) return latest;
      return scripts.list().findLast((each) => each.url === latest.url && each.hash?.startsWith(hash));
    };
    return find() ?? catchUp([this.target]).then(find);
  }
}
