// What a head may use of the core.
export type {
  Breakpoint,
  BreakpointRequest,
  BreakpointStatus,
  LineSpot,
  Rules,
} from './breakpoints/breakpoint';
export { offerExpression, type WatchOffer } from './breakpoints/watches';
export { indented, noticeMessage, type OutputMessage } from './console/output';
export { Debugger } from './debugger';

export type { Purpose } from './evaluation/evaluate';
export { RUNAWAY_MS } from './evaluation/repl-input';
export { callsAhead, type CallSite } from './execution/calls';
export { exceptionDetails, type ExceptionDetails } from './execution/exception-details';

export type { Frame, StackEntry } from './execution/frame';
export type { StepKind } from './execution/step';
export type { Stop, StopReason } from './execution/stop';
export type { Plan, Progress } from './run';
export type { Location, Source } from './sources/source';
export { SourceHandles } from './sources/source-handles';
export { atMost, deferred } from './support/async';
export { remember } from './support/collections';
export { answerInTime } from './support/deadline';
export { messageOf } from './support/errors';
export { FLUSH_MS, LIMITS, OVERSIZE } from './support/limits';
export { Outbox, readWhileAnswerable, writeBatched } from './support/outbox';
export { wellFormedJson } from './support/text';
export type { Target } from './targets/target';
export { Handles } from './values/handles';
export { childrenOf } from './values/paging';
export type { Scope } from './values/scopes';
export { groupValue, type Contents, type Memory, type Value, type Variable } from './values/value';
export { breakablePositions } from './breakpoints/breakable';
export { loadedSources } from './sources/loaded-sources';
