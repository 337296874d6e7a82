// Turns JavaScriptCore's pauses into those that V8 would have made, and passes over the others.
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  covers,
  RuntimeRefusal,
  unlessRefused,
  type Cdp,
  type RuntimeHost,
} from '../../../../src/core/adapter-kit';
import type { Session } from '../../cdp/session';
import type { Inspector } from '../transport/inspector';
import type { Paused } from '../transport/protocol';
import { awaitersOf } from './awaiters';
import type { Breakpoints } from './breakpoints';
import { callFrameOf, framesOf, stackTraceOf, type Frame } from './frames';
import type { BunGate } from './gate';
import type { Objects } from './objects';
import { remoteObject } from './remote-objects';
import type { Scripts } from './scripts';
import { callInProgress, Stepper, type Move, type Pause } from './stepper';

type PausedEvent = Cdp.Debugger.PausedEvent;

const TIMERS = ['setTimeout', 'setInterval', 'setImmediate'];

export interface PausesParts {
  inspector: Inspector;
  session: Pick<Session, 'dispatch'>;
  scripts: Scripts;
  breakpoints: Breakpoints;
  gate: BunGate;
  objects: Objects;
  host: Pick<RuntimeHost, 'background'>;
}

export class Pauses {
  /** The number of evaluations in progress that must not pause. */
  unbreakable = 0;
  /** The pause that the core knows of. */
  private shown: { pause: Pause; event: PausedEvent } | undefined;
  private previous: Pause | undefined;
  private step: Stepper | undefined;
  private readonly reads: Promise<unknown>[] = [];
  private lastMove: Move = 'Debugger.resume';
  private isPauseWanted = false;
  private isHoldWanted = false;
  private isSkipping = false;

  constructor(private readonly parts: PausesParts) {
    parts.inspector.on('Debugger.paused', (paused) => parts.host.background(this.onPaused(paused)));
  }

  /** The core counts on the order of its commands. One of them may take several of ours, so a resume waits for it. */
  beforeResume<T>(work: Promise<T>): Promise<T> {
    if (this.shown) this.reads.push(work);
    return work;
  }

  frame(callFrameId: string): { frame: Frame; callFrame: Cdp.Debugger.CallFrame } {
    const index = this.shown?.event.callFrames.findIndex((each) => each.callFrameId === callFrameId) ?? -1;
    const [frame, callFrame] = [this.shown?.pause.frames[index], this.shown?.event.callFrames[index]];
    if (!frame || !callFrame) throw new RuntimeRefusal('The program has left this frame.');
    return { frame, callFrame };
  }

  async pause(): Promise<void> {
    if (this.shown) return;
    this.isPauseWanted = true;
    await this.parts.inspector.send('Debugger.pause', {}).catch(unlessRefused);
  }

  /** Has whatever runs first wait for its breakpoints, wherever the gate's own breakpoint has landed in it. */
  async holdStart(): Promise<void> {
    this.isHoldWanted = true;
    await this.parts.inspector.send('Debugger.pause', {});
  }

  async skipAll(skip: boolean): Promise<void> {
    this.isSkipping = skip;
    await this.parts.inspector.send('Debugger.setBreakpointsActive', { active: !skip });
  }

  async move(move: Move): Promise<void> {
    const { shown, parts } = this;
    if (!shown) throw new RuntimeRefusal('Can only perform operation while paused.');
    const { pause, event } = shown;
    this.shown = undefined;
    await Promise.allSettled(this.reads.splice(0));
    parts.session.dispatch('Debugger.resumed', {});
    if (move === 'Debugger.resume' && event.reason === 'instrumentation')
      return parts.host.background(this.judge(pause, true));
    // Like V8, we keep a step across a throw, and while its function waits.
    if (move === 'Debugger.resume' && this.step && event.reason === 'exception') {
      const isBelow = pause.frames.some(({ routine }) => routine === this.previous?.frames[0].routine);
      return this.send(pause, isBelow ? 'Debugger.stepInto' : ((await this.step.next(pause, true)) ?? move));
    }
    if (move !== 'Debugger.resume' || !this.step?.mayWait) await this.endStep();
    if (move !== 'Debugger.resume') this.step = new Stepper(move, pause, parts.scripts, parts.breakpoints);
    const ahead = move === 'Debugger.resume' ? undefined : this.step?.stopAhead();
    if (ahead) return parts.host.background(this.arrive(ahead));
    if (typeof pause.standsFor === 'object') return parts.host.background(this.judge(pause.standsFor, false));
    const first = move === 'Debugger.resume' ? this.step?.next(pause, true) : this.step?.begin();
    this.send(pause, (await first) ?? 'Debugger.resume');
  }

  private async onPaused(native: Paused): Promise<void> {
    const { scripts, gate, inspector } = this.parts;
    const all = await framesOf(scripts, native.callFrames);
    // To V8, what native code throws is thrown by the call that has led there.
    const [top, ...callers] = native.reason === 'exception' ? all.slice(firstOwnIndex(all)) : all;
    const ownCallers = callers.filter(({ isArtificial }) => !isArtificial);
    const isInEvaluation = !(ownCallers.at(-1) ?? top)?.script.url;
    if (!top || this.isSkipping || (isInEvaluation && this.unbreakable > 0))
      return void (await inspector.send('Debugger.resume', {}));
    const frames: Pause['frames'] = [top, ...ownCallers];
    const wasStepping = this.lastMove !== 'Debugger.resume';
    const pause = { native, frames, call: wasStepping ? callInProgress(frames, this.previous) : undefined };
    if (native.reason === 'exception' && native.data) {
      // Unlike V8, JavaScriptCore pauses once more at each `await` that passes a rejection on.
      const isPassedOn = !!top.statement?.suspensions.length && top.statement.node.type !== 'ThrowStatement';
      const data = {
        ...remoteObject(native.data),
        isPassedOn,
        uncaught: isUncaught([top, ...callers], native),
      };
      return this.show(pause, { reason: 'exception', data });
    }
    if (this.isHoldWanted && (top.script.isInternal || !top.script.url))
      return this.send(pause, 'Debugger.stepInto');
    const isAtGate = !pause.call && gate.occupies(top.native.location);
    const mustHold = (isAtGate && (await gate.arrived(top))) || this.isHoldWanted;
    this.isHoldWanted = false;
    if (mustHold)
      await this.show(pause, { reason: 'instrumentation', data: { scriptId: top.code.scriptId } });
    else await this.judge(pause, isAtGate);
  }

