import type { Binder, StepSite } from '../../breakpoints/binder';
import { writtenFrame } from '../../compiled/alignment/frames';
import type { Statement } from '../../compiled/alignment/outline';
import type { CallFrame, Cdp } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { retain, type Remote } from '../../values/reading/remote';
import type { Frame } from '../stops/frame';
import type { Stop } from '../stops/stop';
import { CALL_GROUP, CallIdentity } from './call-identity';
import { beginStep, decideStep, type Decision, type StepRequest, type StepState } from './step-decision';
import { originFacts, pauseFacts, type Origin } from './gather-facts';
import { pointOnArrival, pointWithoutRunning } from './step-points';
import { lastingSites, passingSites, sitesInCaller } from './step-sites';
import { mayWaitInStatement } from './step-syntax';
import { isSameFunction, sameFrameIn, topFrameOf, type TopFrame } from './top-frame';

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
  /** Whether the latest move is to end in a task that it schedules. */
  entersTask = false;
  /** Set if the origin may be suspended during the step, so that other calls of its function can run meanwhile. */
  private call: CallIdentity | undefined;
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
      request.entersRuntime,
    );
    const { written, point } = top;
    const origin = { ...top, statement: site?.statement ?? point?.statement ?? written?.claimed };
    // The initializers of fields are a call of their own, also where a compiler has put them into the constructor.
    const kind = request.kind === 'out' && written?.isInMovedField ? 'over' : request.kind;
    const staysInFields = written?.routine.kind === 'field' && request.kind !== 'out';
    const facts = await originFacts(scripts, origin, kind, { hiddenFrames, staysInFields });
    const decision = beginStep({ ...request, kind }, facts);
    const step = new Step(realm, binder, origin, decision.step);
    if (kind !== 'out' && origin.statement)
      step.shown = await pointWithoutRunning(realm, origin, origin.statement, kind === 'into');
    if (step.shown) return [step, 'stop'];
    if (
      facts.canWait &&
      !callFrame.returnValue &&
      (kind === 'out' || (await mayWaitInStatement(scripts, origin)))
    )
      step.call = await CallIdentity.of(session, scripts, origin);
    if (decision.sites !== 'exits') step.lasting = await lastingSites(scripts, origin, decision.step);
    return [step, await step.carryOut({ sites: 'none', ...decision }, origin)];
  }

  /** Whether the step itself can have caused a pause, which it cannot inside a call that it passes over. */
  couldHaveLedTo({ callFrames }: Paused): boolean {
    const { phase, kind, call, depth } = this.state;
    if (phase !== 'advancing') return false;
    if (kind === 'out') return callFrames.length < depth && !this.mayWait;
    return kind === 'into' ? !call : callFrames.length <= depth;
  }

  /** Whether a pause is in one of the calls from which the step began, and so not at the start of a new one. */
  isInOwnCall(event: Paused): boolean {
    return this.couldHaveLedTo(event) && sameFrameIn(this.origin.frames, event.callFrames) !== undefined;
  }

  /** Whether a script that was held at its first statement is the very place to step into. */
  entersHeldScript({ callFrames: [top] }: Paused): boolean {
    return this.state.kind === 'into' && !!top && !this.realm.scripts.get(top.location.scriptId).isModule;
  }

  get script(): Script {
    return this.realm.scripts.get(this.origin.top.location.scriptId);
  }

  /** Whether the origin may be suspended before the step ends. */
  get mayWait(): boolean {
    return this.call !== undefined && !this.state.hasReturned;
  }

  /** Whether the origin is suspended, and some other code has paused. */
  async waitsElsewhere({ callFrames }: Paused): Promise<boolean> {
    return this.mayWait && (await this.findOrigin(callFrames)) === undefined;
  }

  /** Lets go of what the step has kept in the program, but for the value that was returned. */
  async end(): Promise<void> {
    if (this.call) await this.realm.session.send('Runtime.releaseObjectGroup', { objectGroup: CALL_GROUP });
  }

  async next({ callFrames, hitBreakpoints = [] }: Paused, isForeign: boolean): Promise<Move | 'stop'> {
    const [top] = callFrames;
    if (!top) return COMMANDS.into;
    const { scripts } = this.realm;
    // Where V8's own step has led, the call is the right one. A breakpoint can be hit by any.
    const isAtSite = !isForeign && hitBreakpoints.length > 0;
    const isOtherCall = isAtSite && !!(await this.call?.isOtherCall(top));
    const isAtReentry =
      !isOtherCall && this.passing.some((site) => locationKey(site) === locationKey(top.location));
    const aboveOrigin =
      (isForeign || isAtSite) && this.call && this.state.phase !== 'waiting'
        ? await this.findOrigin(callFrames)
        : this.expectOrigin(callFrames);
    const frame = await topFrameOf(scripts, top, callFrames, this.state.entersRuntime, this.last.frames);
    const known = { isInterruption: isForeign || isOtherCall, isAtReentry, aboveOrigin };
    const facts = await pauseFacts(scripts, this.origin, this.state, frame, known);
    const decision = decideStep(this.state, facts);
    if (decision.step !== this.state) this.last = frame;
    return this.carryOut(decision, frame);
  }

  /** How many frames lie on top of the origin, if its function is where the step expects it. */
  private expectOrigin(frames: CallFrame[]): number | undefined {
    const { phase, depth } = this.state;
    const places = phase === 'waiting' ? [0, frames.length - depth] : [frames.length - depth];
    return places.find((index) => isSameFunction(frames[index], this.origin.top));
  }

  /** The same by the call's identity, and at any depth, since an `await` changes that. */
  private async findOrigin(frames: CallFrame[]): Promise<number | undefined> {
    for (const index of new Set([frames.length - this.state.depth, ...frames.keys()])) {
      const frame = frames[index];
      if (frame && isSameFunction(frame, this.origin.top) && !(await this.call?.isOtherCall(frame)))
        return index;
    }
    return undefined;
  }

  private async carryOut(decision: Decision, frame: TopFrame): Promise<Move | 'stop'> {
    const { move, sites, watchesCaller, keepsReturnValue } = decision;
    const { session, scripts } = this.realm;
    const { top, written, point } = frame;
    this.state = decision.step;
    this.entersTask = decision.entersTask ?? false;
    if (move === 'stop') {
      if (point) this.shown = await pointOnArrival(frame, await this.statementLeftBy(frame));
      return move;
    }
    // A state machine, or a loop body, returns something of the compiler's.
    if (keepsReturnValue && top.returnValue && !written?.part.stateMachine && written?.part.main !== false)
      this.returned = await retain(session, top.returnValue, RETURNED_GROUP);
    if (decision.dropsReturnValue) this.returned = undefined;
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
