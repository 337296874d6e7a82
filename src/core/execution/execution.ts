import type { Trap } from '../breakpoints/binder';
import type { Cdp, LoadGate } from '../runtime';

import { messageOf, TargetGone, unlessRefused } from '../support/errors';
import type { Target } from '../targets/target';
import type { Remote } from '../values/remote';
import type { CallSite } from './calls';
import { Exceptions } from './exceptions';
import type { Frame } from './frame';
import { causeOf, reasonList, reasonsOf } from './pause-reasons';
import { Pausing } from './pausing';
import { Skipping } from './skipping';
import { RETURNED_GROUP, Step, type Move, type StepKind } from './step';
import { Stop, type StopCause } from './stop';

type Paused = Cdp.Debugger.PausedEvent;

/** Recognises the pauses that one feature causes. Undefined for any other. */
export type PauseJudge = (target: Target, event: Paused) => Promise<StopCause | 'continue' | undefined>;

/** Runs and stops one target. The runtime pauses far more often than the user is meant to see. */
export class Execution {
  readonly exceptions: Exceptions;
  readonly skipping: Skipping;
  stop: Stop | undefined;
  private current: Paused | undefined;
  private step: Step | undefined;
  private finishing = false;
  private hasStarted = false;
  private pausing: Pausing | undefined;
  private restarting = false;

  constructor(private readonly target: Target) {
    this.exceptions = new Exceptions(target);
    this.skipping = new Skipping(target);
    target.session.on('Debugger.paused', (event) => target.background(this.onPaused(event)));
    target.session.on('Debugger.resumed', () => this.onResumed());
  }

  async resume(): Promise<void> {
    this.leave(this.shownStop(), 'continue');
    // Chrome lets a resume overtake other commands, which then wait for as long as the page is busy.
    await Promise.all([this.skipping.hideInternals(false), this.target.environment.breakpointsSettled()]);
    await this.target.session.send('Debugger.resume', {});
  }

  /** Lets the paused task of a page run to its end without further stops, which would hold up a navigation. */
  async finishTask(): Promise<void> {
    const { session } = this.target;
    if (this.stop) this.leave(this.stop, 'outside');
    this.finishing = true;
    try {
      // `terminateOnResume` would be quicker, but crashes the tab at a request breakpoint.
      await session.send('Debugger.resume', {});
      await session.send('Runtime.evaluate', {
        expression: 'new Promise((resolve) => setTimeout(resolve))',
        awaitPromise: true,
        disableBreaks: true,
      });
    } finally {
      this.finishing = false;
    }
  }

  async startStep(kind: StepKind, call?: CallSite): Promise<void> {
    const stop = this.shownStop();
    const [origin] = stop.frames;
    if (!origin) return this.resume();
    this.leave(stop, 'step');
    this.step = new Step(origin, kind, call?.at);
    const [move] = await Promise.all([
      this.step.begin(),
      this.skipping.beforeStep(),
      this.target.environment.breakpointsSettled(),
    ]);
    await this.target.session.send(move, {});
  }

  /** Takes effect when the target next runs the user's code. */
  pause(): void {
    if (this.stop) return this.target.environment.stops.show(this.stop);
    (this.pausing ??= new Pausing(this.target)).startOver();
    this.requestPause();
  }

  async restartFrame({ callFrame, stop, canRestart }: Frame): Promise<void> {
    stop.lifetime.assertAlive();
    if (!canRestart)
      throw new Error(
        'This frame cannot be restarted: it, or a frame above it, is an async function, a generator or native code.',
      );
    this.restarting = true;
    try {
      await this.target.session.send('Debugger.restartFrame', {
        callFrameId: callFrame.callFrameId,
        mode: 'StepInto',
      });
    } catch (error) {
      this.restarting = false;
      throw error;
    }
  }

  /** The target is gone, and with it any stop or step. */
  end(): void {
    this.current = undefined;
    if (this.stop) this.leave(this.stop, 'outside');
    this.target.environment.stops.stepEnded(this.target);
  }

  shownStop(): Stop {
    if (this.stop && this.target.environment.stops.shown.includes(this.stop)) return this.stop;
    throw new Error(`${this.target.name} is not paused.`);
  }

  private requestPause(): void {
    if (this.pausing) this.target.background(this.pausing.request(() => this.current !== undefined));
  }

  private leave(stop: Stop, cause: 'step' | 'continue' | 'outside'): void {
    this.stop = undefined;
    stop.lifetime.end();
    if (stop.cause.returned)
      this.target.background(
        this.target.session.send('Runtime.releaseObjectGroup', { objectGroup: RETURNED_GROUP }),
      );
    this.target.environment.stops.remove(stop, cause);
  }

  private onResumed(): void {
    this.current = undefined;
    if (this.stop) this.leave(this.stop, this.restarting ? 'step' : 'outside');
    // V8 drops a pause request that arrives during a pause of our own.
    this.requestPause();
  }

