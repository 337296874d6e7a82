// Where a step in the past leads. Each function gives undefined for a step that reaches past the last moment.
import type { StepKind } from '../execution/stepping/step-decision';
import type { Moment, StatementMoment, Timeline } from './timeline';

function first<T>(items: Iterable<T>, test: (item: T) => boolean): T | undefined {
  for (const item of items) if (test(item)) return item;
  return undefined;
}

function isInThread({ thread }: Moment): (other: Moment) => boolean {
  return (other) => other.thread.id === thread.id;
}

/** The statement before in the same call, or else the one that has made the call. Undefined at the very start. */
export function stepBackFrom(timeline: Timeline, moment: Moment): Moment | undefined {
  if (moment.kind === 'stop') return timeline.at(moment.index - 1);
  return (
    timeline.at(moment.previous ?? moment.origin) ??
    first(timeline.before(moment.index), isInThread(moment)) ??
    timeline.at(moment.index - 1)
  );
}

function lastOfCall(timeline: Timeline, moment: StatementMoment): StatementMoment {
  let last = moment;
  for (let next; (next = timeline.statementAt(last.next));) last = next;
  return last;
}

/** Whether `moment` lies in a call that `statement` has made, at any depth. */
function isCalledFrom(timeline: Timeline, moment: Moment, statement: StatementMoment): boolean {
  let caller = moment.kind === 'statement' ? moment.caller : undefined;
  while (caller !== undefined && caller > statement.index) caller = timeline.statementAt(caller)?.caller;
  return caller === statement.index;
}

/** Where the program goes on once the call of `moment` has ended. */
function afterCall(timeline: Timeline, moment: StatementMoment): Moment | undefined {
  const last = lastOfCall(timeline, moment);
  const [caller, origin] = [timeline.statementAt(last.caller), timeline.statementAt(last.origin)];
  const later = timeline.at((caller ?? origin)?.next);
  if (later && later.index > last.index) return later;
  if (caller) return afterCall(timeline, caller);
  return first(
    timeline.between(last.index),
    (other) => isInThread(last)(other) && !isCalledFrom(timeline, other, last),
  );
}

export function stepForwardFrom(timeline: Timeline, moment: Moment, kind: StepKind): Moment | undefined {
  if (moment.kind === 'stop') return timeline.at(moment.index + 1);
  if (kind === 'out') return afterCall(timeline, moment);
  const following = kind === 'into' ? first(timeline.between(moment.index), isInThread(moment)) : undefined;
  // After the last statement of a call, a step into enters the next call that its caller makes.
  const entersCall =
    following &&
    (moment.next === undefined ? !moment.site.mayWait : isCalledFrom(timeline, following, moment));
  return entersCall ? following : (timeline.at(moment.next) ?? afterCall(timeline, moment));
}