  /** `wasHeld` says that the gate has caused the pause, so that no breakpoint of the user's has been checked. */
  private async judge(pause: Pause, wasHeld: boolean): Promise<void> {
    const { step } = this;
    const { native, frames, call } = pause;
    const [top] = frames;
    const hasFired = this.parts.breakpoints.hasFired(top, native);
    const isNewPlace = !top.isArtificial && !call;
    const hits = isNewPlace ? await this.parts.breakpoints.hitBy(top, hasFired, wasHeld) : [];
    const hitBreakpoints = hits.filter((id) => !step?.isOwn(id));
    const isDebugger =
      top.statement?.node.type === 'DebuggerStatement' || (!top.routine && !step && !wasHeld);
    const isShown = hitBreakpoints.length > 0 || isDebugger || (this.isPauseWanted && !top.isArtificial);
    if (isShown) return this.show(pause, { reason: 'other', hitBreakpoints });
    if (this.isPauseWanted) return this.send(pause, 'Debugger.stepInto');
    const next = step ? await step.next(pause, wasHeld || hasFired) : 'Debugger.resume';
    if (next) return this.send(pause, next);
    await this.arrive(step?.stopBehind(pause) ?? pause);
  }

  /** The answer to the step must come first, also where nothing has had to run. */
  private async arrive(pause: Pause): Promise<void> {
    await Promise.all([this.endStep(), pause.standsFor && nextTurn()]);
    await this.show(pause, { reason: 'step', hitBreakpoints: [] });
  }

  private async show(
    pause: Pause,
    cause: Pick<PausedEvent, 'reason' | 'data' | 'hitBreakpoints'>,
  ): Promise<void> {
    const { native, frames } = pause;
    const callFrames = (pause.awaiters ??= await awaitersOf(
      this.parts.inspector,
      this.parts.scripts,
      frames,
    ));
    // Without a boundary, WebKit's stack is only that of the last `await` that had nothing to wait for.
    const scheduling = native.asyncStackTrace?.topCallFrameIsBoundary
      ? stackTraceOf(native.asyncStackTrace)
      : undefined;
    const last = this.lastMove === 'Debugger.resume' ? undefined : this.previous?.frames.at(-frames.length);
    const offsetOf = (
      { code, routine, statement, call, offset, isReturning }: Frame,
      index: number,
    ): number => {
      if (isReturning && routine) return code.returnOffsetOf(routine, statement ?? last?.statement);
      if (index > 0) return call?.at ?? offset;
      if (cause.reason !== 'exception') return pause.call?.at ?? statement?.at ?? offset;
      // JavaScriptCore reports the end of what has thrown.
      const thrower = statement ?? code.outline?.statementAt(offset - 1);
      if (thrower?.node.type === 'ThrowStatement') return thrower.at;
      return code.outline?.callAt(offset, 'at')?.at ?? Math.min(offset, (thrower?.end ?? Infinity) - 1);
    };
    const event = {
      ...cause,
      callFrames: frames.map((frame, index) => callFrameOf(frame, offsetOf(frame, index))),
      asyncStackTrace: callFrames.length > 0 ? { description: 'await', callFrames } : scheduling,
    };
    if (cause.reason !== 'instrumentation') this.isPauseWanted = false;
    this.shown = { pause, event };
    this.parts.session.dispatch('Debugger.paused', event);
  }

  private send(pause: Pause, move: Move): void {
    if (pause.native.reason !== 'exception') this.previous = pause;
    this.lastMove = move;
    this.parts.objects.forgetGroup('backtrace');
    // A program that ends at once may not answer.
    this.parts.host.background(this.parts.inspector.send(move, {}));
  }

  private async endStep(): Promise<void> {
    const { step } = this;
    this.step = undefined;
    await step?.end();
  }
}

function firstOwnIndex(frames: Frame[]): number {
  const index = frames.findIndex(({ isArtificial }) => !isArtificial);
  return index < 0 ? frames.length : index;
}

/** WebKit makes no prediction. It is certain only if top-level code or a timer has led here, and nothing on the way catches. */
function isUncaught(frames: Frame[], { asyncStackTrace }: Paused): boolean {
  const mayCatch = ({ routine, statement, offset }: Frame): boolean =>
    !routine ||
    routine.async ||
    !!statement?.ancestors.some(
      (node) =>
        node.type === 'TryStatement' &&
        node.handler &&
        node.start >= routine.start &&
        covers(node.block, offset),
    );
  // Native code between the program's frames may catch, as the constructor of a promise does.
  const own = frames.slice(0, frames.findLastIndex(({ routine }) => routine) + 1);
  const scheduler = asyncStackTrace?.topCallFrameIsBoundary && asyncStackTrace.callFrames[0]?.functionName;
  const isOutermost = own.at(-1)?.routine?.kind === 'program' || TIMERS.includes(scheduler || '');
  return isOutermost && !own.some(mayCatch);
}
