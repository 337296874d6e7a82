// What a head may use of the core.
export { breakablePositions } from './breakpoints/breakable';
export type { Breakpoint, BreakpointRequest, BreakpointStatus, LineSpot } from './breakpoints/breakpoint';
export { indented, noticeMessage, type OutputMessage } from './console/output';
export { Debugger } from './debugger';
export type { Purpose } from './evaluation/evaluate';
export { RUNAWAY_MS } from './evaluation/repl-input';
export { callsAhead, type CallSite } from './execution/calls';
export { exceptionDetails, type ExceptionDetails } from './execution/exception-details';
export type { Frame, StackEntry } from './execution/frame';
export type { StepKind } from './execution/step';
export type { Stop, StopReason } from './execution/stop';
export type { Progress } from './repl/command';
export type { Plan } from './run';
export { loadedSources } from './sources/loaded-sources';
export type { Location, Source } from './sources/source';
export { atMost, deferred, orFail, untilAborted } from './support/async';
export { Backlog } from './support/backlog';
export { keepNewest, remember } from './support/collections';
export { messageOf } from './support/errors';
export { LIMITS, megabytes } from './support/limits';
export type { Target } from './target';
export type { Lifetime } from './values/lifetime';
export { childrenOf } from './values/paging';
export type { Scope } from './values/scopes';
export {
  groupValue,
  type Contents,
  type Memory,
  type Value,
  type Variable,
  type Watchable,
} from './values/value';
export { watchableAt } from './watches/watches';
