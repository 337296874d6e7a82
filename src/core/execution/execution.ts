import type { Binder } from '../breakpoints/binder';
import type { LineSpec } from '../breakpoints/breakpoint';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { textNoticeAt } from '../sources/scripts/staleness';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Settings } from '../runtime/settings';
import { fromCdp, locationKey } from '../sources/position';
import type { Scripts } from '../sources/scripts/scripts';
import { messageOf, TargetGone, unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Realms } from '../values/reading/realms';
import type { CallSite } from './stepping/calls';
import type { AsyncStacks } from './stops/async-stacks';
import type { Formatting } from './stops/formatting';
import type { Frame } from './stops/frame';
import type { PauseRules } from './stops/pause-rules';
import { Pausing } from './stops/pausing';
import { Skipping } from './stepping/skipping';
import { RETURNED_GROUP, Step, type Move } from './stepping/step';
import type { StepKind } from './stepping/step-decision';
import { Stop, type StopCause } from './stops/stop';
import type { StopQueue } from './stops/stop-queue';

type Paused = Cdp.Debugger.PausedEvent;

export interface ExecutionParts {
  thread: { id: number; name: string };
  session: CdpSession;
  scripts: Scripts;
  realms: Realms;
  binder: Binder;
  breakpoints: Breakpoints;
  rules: PauseRules;
  formatting: Formatting;
  asyncStacks: AsyncStacks;
  stops: StopQueue;
  reporter: Reporter;
  settings: Pick<Settings, 'smartStep' | 'stepsIntoRuntime'>;
}

/** Runs and stops one target, as the user asks. */
export class Execution {
  stop: Stop | undefined;
  private readonly skipping: Skipping;
  private current: Paused | undefined;
  private step: Step | undefined;
  private pausing: Pausing | undefined;
  private finishing = false;
  private restarting = false;

  constructor(private readonly parts: ExecutionParts) {
    const { session, scripts, reporter } = parts;
    this.skipping = new Skipping(session, scripts, parts.settings.stepsIntoRuntime);
    session.on('Debugger.paused', (event) => reporter.background(this.onPaused(event)));
    session.on('Debugger.resumed', () => this.onResumed());
  }

  /** Whether a pause has been asked for, and has yet to happen. */
  get isPausing(): boolean {
    return this.pausing !== undefined;
  }

  async resume(): Promise<void> {
    this.leave(this.shownStop(), 'continue');
    // Chrome lets a resume overtake other commands, which then wait for as long as the page is busy.
    await Promise.all([this.skipping.hideInternals(false), this.parts.breakpoints.applying]);
    await this.parts.binder.placeholder.release();
    await this.parts.session.send('Debugger.resume', {});
  }

  async continueTo(spec: LineSpec): Promise<void> {
    const { breakpoints } = this.parts;
    this.shownStop();
    const goal = breakpoints.setTemporary(spec);
    await breakpoints.apply();
    if (goal?.status.bound || goal?.status.tentative) {
      this.endStep();
      await this.parts.binder.setStepSites([]);
      return this.resume();
    }
    breakpoints.clearTemporary();
    throw new Error(goal?.status.reason);
  }

  /** Lets the paused task of a page run to its end without further stops, which would hold up a navigation. */
  async finishTask(): Promise<void> {
    const { session } = this.parts;
    if (this.stop) this.leave(this.stop, 'outside');
    this.endStep();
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
    const { binder, breakpoints, settings } = this.parts;
    this.endStep();
    const request = {
      kind,
      call: call && locationKey(call.at),
      smart: settings.smartStep,
      entersRuntime: settings.stepsIntoRuntime,
    };
    const [[step, move]] = await Promise.all([
      Step.begin(stop, origin, request, binder),
      this.skipping.beforeStep(),
      breakpoints.applying,
    ]);
    this.step = step;
    if (move !== 'stop') return this.move(move);
    // Nothing has to run. The new stop must still come after the answer to the step.
    const { current } = this;
    if (current)
      setImmediate(() => this.parts.reporter.background(this.present(current, { reason: 'step' })));
  }

  /** Takes effect when the target next runs the user's code. */
  pause(onIdle: () => void): void {
    if (this.stop) return this.parts.stops.show(this.stop);
    this.pausing ??= new Pausing(this.parts, this.skipping, this.parts.binder.conditionalSites());
    this.pausing.startOver(onIdle);
    this.requestPause();
  }

  /** Takes back a pause that has not come about. */
  cancelPause(): void {
    if (this.pausing) this.parts.reporter.background(this.pausing.end());
    this.pausing = undefined;
  }

  async restartFrame({ callFrame, realm, canRestart }: Frame): Promise<void> {
    realm.lifetime.assertAlive();
    if (!canRestart)
      throw new Error(
        'This frame cannot be restarted: it, or a frame above it, is an async function, a generator or native code.',
      );
    this.restarting = true;
    const { callFrameId } = callFrame;
    try {
      await realm.session.send('Debugger.restartFrame', { callFrameId, mode: 'StepInto' });
    } catch (error) {
      this.restarting = false;
      throw error;
    }
  }

  /** Turns formatting on or off for a frame's script, and shows the stop anew. Returns whether it is on. */
  async toggleFormatting(frame: Frame): Promise<boolean> {
    const { formatting, stops } = this.parts;
    const stop = this.shownStop();
    await frame.describe();
    const isOn = await formatting.toggle(frame.script);
    for (const each of stop.frames) each.forgetDescription();
    // The news must come after the answer.
    setImmediate(() => stops.showAgain(stop));
    return isOn;
  }

