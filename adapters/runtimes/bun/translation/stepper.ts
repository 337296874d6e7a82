// Carries out one of V8's steps with as many of JavaScriptCore's as it takes. These differ in three ways: they pause
// before each call of a statement, only a step over follows an `await`, and any other pause ends them.
import type { AnyNode, Call, Cdp, Routine } from '../../../../src/core/adapter-kit';
import type { Paused } from '../transport/protocol';
import type { Breakpoints } from './breakpoints';
import { callsOf, canSuspend, type BreakPlace } from './code';
import type { Frame } from './frames';
import { missedReturn, stopInCaller } from './unseen-stops';
import { CONSOLE_URL, type Scripts } from './scripts';

export type Move = 'Debugger.resume' | 'Debugger.stepInto' | 'Debugger.stepOver' | 'Debugger.stepOut';

/** A pause of JavaScriptCore's. `frames` has no artificial callers. */
export interface Pause {
  native: Paused;
  frames: [Frame, ...Frame[]];
  /** The call that the top frame is about to make, if its statement has already begun. */
  call: Call | undefined;
  /** For a stop of `unseen-stops.ts`: whether the program really stands before it, or at this later pause. */
  standsFor?: 'earlier' | Pause;
  /** Set once the pause is shown. */
  awaiters?: Cdp.Runtime.CallFrame[];
}

/** Of a longer function, only this many places around the present one get a breakpoint. */
const MOST_CATCHES = 200;

export class Stepper {
  /** By function, the ids of the breakpoints at which the step goes on where JavaScriptCore would lose it. */
  private readonly catches = new Map<Routine, string[]>();
  /** The function in which the step goes on when that is resumed. */
  private awaited: Routine | undefined;
  private depth: number;

  constructor(
    private readonly kind: Move,
    private readonly origin: Pause,
    private readonly scripts: Scripts,
    private readonly breakpoints: Breakpoints,
  ) {
    this.depth = origin.frames.length;
  }

  /** Whether the origin can be suspended before its statement ends. */
  get mayWait(): boolean {
    if (this.leavesAsync) return true;
    const { statement, routine } = this.origin.frames[0];
    if (!statement || this.kind === 'Debugger.stepOut' || !(routine?.async || routine?.kind === 'program'))
      return false;
    const isAwaitLoop = (node: AnyNode): boolean => node.type === 'ForOfStatement' && node.await;
    return statement.suspensions.length > 0 || [statement.node, ...statement.ancestors].some(isAwaitLoop);
  }

  isOwn(breakpointId: string): boolean {
    return [...this.catches.values()].some((ids) => ids.includes(breakpointId));
  }

  /** The stop that V8 would make next, if it lies before JavaScriptCore's next pause. */
  stopAhead(): Pause | undefined {
    const { frames, native, standsFor } = this.origin;
    const stop = frames[0].isReturning ? stopInCaller(frames, native) : undefined;
    return stop && { native, frames: stop.frames, call: stop.call, standsFor: standsFor ?? 'earlier' };
  }

  /** The stop that V8 would have made on the way to `pause`, at which the step ends. */
  stopBehind(pause: Pause): Pause | undefined {
    const { kind, origin } = this;
    const from = origin.frames[0].isReturning || kind === 'Debugger.stepOut' ? 1 : 0;
    const frames = this.awaited || this.mayWait ? undefined : missedReturn(origin.frames, pause.frames, from);
    return frames && { native: pause.native, frames, call: undefined, awaiters: [], standsFor: pause };
  }

  async begin(): Promise<Move> {
    const { kind, origin } = this;
    const [top] = origin.frames;
    if (origin.standsFor) return 'Debugger.stepInto';
    if (top.isReturning) return this.leave(origin);
    if (kind === 'Debugger.stepOut') return (await this.climb(origin)) ?? kind;
    if (!this.mayWait) return kind;
    if (kind === 'Debugger.stepOver' || !top.statement?.calls.length) return 'Debugger.stepOver';
    await this.waitIn(top);
    return kind;
  }

