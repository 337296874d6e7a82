// Tells which call each recorded statement of a thread belongs to.
import type { Span } from '../compiled/alignment/outline';
import { remember } from '../support/collections';
import type { RecordingSite } from './recording-sites';
import type { StatementMoment } from './timeline';

/** Of each function, this many suspended calls are followed. */
const MOST_WAITING = 500;

/** A call in progress, by its latest statement. */
interface Call {
  last: StatementMoment;
}

/** Whether `site` can be the next statement of a call after `last`. */
function canFollow(last: RecordingSite, site: RecordingSite): boolean {
  const isInSameLoop = site.loop !== undefined && site.loop === last.loop;
  const isLoopHead = site.loop !== undefined && last.start >= site.loop;
  return (
    last.routine === site.routine &&
    (!last.isReturn || site.start > last.start) &&
    (site.start > last.start || isInSameLoop || isLoopHead)
  );
}

/** An object stays the same object when it changes. */
function identityOf(json: string | undefined): string | undefined {
  return json?.startsWith('{') ? (/^\{"type":"\w+","id":\d+/.exec(json)?.[0] ?? json) : json;
}

/** How many local variables differ that the last statement has not assigned to. */
function differences({ site, values }: StatementMoment, next: StatementMoment): number {
  return site.variables.filter(({ scope, declaredAt, isAssigned }, slot) => {
    if (scope !== 'local' || isAssigned) return false;
    const later = next.site.variables.findIndex((variable) => variable.declaredAt === declaredAt);
    return later >= 0 && identityOf(values[slot]) !== identityOf(next.values[later]);
  }).length;
}

export class CallTracker {
  /** The recorded calls on the stack, outermost first. */
  private readonly open: (Call | undefined)[] = [];
  private readonly waiting = new Map<Span, Set<Call>>();

  /** The latest statement of each call that may be on the stack, innermost first. */
  get stack(): StatementMoment[] {
    return this.open.flatMap((call) => call?.last ?? []).reverse();
  }

  /** Fills in a new moment's links. `level` recorded calls lie below it; `isSame` if its function ran there last. */
  link(moment: StatementMoment, level: number, isSame: boolean): void {
    const { site } = moment;
    const [current, below] = [isSame ? this.open[level] : undefined, this.open[level - 1]];
    // A compiler may have made a function of a loop's body. It still belongs to the call around it.
    const isPart = !site.isFirstInFunction && below?.last.site.routine === site.routine;
    const found = this.continued(moment, isPart ? below : current);
    const call = found ?? { last: moment };
    moment.caller = found && found === below ? found.last.caller : below?.last.index;
    if (found) {
      Object.assign(moment, { call: found.last.call, previous: found.last.index, origin: found.last.origin });
      found.last.next = moment.index;
      found.last = moment;
    } else moment.origin = moment.caller;
    this.open.length = level;
    this.open[level] = call;
    const waiting = remember(this.waiting, site.routine, () => new Set());
    waiting.delete(call);
    if (site.mayWait) waiting.add(call);
    if (waiting.size > MOST_WAITING) waiting.delete(waiting.values().next().value as Call);
  }

  /**
   * The call that a statement goes on with. V8 gives a call no identity, so one that comes back from an `await`
   * is known by its variables, and among calls with equal variables by where it was waiting.
   */
  private continued(moment: StatementMoment, running: Call | undefined): Call | undefined {
    const { site } = moment;
    if (site.isFirstInFunction && site.loop === undefined) return undefined;
    const waiting = this.waiting.get(site.routine) ?? [];
    const candidates = [
      ...new Set([...(running && !running.last.site.mayWait ? [running] : []), ...waiting]),
    ].filter(({ last }) => canFollow(last.site, site));
    if (candidates.length < 2 && !site.isFirstInFunction) return candidates[0];
    const distance = ({ last }: Call): number =>
      last.site.start < site.start ? site.start - last.site.start : site.routine.end;
    const [best] = candidates
      .map((call) => ({
        call,
        differing: differences(call.last, moment),
        distance: call.last.site.mayWait ? distance(call) : -1,
      }))
      .sort((a, b) => a.differing - b.differing || a.distance - b.distance);
    // The head of a loop that opens its function may just as well begin a new call.
    return site.isFirstInFunction && best?.differing ? undefined : best?.call;
  }
}
