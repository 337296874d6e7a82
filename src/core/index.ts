// What a head may use of the core.
export type { Breakpoint, BreakpointRequest, BreakpointStatus, LineSpec } from './breakpoints/breakpoint';
export { indented, noticeMessage, type OutputMessage } from './console/output';
export { Client } from './client';
export { Session } from './session';
export type { FrameView, StackLine, StepInTarget, StopView, Thread } from './view/stop-view';
export type { EvaluationOptions, Purpose } from './evaluation/evaluate';
export { RUNAWAY_MS } from './evaluation/repl-input';
export type { ExceptionDetails } from './execution/exceptions/exception-details';
export type { StepKind } from './execution/stepping/step-decision';
export type { StopReason } from './execution/stops/stop';
export type { Progress } from './support/reporter';
export type { Plan } from './run';
export { describeLocation, type Location, type Source } from './sources/files/source';
export { atMost, deferred, orFail, untilAborted, within, type Deferred } from './support/async';
export { Backlog } from './support/backlog';
export { keepNewest, remember } from './support/collections';
export { hasCode, messageOf } from './support/errors';
export { FLUSH_MS, LIMITS, megabytes } from './support/limits';
export type { Lifetime } from './values/reading/lifetime';
export { childrenOf } from './values/contents/paging';
export type { Scope } from './values/scopes/scopes';
export { groupValue } from './values/value';
export type { Contents, Memory, Value, Variable } from './values/value';
export type { Trace } from './support/trace';
export { listenOnLoopback, PortInUse, type LoopbackListener } from './support/loopback';
export { describeStatus } from './breakpoints/breakpoint';
export { isCommand } from './repl/command';
export {
  assignments,
  expressionTexts,
  linesAround,
  localTexts,
  numbered,
  type SourceLine,
} from './view/frame-summary';
export type { ExceptionFilter } from './breakpoints/breakpoints';
