// The moments of a run that can be gone back to, oldest first.
import type { StopReason } from '../execution/stops/stop';
import type { Location } from '../sources/files/source';
import type { RecordingSite } from './recording-sites';

const MOST_BYTES = 64 * 1024 * 1024;

export interface RecordedVariable {
  name: string;
  /** The type of its scope, such as `local` or `closure`. */
  scope: string;
  /** A `Recorded` as JSON. Empty if the value was not recorded. */
  json: string;
}

export interface RecordedFrame {
  describe(): Promise<{ name: string; location?: Location; skipped: boolean }>;
  /** Innermost first. Undefined if none were recorded. */
  variables(): Promise<RecordedVariable[] | undefined>;
}

interface Common {
  /** Its number in the timeline. Moments refer to each other by it, so that a dropped one is really freed. */
  index: number;
  thread: { id: number; name: string };
  bytes: number;
  /** Set if the program really stopped here. */
  stop?: { reason: StopReason; description?: string; breakpointIds?: number[] };
}

export interface StopMoment extends Common {
  kind: 'stop';
  frames: RecordedFrame[];
}

/** A statement is about to run. */
export interface StatementMoment extends Common {
  kind: 'statement';
  site: RecordingSite;
  /** The JSON of each of the site's variables, if it was recorded. */
  values: (string | undefined)[];
  /** The first moment of its call, which stands for that call. */
  call: number;
  /** The statements before and after it in the same call. */
  previous?: number;
  next?: number;
  /** The statement that is waiting for this call on the stack. After an `await` there is none. */
  caller?: number;
  /** The statement that has begun this call. */
  origin?: number;
  /** Some statements of its thread were not being recorded at the time. */
  isThinned?: boolean;
}

export type Moment = StopMoment | StatementMoment;

export class Timeline {
  private moments: Moment[] = [];
  private bytes = 0;
  /** The index of the oldest moment that is left. */
  start = 0;

  /** The index that the next moment gets. */
  get end(): number {
    return this.start + this.moments.length;
  }

  add(moment: Moment): void {
    this.moments.push(moment);
    this.bytes += moment.bytes;
    if (this.bytes > MOST_BYTES) this.dropOldest();
  }

  /** For a moment whose values have come later. */
  grow(moment: Moment, bytes: number): void {
    moment.bytes += bytes;
    if (moment.index >= this.start) this.bytes += bytes;
  }

  at(index: number | undefined): Moment | undefined {
    return index === undefined ? undefined : this.moments[index - this.start];
  }

  statementAt(index: number | undefined): StatementMoment | undefined {
    const moment = this.at(index);
    return moment?.kind === 'statement' ? moment : undefined;
  }

  /** The moments before `index`, newest first. */
  *before(index: number): Generator<Moment> {
    for (let at = Math.min(index, this.end) - 1, moment; (moment = this.at(at)); at--) yield moment;
  }

  /** The moments between the two, oldest first. */
  *between(after: number, before = this.end): Generator<Moment> {
    for (let at = Math.max(after + 1, this.start), moment; at < before && (moment = this.at(at)); at++)
      yield moment;
  }

  private dropOldest(): void {
    let count = 0;
    while (this.bytes > MOST_BYTES * 0.9) this.bytes -= this.moments[count++]?.bytes ?? this.bytes;
    this.moments = this.moments.slice(count);
    this.start += count;
  }
}

export function variablesAt({ site, values }: StatementMoment): RecordedVariable[] {
  return site.variables.map(({ name, scope }, slot) => ({ name, scope, json: values[slot] ?? '' }));
}

/** Innermost first. A caller's variables are those from when its statement began. */
export function framesAt(timeline: Timeline, moment: Moment): RecordedFrame[] {
  if (moment.kind === 'stop') return moment.frames;
  const calls: StatementMoment[] = [];
  for (let call: StatementMoment | undefined = moment; call; call = timeline.statementAt(call.caller))
    calls.push(call);
  return calls.map((call) => ({
    describe: () =>
      Promise.resolve({ name: call.site.functionName, location: call.site.location, skipped: false }),
    variables: () => Promise.resolve(variablesAt(call)),
  }));
}

/** For a moment after an `await`: the statements that had begun the calls on its stack. They are not on it now. */
export function asyncCallersAt(timeline: Timeline, moment: Moment): StatementMoment[] {
  let outermost = moment.kind === 'statement' ? moment : undefined;
  for (let caller; (caller = timeline.statementAt(outermost?.caller));) outermost = caller;
  const callers: StatementMoment[] = [];
  for (let call = outermost; (call = timeline.statementAt(call?.origin));) callers.push(call);
  return callers;
}
