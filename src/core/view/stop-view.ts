// A stop as heads see it. Nothing here tells how the runtime is spoken to, or whether the stop is a live one.
import type { LineSpec } from '../breakpoints/breakpoint';
import type { Evaluation, EvaluationOptions, Purpose } from '../evaluation/evaluate';
import type { ExceptionDetails } from '../execution/exceptions/exception-details';
import type { StepKind } from '../execution/stepping/step-decision';
import type { StopReason } from '../execution/stops/stop';
import type { Location } from '../sources/files/source';
import type { Lifetime } from '../values/reading/lifetime';
import type { Scope } from '../values/scopes/scopes';

/** A process, a worker, a page or a frame of a page. */
export interface Thread {
  readonly id: number;
  readonly name: string;
}

/** A line of a stack: a frame, an asynchronous caller, or without a location the label above such callers. */
export interface StackLine {
  /** Empty for an anonymous function. */
  name: string;
  location?: Location;
  skipped: boolean;
  frame?: FrameView;
}

/** A call on the present line that a step can go into. */
export interface StepInTarget {
  label: string;
  location: Location;
  enter(): Promise<void>;
}

export interface FrameView {
  readonly thread: Thread;
  readonly lifetime: Lifetime;
  readonly isPast: boolean;
  readonly canRestart: boolean;
  describe(): Promise<StackLine>;
  /** Innermost first. */
  scopes(): Scope[];
  evaluate(input: string, purpose: Purpose, options?: EvaluationOptions): Promise<Evaluation>;
  stepInTargets(): Promise<StepInTarget[]>;
  restart(): Promise<void>;
}

export interface StopView {
  readonly thread: Thread;
  /** It shows an earlier moment. The program itself stays where it is. */
  readonly isPast: boolean;
  readonly reason: StopReason;
  readonly description: string | undefined;
  readonly breakpointIds: number[];
  /** Ends when the thread moves on, and with it every frame and value of this stop. */
  readonly lifetime: Lifetime;
  /** The frames that can be inspected, innermost first. */
  readonly frames: FrameView[];
  /** Asynchronous callers count once `stack` has been asked. */
  readonly stackDepth: number;
  /** A page of the stack: the frames, then their asynchronous callers under labels. */
  stack(start?: number, count?: number): Promise<StackLine[]>;
  /** Undefined unless the thread has stopped on an exception. */
  exception(): Promise<{ details: ExceptionDetails; uncaught: boolean } | undefined>;
  resume(): Promise<void>;
  step(kind: StepKind): Promise<void>;
  continueTo(spec: LineSpec): Promise<void>;
  stepBack(): Promise<void>;
  /** Goes back to the last hit of a breakpoint. */
  reverseContinue(): Promise<void>;
}
