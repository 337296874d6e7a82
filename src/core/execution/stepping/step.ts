import type { StepSite } from '../../breakpoints/binder';
import type { CallFrame, Cdp } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import { awaitingCallers } from '../stops/async-stacks';
import { standingOf, type Standing } from './standing';
import { pointWithoutRunning } from './step-points';
import {
  climbToOrigin,
  finishLineOfWasm,
  finishPlainStatement,
  finishAsyncFunction,
  headForChosenCall,
  leaveOtherCall,
  noteReturnValue,
  passSkippedCode,
  recoverFromDetour,
} from './step-rules';
import {
  choosePoint,
  finishStatement,
  leaveWrittenFunction,
  passCallOfOwnFunction,
  passCompilersCode,
  passHelper,
  passLoader,
  passRepeatedReturn,
  waitIfSuspending,
  watchCallerOfAddedReturn,
} from './step-rules-compiled';
import { sitesInCaller, sitesInOtherParts, sitesOfExits, sitesOfMerged, sitesOfReturns } from './step-sites';
import { MOVES, StepState, type Next, type StepRule } from './step-state';
import { isInAsyncFunction, mayReturnUnseen, mayEndAsyncUnseen, standsAtYield } from './step-syntax';

const RULES: StepRule[] = [
  noteReturnValue,
  recoverFromDetour,
  climbToOrigin,
  headForChosenCall,
  finishAsyncFunction,
  leaveOtherCall,
  passSkippedCode,
  passLoader,
  passHelper,
  leaveWrittenFunction,
  passCallOfOwnFunction,
  watchCallerOfAddedReturn,
  passRepeatedReturn,
  waitIfSuspending,
  passCompilersCode,
  finishStatement,
  finishLineOfWasm,
  finishPlainStatement,
  choosePoint,
];

/** One step of the user's. It takes as many steps of the runtime as the next written statement needs. */
export class Step extends StepState {
  async begin(): Promise<Next> {
    const start = await this.start();
    const from = this.statementOf(start);
    // The initializers of fields are a call of their own, also where a compiler has put them into the constructor.
    if (this.kind === 'out' && start.written?.isInMovedField) this.kind = 'over';
    if (this.kind !== 'out' && from)
      this.shown = await pointWithoutRunning(this.origin.realm, start, from, this.kind === 'into');
    if (this.shown) return 'stop';
    if (this.kind === 'out' && (await this.waitForOuterMachine(start))) return 'Debugger.resume';
    if (this.kind === 'out') await this.keepReturned(start);
    this.watchesCaller = await mayReturnUnseen(
      this.scripts,
      start,
      this.kind === 'out' ? 'function' : 'statement',
    );
    this.lastingSites = await this.sitesFor(start);
    await this.setSites([]);
    // From inside skipped code V8 would lose a step into.
    if (this.phase === 'climbing' || start.place.skipped) return MOVES.out;
    this.endsAsync = this.kind === 'over' && (await mayEndAsyncUnseen(this.scripts, start));
    if (this.endsAsync) return MOVES.into;
    if (this.kind === 'out' && (await this.hasNobodyToSuspendTo(start))) return 'Debugger.resume';
    return (await waitIfSuspending(start, this)) ?? MOVES[this.kind];
  }

  /** Whether the step itself can have caused a pause, which it cannot inside a call that it passes over. */
  couldHaveLedTo({ callFrames }: Cdp.Debugger.PausedEvent): boolean {
    if (this.phase !== 'advancing') return false;
    return this.kind === 'into' ? !this.request.call : callFrames.length <= this.depth;
  }

  /** Whether a pause is in one of the calls from which the step began, and so not at the start of a new one. */
  isInOwnCall(event: Cdp.Debugger.PausedEvent): boolean {
    const [top] = event.callFrames;
    const own = this.callFrames[this.callFrames.length - event.callFrames.length];
    return (
      !!top &&
      !!own &&
      this.couldHaveLedTo(event) &&
      locationKey(top.functionLocation) === locationKey(own.functionLocation)
    );
  }

  /** Whether a script that was held at its first statement is the very place to step into. */
  entersHeldScript({ callFrames: [top] }: Cdp.Debugger.PausedEvent): boolean {
    return this.kind === 'into' && top !== undefined && !this.scripts.get(top.location.scriptId).isModule;
  }

  /** What the first rule that applies says. Where none does, the step has arrived. */
  async next({ callFrames: frames }: Cdp.Debugger.PausedEvent, detour: boolean): Promise<Next> {
    const [top] = frames;
    if (!top) return MOVES.into;
    if (this.phase === 'waiting' && !(await this.reenter(top, frames))) return 'Debugger.resume';
    const above = frames.length - this.depth;
    const landing = {
      ...(await standingOf(this.scripts, top, frames, this.lastFrames)),
      detour,
      start: await this.start(),
      aboveOrigin: this.isOriginFunction(frames[above]) ? above : undefined,
      afterReturn: frames.length < this.lastDepth,
    };
    this.lastDepth = frames.length;
    this.lastFrames = frames;
    for (const rule of RULES) {
      const next = await rule(landing, this);
      if (next) return next;
    }
    return 'stop';
  }

  /** A loop body of a simulated async function is not called by that function, so V8 cannot step out through it. */
  private async waitForOuterMachine({ written }: Standing): Promise<boolean> {
    if (!written?.part.stateMachine || written.part.main || !written.routine.async) return false;
    this.reentries = await sitesOfExits(written.mainPart());
    await this.setSites(this.reentries);
    this.phase = 'waiting';
    return true;
  }

  /** At the next `await` of such an async function, V8 would end a step out in whatever happens to run next. */
  private async hasNobodyToSuspendTo(start: Standing): Promise<boolean> {
    const { top, frames } = start;
    const { scripts, origin } = this;
    if (
      this.lastingSites.length === 0 ||
      !frames.slice(1).every(({ location }) => scripts.isInternal(location))
    )
      return false;
    if (!(await isInAsyncFunction(scripts, start))) return false;
    return (await awaitingCallers(origin.realm.session, scripts, top))?.length === 0;
  }

  private async sitesFor(start: Standing): Promise<StepSite[]> {
    const { kind, scripts } = this;
    const { written, top } = start;
    const from = this.statementOf(start);
    const staysInFunction = written && kind !== 'out' && !this.request.call && !top.returnValue;
    const watchesCaller = this.watchesCaller || (await this.goesToConsumer(start));
    return [
      ...(staysInFunction && from ? await sitesOfMerged(written, from) : []),
      ...(written && kind === 'over' ? await sitesInOtherParts(written) : []),
      ...(kind === 'out' && !top.returnValue ? await sitesOfReturns(scripts, start) : []),
      ...(watchesCaller ? await sitesInCaller(scripts, this.callFrames) : []),
    ];
  }

  /** V8 would wait for the generator to be resumed, which it may never be. It also loses its way in some helpers. */
  private async goesToConsumer(start: Standing): Promise<boolean> {
    if (this.kind === 'out') return start.written?.part.stateMachine === true && !start.written.routine.async;
    return this.kind === 'into' && standsAtYield(this.scripts, start);
  }

  /** Whether this pause is the one that the phase of `waiting` is for. The machine then has other callers. */
  private async reenter(top: CallFrame, frames: CallFrame[]): Promise<boolean> {
    if (!this.reentries.some((site) => locationKey(site) === locationKey(top.location))) return false;
    if (this.isOriginFunction(top) || this.kind === 'out') this.depth = frames.length;
    this.phase = 'advancing';
    await this.setSites([]);
    return true;
  }
}