  private async onPaused(event: Paused): Promise<void> {
    this.current = event;
    const outcome = await this.decide(event).catch((error: unknown): StopCause => {
      if (error instanceof TargetGone) throw error;
      // Better an unexplained stop than a program that hangs unseen.
      return {
        reason: 'pause',
        description: `The debugger could not tell why the program paused: ${messageOf(error)}`,
      };
    });
    if (this.current !== event) return;
    if (typeof outcome !== 'string' && !this.finishing) return this.present(event, outcome);
    // Refused only if something else has resumed the target first, such as a navigation or our own leaving.
    await this.target.session
      .send(typeof outcome === 'string' ? outcome : 'Debugger.resume', {})
      .catch(unlessRefused);
  }

  private async present(event: Paused, cause: StopCause): Promise<void> {
    const { breakpoints, stops } = this.target.environment;
    const returned = cause.reason === 'step' ? this.step?.returned : undefined;
    this.step = undefined;
    this.restarting = false;
    await Promise.all([
      this.target.binder.setStepSites([]),
      breakpoints.clearTemporary() && this.target.environment.applyBreakpoints(),
    ]);
    if (this.current !== event) return;
    // Only now, so that this stop also answers a pause that was asked for meanwhile.
    if (this.pausing) this.target.background(this.pausing.end());
    this.pausing = undefined;
    this.stop = new Stop(this.target, event, { ...cause, returned });
    stops.add(this.stop);
  }

  private async decide(event: Paused): Promise<StopCause | Move> {
    const { binder, spec, environment } = this.target;
    const reasons = reasonsOf(event);
    const hold = spec.gate.claim(event);
    const held = hold !== undefined;
    // Node's gate pauses under the same name, and may do so at the same moment.
    const atStart =
      reasonList(event).filter(({ reason }) => reason === 'Break on start').length > (held ? 1 : 0);
    if (held || atStart) await this.bindNewScripts(hold);
    // V8 goes on from here with its step intact, and checks the new breakpoints itself.
    if (event.reason === 'instrumentation') return 'Debugger.resume';
    // A hit can overtake the reply that names its breakpoint.
    if (event.hitBreakpoints?.length && binder.trapsHit(event.hitBreakpoints).length === 0)
      await binder.sync();
    const traps = binder.trapsHit(event.hitBreakpoints ?? []);
    if (traps.length === 0 && (held || atStart)) traps.push(...(await this.trapUnderfoot(event)));
    const hit = causeOf(traps);
    this.hasStarted ||= hit !== undefined;
    if (hit) return hit;
    // With `--import`, Node 24 breaks on the start of more than one module.
    const isFirstStart = atStart && !this.hasStarted;
    this.hasStarted ||= atStart;
    if (isFirstStart && spec.stopAtStart)
      return { reason: (await this.atDebuggerStatement(event)) ? 'debugger' : 'entry' };
    if (reasons.has('exception') || reasons.has('promiseRejection')) {
      const thrown = (reasons.get('exception') ?? reasons.get('promiseRejection')) as Remote;
      return (await this.exceptions.judge(event, thrown)) ?? this.carryOn(event, true);
    }
    for (const judge of environment.judges) {
      const verdict = await judge(this.target, event);
      if (verdict) return verdict === 'continue' ? this.carryOn(event, true) : verdict;
    }
    // Node 20 gives a step and a `debugger` statement the same reason.
    if ((held || !this.step?.isOnCourse(event)) && (await this.atDebuggerStatement(event))) {
      return environment.breakpoints.active ? { reason: 'debugger' } : this.carryOn(event, true);
    }
    const removedSince = traps.length === 0 && (event.hitBreakpoints?.length ?? 0) > 0;
    return this.carryOn(event, removedSince || atStart || (held && !this.step?.entersHeldScript(event)));
  }

  private async bindNewScripts(hold: ReturnType<LoadGate['claim']>): Promise<void> {
    this.target.binder.markTrapsKnown();
    await this.target.scripts.settled(hold?.scriptIds);
    await this.target.binder.sync();
    if (hold) await this.target.spec.gate.release();
  }

  /** A held script may already stand on its first statement, where V8 will not look for a breakpoint again. */
  private async trapUnderfoot({ callFrames: [top] }: Paused): Promise<Trap[]> {
    const trap = top && this.target.binder.freshTrapAt(top.location);
    // A module is held while it is linked, and its first statement is still to come.
    if (!trap || trap.script.isModule) return [];
    if (!trap.condition) return [trap];
    const { result } = await this.target.session.send('Debugger.evaluateOnCallFrame', {
      callFrameId: top.callFrameId,
      expression: trap.condition,
    });
    return result.value === true ? [trap] : [];
  }

  private async atDebuggerStatement({ callFrames: [top] }: Paused): Promise<boolean> {
    if (!top) return false;
    const { scripts } = this.target;
    return (
      !(await scripts.placeOf(top.location)).skipped &&
      scripts.get(top.location.scriptId).isDebuggerStatement(top.location)
    );
  }

  /** Goes on with what the user last asked for. `foreign` says that this pause is no part of it. */
  private async carryOn(event: Paused, foreign: boolean): Promise<StopCause | Move> {
    if (this.restarting) return { reason: 'restart' };
    if (this.pausing) return (await this.pausing.next(event)) ?? { reason: 'pause' };
    if (this.step) return (await this.step.next(event, foreign)) ?? { reason: 'step' };
    return 'Debugger.resume';
  }
}