  /** The target is gone, and with it any stop or step. */
  end(): void {
    this.current = undefined;
    if (this.stop) this.leave(this.stop, 'outside');
    this.parts.stops.stepEnded(this.parts.thread.id);
  }

  shownStop(): Stop {
    if (this.stop && this.parts.stops.shown.includes(this.stop)) return this.stop;
    throw new Error(`${this.parts.thread.name} is not paused.`);
  }

  /** For a step into a message to another thread, when that thread has stopped on it. Returns whether there was one. */
  handOverStep(): boolean {
    if (!this.step?.entersTask) return false;
    this.endStep();
    this.parts.reporter.background(this.parts.binder.setStepSites([]));
    this.parts.stops.stepEnded(this.parts.thread.id);
    return true;
  }

  /** Lets go of a stop that still waits its turn, if what has caused it has been removed since. */
  dropUnwantedStop(): void {
    const { stop } = this;
    if (!stop || this.parts.stops.shown.includes(stop) || this.isWanted(stop.cause)) return;
    this.leave(stop, 'outside');
    this.parts.reporter.background(this.resumeUnseen());
  }

  private isWanted({ reason, breakpointIds = [], exception }: StopCause): boolean {
    const { breakpoints } = this.parts;
    if (exception)
      return breakpoints.exceptionFilters.some(({ kind }) => kind === 'all' || exception.uncaught);
    if (reason === 'breakpoint' || reason === 'function')
      return breakpoints.active && breakpoints.all().some(({ id }) => breakpointIds.includes(id));
    return reason !== 'debugger' || breakpoints.active;
  }

  private async resumeUnseen(): Promise<void> {
    // The runtime must first have lost the breakpoint, or the thread would only hit it again.
    await this.parts.binder.sync();
    await this.parts.session.send('Debugger.resume', {}).catch(unlessRefused);
  }

  private endStep(): void {
    if (this.step)
      this.parts.reporter.background(Promise.all([this.step.end(), this.parts.asyncStacks.enterNoTask()]));
    this.step = undefined;
  }

  private requestPause(): void {
    if (this.pausing) this.parts.reporter.background(this.pausing.request(() => this.current !== undefined));
  }

  private leave(stop: Stop, cause: 'step' | 'continue' | 'outside'): void {
    this.stop = undefined;
    stop.lifetime.end();
    if (stop.cause.returned) this.parts.realms.release(RETURNED_GROUP);
    this.parts.stops.remove(stop, cause);
  }

  private onResumed(): void {
    this.current = undefined;
    if (this.stop) this.leave(this.stop, this.restarting ? 'step' : 'outside');
    // V8 drops a pause request that arrives during a pause of our own.
    this.requestPause();
  }

  private async onPaused(event: Paused): Promise<void> {
    this.current = event;
    const outcome = await this.outcomeOf(event).catch((error: unknown): StopCause => {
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
    await this.move(typeof outcome === 'string' ? outcome : 'Debugger.resume').catch(unlessRefused);
  }

  private async move(move: Move): Promise<void> {
    const { session, asyncStacks } = this.parts;
    const script = move === 'Debugger.stepInto' && this.step?.entersTask ? this.step.script : undefined;
    await session.send(move, script ? await asyncStacks.enterNextTask(script) : {});
  }

  private async present(event: Paused, cause: StopCause): Promise<void> {
    const { binder, breakpoints, stops, thread, realms, formatting, asyncStacks } = this.parts;
    const site = cause.reason === 'step' ? this.step?.shown : binder.siteHit(event.hitBreakpoints ?? []);
    // A stop in other code does not end a step that waits at an `await`. It goes on when the user continues.
    const isBeside =
      !['step', 'pause', 'restart'].includes(cause.reason) && (await this.step?.waitsElsewhere(event));
    if (!isBeside) this.endStep();
    this.restarting = false;
    await Promise.all([
      isBeside || binder.setStepSites([]),
      breakpoints.clearTemporary() && breakpoints.apply(),
    ]);
    if (this.current !== event) return;
    if (!this.pausing && !this.isWanted(cause)) return this.resumeUnseen();
    // Only now, so that this stop also answers a pause that was asked for meanwhile.
    this.cancelPause();
    this.stop = new Stop(thread.id, realms.forStop(), event, cause, formatting, asyncStacks);
    const [top] = this.stop.frames;
    if (top && this.stop.hiddenFrames === 0) top.site = site;
    stops.add(this.stop);
    if (top) this.parts.reporter.background(this.warnOfOtherText(top));
  }

  private async warnOfOtherText({ script, callFrame }: Frame): Promise<void> {
    const notice = await textNoticeAt(script, fromCdp(callFrame.location));
    if (notice) this.parts.reporter.warn(notice);
  }

  private async outcomeOf(event: Paused): Promise<StopCause | Move> {
    const decision = await this.parts.rules.decide(event, this.step);
    const isHandedOver =
      typeof decision !== 'string' && this.parts.asyncStacks.senderOf(event)?.handOverStep();
    if (typeof decision === 'object') return decision;
    if (isHandedOver) return { reason: 'step' };
    if (decision === 'resume') return 'Debugger.resume';
    // No reason to stop by itself, so what the user last asked for goes on.
    if (this.restarting) return { reason: 'restart' };
    if (this.pausing) return (await this.pausing.next(event)) ?? { reason: 'pause' };
    if (!this.step) return 'Debugger.resume';
    const next = await this.step.next(event, decision === 'ignore');
    if (next === 'stop' && (await this.parts.asyncStacks.waitsForTask())) return 'Debugger.resume';
    return next === 'stop'
      ? { reason: 'step', returned: this.step.returned, showsInternals: this.parts.settings.stepsIntoRuntime }
      : next;
  }
}
