import type { Binder, StepSite } from '../../breakpoints/binder';
import { writtenFrame } from '../../compiled/alignment/frames';
import type { Statement } from '../../compiled/alignment/outline';
import type { Cdp } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import { retain, type Remote } from '../../values/reading/remote';
import { awaitingCallers } from '../stops/async-stacks';
import type { Frame } from '../stops/frame';
import type { Stop } from '../stops/stop';
import { beginStep, decideStep, type Decision, type StepRequest, type StepState } from './step-decision';
import { originFacts, pauseFacts, type Origin } from './step-facts';
import { pointOnArrival, pointWithoutRunning } from './step-points';
import { lastingSites, passingSites, sitesInCaller } from './step-sites';
import { isInAsyncFunction } from './step-syntax';
import { sameFrameIn, topFrameOf, type TopFrame } from './top-frame';

type Paused = Cdp.Debugger.PausedEvent;

export const RETURNED_GROUP = 'returned';

const COMMANDS = {
  into: 'Debugger.stepInto',
  over: 'Debugger.stepOver',
  out: 'Debugger.stepOut',
  resume: 'Debugger.resume',
} as const;

export type Move = (typeof COMMANDS)[keyof typeof COMMANDS];

/** One step of the user's. At each pause it gathers the facts, asks `decideStep`, and carries out the decision. */
export class Step {
  /** What the function that was stepped out of has returned. */
  returned: Remote | undefined;
  /** Set if the step has arrived at a statement that has no place of its own. */
  shown: Frame['site'];
  private last: TopFrame;
  private lasting: StepSite[] = [];
  private passing: StepSite[] = [];

  private constructor(
    private readonly realm: Frame['realm'],
    private readonly binder: Pick<Binder, 'setStepSites'>,
    private readonly origin: Origin,
    private state: StepState,
  ) {
    this.last = origin;
  }

  /** `frame` is the first of the stop. The answer is `stop` if the step has arrived with nothing to run. */
  static async begin(
    { frames, hiddenFrames }: Stop,
    { realm, callFrame, site }: Frame,
    request: StepRequest,
    binder: Step['binder'],
  ): Promise<[Step, Move | 'stop']> {
    const { session, scripts } = realm;
    const top = await topFrameOf(
      scripts,
      callFrame,
      frames.map((frame) => frame.callFrame),
    );
    const { written, point } = top;
    const origin = { ...top, statement: site?.statement ?? point?.statement ?? written?.claimed };
    // The initializers of fields are a call of their own, also where a compiler has put them into the constructor.
    const kind = request.kind === 'out' && written?.isInMovedField ? 'over' : request.kind;
    const staysInFields = written?.routine.kind === 'field' && request.kind !== 'out';
    const hasNobodyToSuspendTo =
      kind === 'out' &&
      !callFrame.returnValue &&
      top.frames.slice(1).every(({ location }) => scripts.isInternal(location)) &&
      (await isInAsyncFunction(scripts, origin)) &&
      !!(callFrame.functionLocation?.lineNumber || callFrame.functionLocation?.columnNumber) &&
      (await awaitingCallers(session, scripts, callFrame))?.length === 0;
    const facts = await originFacts(scripts, origin, kind, {
      hiddenFrames,
      staysInFields,
      hasNobodyToSuspendTo,
    });
    const decision = beginStep({ ...request, kind }, facts);
    const step = new Step(realm, binder, origin, decision.step);
    if (kind !== 'out' && origin.statement)
      step.shown = await pointWithoutRunning(realm, origin, origin.statement, kind === 'into');
    if (step.shown) return [step, 'stop'];
    if (decision.sites !== 'exits') step.lasting = await lastingSites(scripts, origin, decision.step);
    return [step, await step.carryOut({ sites: 'none', ...decision }, origin)];
  }

  /** Whether the step itself can have caused a pause, which it cannot inside a call that it passes over. */
  couldHaveLedTo({ callFrames }: Paused): boolean {
    const { phase, kind, call, depth } = this.state;
    return phase === 'advancing' && (kind === 'into' ? !call : callFrames.length <= depth);
  }

  /** Whether a pause is in one of the calls from which the step began, and so not at the start of a new one. */
  isInOwnCall(event: Paused): boolean {
    return this.couldHaveLedTo(event) && sameFrameIn(this.origin.frames, event.callFrames) !== undefined;
  }

  /** Whether a script that was held at its first statement is the very place to step into. */
  entersHeldScript({ callFrames: [top] }: Paused): boolean {
    return this.state.kind === 'into' && !!top && !this.realm.scripts.get(top.location.scriptId).isModule;
  }

  async next({ callFrames }: Paused, isInterruption: boolean): Promise<Move | 'stop'> {
    const [top] = callFrames;
    if (!top) return COMMANDS.into;
    const { scripts } = this.realm;
    const frame = await topFrameOf(scripts, top, callFrames, this.last.frames);
    const isAtReentry = this.passing.some((site) => locationKey(site) === locationKey(top.location));
    const facts = await pauseFacts(scripts, this.origin, this.state, frame, { isInterruption, isAtReentry });
    const decision = decideStep(this.state, facts);
    if (decision.step !== this.state) this.last = frame;
    return this.carryOut(decision, frame);
  }

  private async carryOut(decision: Decision, frame: TopFrame): Promise<Move | 'stop'> {
    const { move, sites, watchesCaller, keepsReturnValue } = decision;
    const { session, scripts } = this.realm;
    const { top, written, point } = frame;
    this.state = decision.step;
    if (move === 'stop') {
      if (point) this.shown = await pointOnArrival(frame, await this.statementLeftBy(frame));
      return move;
    }
    // A state machine, or a loop body, returns something of the compiler's.
    if (keepsReturnValue && top.returnValue && !written?.part.stateMachine && written?.part.main !== false)
      this.returned = await retain(session, top.returnValue, RETURNED_GROUP);
    if (watchesCaller) this.lasting.push(...(await sitesInCaller(scripts, frame.frames)));
    if (sites) {
      this.passing = await passingSites(this.realm, sites, this.origin, frame);
      await this.binder.setStepSites([...this.lasting, ...this.passing]);
    }
    return COMMANDS[move];
  }

  /** The written statement in which a frame stood when the step began. */
  private async statementLeftBy({ frames }: TopFrame): Promise<Statement | undefined> {
    const { origin } = this;
    const frame = sameFrameIn(origin.frames, frames);
    if (frame === origin.top) return frame.returnValue ? undefined : origin.statement;
    return (
      frame && (await writtenFrame(this.realm.scripts.get(frame.location.scriptId), frame))?.call?.statement
    );
  }
}