  /** How to go on from a pause, or nothing if the step ends there. `isForeign` says that it is not the step's own. */
  async next(pause: Pause, isForeign: boolean): Promise<Move | undefined> {
    const { kind } = this;
    const { frames, call } = pause;
    const [top] = frames;
    const [origin] = this.origin.frames;
    if (top.script.url === CONSOLE_URL) return top.isReturning ? 'Debugger.stepInto' : 'Debugger.stepOver';
    const above = frames.length - this.depth;
    const isOriginOnStack = !origin.isReturning && isSameCode(frames[above], origin);
    const isWaiting = this.awaited !== undefined || this.mayWait;
    const isResumed = top.routine === (this.awaited ?? origin.routine) && (!isForeign || !!this.awaited);
    if (isWaiting && isResumed && !top.isArtificial && !(isOriginOnStack && above > 0))
      this.depth = frames.length;
    else if (isWaiting && (!isOriginOnStack || (above === 0 && top.isArtificial))) {
      if (!this.awaited) await this.waitIn(origin);
      return 'Debugger.resume';
    } else if (
      isOriginOnStack &&
      (kind === 'Debugger.stepOut' || (kind === 'Debugger.stepOver' && above > 0))
    )
      return above > 0 ? this.stepOut(pause) : this.climb(pause);
    if (this.leavesAsync) return this.climb(pause);
    const isInOrigin = frames.length === this.depth && isSameCode(top, origin) && !origin.isReturning;
    const onwards = isInOrigin && kind === 'Debugger.stepOver' ? kind : 'Debugger.stepInto';
    if (top.isArtificial) return 'Debugger.stepInto';
    // V8 has no place at the declaration of a function or a class, nor at the end of a file.
    if (top.routine && !top.statement && !top.isReturning)
      return isAtEndOfFile(top) ? 'Debugger.stepInto' : onwards;
    return isInOrigin && call && top.statement === origin.statement ? onwards : undefined;
  }

  async end(): Promise<void> {
    const ids = [...this.catches.values()].flat();
    this.catches.clear();
    await Promise.all(ids.map((id) => this.breakpoints.remove(id)));
  }

  /** A step out would stop in the caller at the next `await`. So an async function is stepped through to its end. */
  private async climb(pause: Pause): Promise<Move | undefined> {
    if (!this.leavesAsync) return this.stepOut(pause);
    return pause.frames[0].isReturning ? undefined : 'Debugger.stepOver';
  }

  private get leavesAsync(): boolean {
    const { routine, isReturning } = this.origin.frames[0];
    return this.kind === 'Debugger.stepOut' && !isReturning && !!routine?.async && canSuspend(routine);
  }

  /** JavaScriptCore loses a step out into native code, as from a callback or from a file that `require` runs. */
  private async stepOut({ frames, native }: Pause): Promise<Move> {
    const caller = frames.slice(1).find(({ routine }) => routine);
    if (caller && caller.native !== native.callFrames[1]) await this.catchIn(caller);
    return 'Debugger.stepOut';
  }

  /** From the end of a function. One that has been resumed has no caller, and the step goes to what awaits it. */
  private async leave({ frames: [, caller], native, awaiters = [] }: Pause): Promise<Move> {
    if (this.kind === 'Debugger.stepOut' && caller?.native === native.callFrames[1] && caller)
      return this.kind;
    const [awaiter] = caller ? [] : awaiters;
    const script = awaiter && this.scripts.get(awaiter.scriptId);
    const code = await script?.code();
    const statement = awaiter && code?.outline?.statementAt(code.offsetOf(awaiter));
    if (!script || !statement) return 'Debugger.stepInto';
    await this.waitIn({ script, routine: statement.routine, offset: statement.start });
    return 'Debugger.resume';
  }

  private waitIn(frame: Pick<Frame, 'script' | 'routine' | 'offset'>): Promise<void> {
    this.awaited = frame.routine;
    return this.catchIn(frame);
  }

  private async catchIn({
    script,
    routine,
    offset,
  }: Pick<Frame, 'script' | 'routine' | 'offset'>): Promise<void> {
    if (!routine || this.catches.has(routine)) return;
    const distance = (place: BreakPlace): number => Math.abs(place.offset - offset);
    const places = (await script.breakPlaces()).filter((place) => place.routine === routine);
    const nearest = places.sort((a, b) => distance(a) - distance(b)).slice(0, MOST_CATCHES);
    this.catches.set(routine, await Promise.all(nearest.map((place) => this.breakpoints.setAt(place))));
  }
}

/** Bun's own scripts have no outline, and their functions are told apart by name. */
function isSameCode(a: Frame | undefined, b: Frame): boolean {
  return (
    a?.script === b.script &&
    (b.routine ? a.routine === b.routine : a.native.functionName === b.native.functionName)
  );
}

function isAtEndOfFile({ code, offset }: Frame): boolean {
  return offset >= (code.outline?.statements.at(-1)?.end ?? 0);
}

/** The call that the top frame is about to make, if the pause before shows that its statement has already begun. */
export function callInProgress(frames: Frame[], before: Pause | undefined): Call | undefined {
  const [top] = frames;
  const earlier = before?.frames.at(-frames.length);
  if (!before || !top?.statement || earlier?.statement !== top.statement) return undefined;
  const calls = callsOf(top.statement);
  // The pause at the start of a statement also counts for its first call.
  const made = earlier.call ?? (earlier === before.frames[0] ? (before.call ?? calls[0]) : undefined);
  return calls.find((call) => made && call.end > made.end && call.start === top.offset);
}
