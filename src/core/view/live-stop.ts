// The view of a thread that is paused right now.
import type { LineSpec } from '../breakpoints/breakpoint';
import type { Evaluation, EvaluationOptions, Purpose } from '../evaluation/evaluate';
import { exceptionDetails } from '../execution/exceptions/exception-details';
import type { Execution } from '../execution/execution';
import { callsAhead } from '../execution/stepping/calls';
import type { StepKind } from '../execution/stepping/step-decision';
import type { Frame, StackEntry } from '../execution/stops/frame';
import type { Stop, StopReason } from '../execution/stops/stop';
import { once, remember } from '../support/collections';
import type { Target } from '../target';
import type { Lifetime } from '../values/reading/lifetime';
import type { Scope } from '../values/scopes/scopes';
import type { FrameView, StackLine, StepInTarget, StopView } from './stop-view';

/** After `continue` nobody waits for a stop. After any other move, the client that made it does. */
export type MoveKind = 'continue' | 'step';

export class LiveStop implements StopView {
  readonly isPast = false;
  readonly reason: StopReason;
  readonly description: string | undefined;
  readonly breakpointIds: number[];
  readonly lifetime: Lifetime;
  private readonly frameViews = new WeakMap<Frame, LiveFrame>();
  private readonly lines = new WeakMap<StackEntry, StackLine>();
  private readonly allFrames = once(() => this.stop.frames.map((frame) => this.viewOf(frame)));

  /** `onMove` is told before the thread is moved through this view. */
  constructor(
    readonly thread: Target,
    private readonly stop: Stop,
    private readonly onMove: (kind: MoveKind) => void,
    private readonly past: Pick<StopView, 'stepBack' | 'reverseContinue'>,
  ) {
    this.reason = stop.reason;
    this.description = stop.cause.description;
    this.breakpointIds = stop.cause.breakpointIds ?? [];
    this.lifetime = stop.lifetime;
  }

  get frames(): FrameView[] {
    return this.allFrames();
  }

  get stackDepth(): number {
    return this.stop.stackDepth;
  }

  async stack(start?: number, count?: number): Promise<StackLine[]> {
    return (await this.stop.stack(start, count)).map((entry) => this.lineOf(entry));
  }

  async exception(): ReturnType<StopView['exception']> {
    const { realm, cause } = this.stop;
    if (!cause.exception) return undefined;
    return {
      details: await exceptionDetails(realm, cause.exception.thrown),
      uncaught: cause.exception.uncaught,
    };
  }

  async resume(): Promise<void> {
    await this.move('continue').resume();
  }

  async step(kind: StepKind): Promise<void> {
    await this.move('step').startStep(kind);
  }

  async continueTo(spec: LineSpec): Promise<void> {
    await this.move('step').continueTo(spec);
  }

  stepBack(): Promise<void> {
    return this.past.stepBack();
  }

  reverseContinue(): Promise<void> {
    return this.past.reverseContinue();
  }

  /** Another client may have moved the thread first. This one must then not move it on from its next stop. */
  move(kind: MoveKind): Execution {
    if (!this.lifetime.alive) throw new Error(`${this.thread.name} is not paused.`);
    this.onMove(kind);
    return this.thread.execution;
  }

  /** The same entry gives the same line, so that a head can give a frame the same handle each time. */
  lineOf(entry: StackEntry): StackLine {
    return remember(this.lines, entry, () => ({ ...entry, frame: entry.frame && this.viewOf(entry.frame) }));
  }

  private viewOf(frame: Frame): LiveFrame {
    return remember(this.frameViews, frame, () => new LiveFrame(this, frame));
  }
}

class LiveFrame implements FrameView {
  readonly isPast = false;
  readonly thread: Target;
  readonly lifetime: Lifetime;

  constructor(
    private readonly stop: LiveStop,
    readonly frame: Frame,
  ) {
    this.thread = stop.thread;
    this.lifetime = stop.lifetime;
  }

  get canRestart(): boolean {
    return this.frame.canRestart;
  }

  async describe(): Promise<StackLine> {
    return this.stop.lineOf(await this.frame.describe());
  }

  scopes(): Scope[] {
    return this.frame.scopes();
  }

  evaluate(input: string, purpose: Purpose, options?: EvaluationOptions): Promise<Evaluation> {
    return this.thread.evaluator.evaluate(input, this.frame, purpose, options);
  }

  async stepInTargets(): Promise<StepInTarget[]> {
    return (await callsAhead(this.frame)).map((call) => ({
      label: call.label,
      location: call.location,
      enter: async () => this.stop.move('step').startStep('into', call),
    }));
  }

  async restart(): Promise<void> {
    await this.stop.move('step').restartFrame(this.frame);
  }
}

/** For the features of the core that need the paused call itself, such as data breakpoints. */
export function liveFrameOf(view: FrameView): Frame {
  if (view instanceof LiveFrame) return view.frame;
  throw new Error('This cannot be done in the past. Step or continue to the present first.');
}
