import type { Binder, StepSite } from '../breakpoints/binder';
import type { Cdp } from '../runtime/session';
import { isDependency } from '../sources/paths';
import { locationKey } from '../sources/position';
import type { Scripts } from '../sources/scripts';
import { once } from '../support/collections';
import { retain, type Remote } from '../values/remote';
import { writtenFrame } from '../written/frames';
import type { Statement } from '../written/outline';
import { awaitingCallers } from './awaiting-callers';
import type { Frame } from './frame';
import { sameFrameIn, standingOf, type Standing } from './standing';
import { pointOnArrival, pointWithoutRunning } from './step-points';
import {
  sitesAhead,
  sitesInCaller,
  sitesInOtherParts,
  sitesOfCalls,
  sitesOfMerged,
  sitesOfReentry,
  sitesOfReturns,
} from './step-sites';
import {
  isInAsyncFunction,
  isSameStatement,
  mayReturnUnseen,
  standsAtRejection,
  standsAtYield,
} from './step-syntax';
import type { Stop } from './stop';

export type StepKind = 'into' | 'over' | 'out';
export type Move = 'Debugger.stepInto' | 'Debugger.stepOver' | 'Debugger.stepOut' | 'Debugger.resume';

export const RETURNED_GROUP = 'returned';

const MOVES = { into: 'Debugger.stepInto', over: 'Debugger.stepOver', out: 'Debugger.stepOut' } as const;
/** After this many runtime steps through skipped code, its function is left. */
const PATIENCE = 200;
/** So is a helper that has come by the same place this often. */
const HELPER_ROUNDS = 20;

type CallFrame = Cdp.Debugger.CallFrame;

export interface StepRequest {
  kind: StepKind;
  /** For a step into: enter only the function that is called at this location. */
  call: Cdp.Debugger.Location | undefined;
  /** Pass through code that a compiler has added. */
  smart: boolean;
}

/** Where the runtime has paused during a step. The origin is the frame in which the step began. */
interface Landing extends Standing {
  /** How many frames lie on top of the origin. Undefined if it has returned, or waits at an `await`. */
  aboveOrigin: number | undefined;
  /** The stack is shallower than at the pause before. */
  afterReturn: boolean;
  /** Something else has caused the pause, and V8 has forgotten the step over it. */
  detour: boolean;
  start: Standing;
}

type Next = Move | 'stop';
/** Says how to go on from one kind of landing, and has nothing to say of any other. */
type StepRule = (landing: Landing) => Next | undefined | Promise<Next | undefined>;

/** One step of the user's. It takes as many steps of the runtime as the next written statement needs. */
export class Step {
  returned: Remote | undefined;
  /** Set if the step has arrived at a statement that has no place of its own. */
  shown: Frame['site'];
  /**
   * While `climbing`, the step leaves one frame after another to get back to its origin.
   * While `waiting`, the program runs until a state machine is entered again.
   */
  private phase: 'advancing' | 'climbing' | 'waiting';
  private kind: StepKind;
  private readonly scripts: Scripts;
  private readonly callFrames: CallFrame[];
  private depth: number;
  private lastDepth: number;
  private lastFrames: CallFrame[];
  /** The locations in the origin at which the step has been. To meet one again is to have gone round a loop. */
  private readonly visited = new Set<string>();
  private readonly visitsInHelpers = new Map<string, number>();
  private stepsInSkippedCode = 0;
  /** A simulated async function has ended. Whatever awaited it is resumed later, by a helper. */
  private seeksAwaiter = false;
  /** It is a step over a `throw` that ends an async function. */
  private rejects = false;
  /** The origin may return without a pause, so its caller has sites. */
  private watchesCaller = false;
  private fallbackFrom: string | undefined;
  /** The sites that stay for the whole step, and those that end the phase of `waiting`. */
  private lastingSites: StepSite[] = [];
  private reentries: StepSite[] = [];

  constructor(
    stop: Stop,
    private readonly origin: Frame,
    private readonly request: StepRequest,
    private readonly binder: Pick<Binder, 'setStepSites'>,
  ) {
    this.kind = request.kind;
    this.scripts = origin.realm.scripts;
    this.callFrames = stop.frames.map(({ callFrame }) => callFrame);
    this.depth = stop.frames.length;
    this.lastDepth = this.depth + stop.hiddenFrames;
    this.lastFrames = this.callFrames;
    this.phase = stop.hiddenFrames > 0 ? 'climbing' : 'advancing';
    this.visited.add(locationKey(origin.callFrame.location));
  }

  private readonly start = once(() => standingOf(this.scripts, this.origin.callFrame, this.callFrames));

  async begin(): Promise<Next> {
    const start = await this.start();
    const from = this.statementOf(start);
    // The initializers of fields are a call of their own, also where a compiler has put them into the constructor.
    if (this.kind === 'out' && start.written?.isInMovedField) this.kind = 'over';
    if (this.kind !== 'out' && from)
      this.shown = await pointWithoutRunning(this.origin.realm, start, from, this.kind === 'into');
    if (this.shown) return 'stop';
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
    this.rejects = this.kind === 'over' && (await standsAtRejection(this.scripts, start));
    if (this.rejects) return MOVES.into;
    if (this.kind === 'out' && (await this.hasNobodyToSuspendTo(start))) return 'Debugger.resume';
    return (await this.waitIfSuspending(start)) ?? MOVES[this.kind];
  }

  /** Whether the step itself can have caused a pause, which it cannot inside a call that it passes over. */
  couldHaveLedTo({ callFrames }: Cdp.Debugger.PausedEvent): boolean {
    if (this.phase !== 'advancing') return false;
    return this.kind === 'into' ? !this.request.call : callFrames.length <= this.depth;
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
    const rules = [
      this.noteReturnValue,
      this.recoverFromDetour,
      this.climbToOrigin,
      this.headForChosenCall,
      this.finishRejection,
      this.leaveOtherCall,
      this.passSkippedCode,
      this.passLoader,
      this.passHelper,
      this.leaveWrittenFunction,
      this.passCallOfOwnFunction,
      this.waitIfSuspending,
      this.passCompilersCode,
      this.finishStatement,
      this.finishLineOfWasm,
      this.finishPlainStatement,
      this.choosePoint,
    ];
    for (const rule of rules) {
      const next = await rule(landing);
      if (next) return next;
    }
    return 'stop';
  }

  /** V8 tells a return value only at the return itself, so a step out halts there on its way. */
  private readonly noteReturnValue: StepRule = async (landing) => {
    const { top, frames } = landing;
    if (this.kind !== 'out' || !top.returnValue || !this.isOriginFunction(top)) return undefined;
    // Deeper down, it is the return of a recursive call.
    this.phase = frames.length > this.depth ? 'climbing' : 'advancing';
    if (this.phase === 'climbing') return undefined;
    await this.keepReturned(landing);
    return landing.written?.isSimulatingAsync ? MOVES.into : MOVES.out;
  };

  private readonly recoverFromDetour: StepRule = async ({ detour, aboveOrigin }) => {
    if (!detour) return undefined;
    if (this.kind !== 'out') await this.setFallbackAfter(this.origin.callFrame);
    const mustClimb = aboveOrigin !== undefined && (aboveOrigin > 0 || this.kind === 'out');
    this.phase = mustClimb ? 'climbing' : 'advancing';
    // An origin that is not on the stack waits at an `await`. The fallback stops it when it goes on.
    if (aboveOrigin === undefined) return 'Debugger.resume';
    return mustClimb ? MOVES.out : this.rejects ? MOVES.into : MOVES.over;
  };

  private readonly climbToOrigin: StepRule = ({ top, point, place, start, aboveOrigin }) => {
    if (this.phase !== 'climbing') return undefined;
    if (aboveOrigin !== undefined && (aboveOrigin > 0 || this.kind === 'out')) return MOVES.out;
    this.phase = 'advancing';
    const onSameLine = this.origin.script.isListed
      ? place.line0 === start.place.line0
      : top.location.lineNumber === this.origin.callFrame.location.lineNumber;
    const isOtherStatement = point !== undefined && point.statement !== this.statementOf(start);
    return aboveOrigin === 0 && onSameLine && !isOtherStatement ? MOVES.over : undefined;
  };

  private readonly headForChosenCall: StepRule = ({ frames, top, place, aboveOrigin, start }) => {
    if (!this.request.call || aboveOrigin === undefined) return undefined;
    const [call, here] = [locationKey(this.request.call), locationKey(top.location)];
    if (aboveOrigin > 0) return locationKey(frames[aboveOrigin]?.location) === call ? undefined : MOVES.out;
    const missed =
      (!place.generated && place.line0 !== start.place.line0) || (this.visited.has(here) && here !== call);
    this.visited.add(here);
    return missed ? undefined : MOVES.into;
  };

  /** V8 loses a step over such a `throw`, and stops in the next call of the function. A step into finds who catches it. */
  private readonly finishRejection: StepRule = async (landing) => {
    if (!this.rejects || landing.aboveOrigin === undefined) return undefined;
    if (landing.aboveOrigin > 0) return MOVES.out;
    return (await isSameStatement(this.scripts, landing, landing.start)) ? MOVES.into : undefined;
  };

  /** A recursion hits the sites in the caller too, and V8 ends a step out of a callback in its next call. */
  private readonly leaveOtherCall: StepRule = ({ aboveOrigin, start }) => {
    if (aboveOrigin === undefined || this.kind === 'into') return undefined;
    // A function that has waited may rightly lead on to another call of itself.
    const canWait = start.top.canBeRestarted === false || start.written?.isSimulated;
    const isOther =
      this.kind === 'out' ? this.watchesCaller || !canWait : this.watchesCaller && aboveOrigin > 0;
    if (!isOther) return undefined;
    this.phase = 'climbing';
    return MOVES.out;
  };

  /** V8 passes most skipped code by itself, but cannot hide the internals that Node starts up with. */
  private readonly passSkippedCode: StepRule = async ({ frames, top, place, afterReturn }) => {
    if (!place.skipped) return undefined;
    const { internal, url } = this.scripts.get(top.location.scriptId);
    const mayCallUser = !internal || (this.kind === 'into' && this.scripts.traits.dispatchers?.test(url));
    if (this.kind !== 'out' && mayCallUser)
      return ++this.stepsInSkippedCode % PATIENCE === 0 ? MOVES.out : MOVES.into;
    const caller = frames.find(({ location }) => !this.scripts.isInternal(location));
    if (afterReturn && caller) await this.setFallbackAfter(caller);
    return MOVES.out;
  };

  /** The hook that has compiled a module is next to run when the module ends. */
  private readonly passLoader: StepRule = ({ start, place, code, frames }) => {
    const moduleHasEnded = start.written?.routine.kind === 'program' && frames.length < this.depth;
    return moduleHasEnded && code === 'plain' && isDependency(place.source.path) ? MOVES.out : undefined;
  };

  /** A helper may call the user's code, or go on to resume it. */
  private readonly passHelper: StepRule = ({ top, frames, code, place, start }) => {
    const drivesOrigin = start.written?.isSimulated && code === 'plain' && this.isInScriptOfCaller(top);
    if ((code !== 'helper' && !drivesOrigin) || start.code === 'helper') return undefined;
    if (!this.request.smart && !place.entry) return 'stop';
    this.seeksAwaiter ||=
      this.kind !== 'out' && start.written?.isSimulatingAsync === true && frames.length < this.depth;
    if (this.kind === 'out' && !this.seeksAwaiter) return MOVES.out;
    const key = locationKey(top.location);
    const visits = (this.visitsInHelpers.get(key) ?? 0) + 1;
    this.visitsInHelpers.set(key, visits);
    return visits % HELPER_ROUNDS === 0 ? MOVES.out : MOVES.into;
  };

  /** A step out of a loop body that has become a function has yet to leave the function around it. */
  private readonly leaveWrittenFunction: StepRule = ({ written, start, frames }) => {
    const isOuterPart =
      written?.routine === start.written?.routine && written?.generated !== start.written?.generated;
    return this.kind === 'out' && isOuterPart && !start.written?.part.main && frames.length < this.depth
      ? MOVES.out
      : undefined;
  };

  /** The sites in the other parts of a function are also hit by other calls of it. */
  private readonly passCallOfOwnFunction: StepRule = async ({ frames, written, aboveOrigin }) => {
    if (this.kind !== 'over' || !written || !aboveOrigin) return undefined;
    for (const frame of frames.slice(1, aboveOrigin + 1)) {
      const caller = await writtenFrame(this.scripts.get(frame.location.scriptId), frame);
      if (!caller?.call) continue;
      this.phase = 'climbing';
      return MOVES.out;
    }
    return undefined;
  };

  /** V8 follows an `await` or a `yield` by itself, but not the return of a state machine that stands for one. */
  private readonly waitIfSuspending = async (standing: Standing): Promise<Move | undefined> => {
    const { top, written } = standing;
    if (!written?.isSuspending) return undefined;
    const atYield = await standsAtYield(this.scripts, standing);
    if (written.routine.generator && !written.routine.async && this.kind === 'out') return MOVES.out;
    if (atYield && this.kind === 'into') return MOVES.into;
    this.reentries = await sitesOfReentry(this.origin.realm.session, top, written);
    await this.setSites(this.reentries);
    this.phase = 'waiting';
    return 'Debugger.resume';
  };

  private readonly passCompilersCode: StepRule = async ({ written, point, place, start, aboveOrigin }) => {
    if (!written || (start.code === 'helper' && !point)) return undefined;
    if (!point && !this.request.smart && place.generated) return 'stop';
    // To V8, the initializers of fields are a call of their own.
    const staysInFields = start.written?.routine.kind === 'field' && this.request.kind !== 'out';
    const isCalled = written.routine.kind === 'field' && !staysInFields;
    if (point && !(isCalled && this.kind === 'over' && start.point?.kind !== 'return')) return undefined;
    const isBackInStatement = aboveOrigin === undefined || this.reentries.length > 0;
    if (isBackInStatement && written.claimed) await this.setSites(await sitesOfCalls(written));
    return written.claimed?.role === 'setup' ? MOVES.over : this.onwards(start);
  };

  private readonly finishStatement: StepRule = ({ top, point, aboveOrigin, afterReturn, start }) => {
    // After a return, the same function at the same depth is another call of it.
    if (!point || aboveOrigin !== 0 || this.kind === 'out' || start.point?.kind === 'return')
      return undefined;
    const here = locationKey(top.location);
    const isNewRound = this.visited.has(here) && !(point.kind === 'call' && afterReturn);
    if (isNewRound) return undefined;
    this.visited.add(here);
    const statement = this.statementOf(start);
    if (point.kind === 'return' || point.statement !== statement) return undefined;
    const isAfterAwait = ({ call }: { call?: { end: number } } = {}): boolean =>
      statement?.suspensions.some(({ end }) => end < (call?.end ?? 0)) ?? false;
    return isAfterAwait(point) && !isAfterAwait(start.point) ? undefined : this.onwards(start);
  };

  /** V8 steps through WebAssembly by instructions. With a map, the user means lines. */
  private readonly finishLineOfWasm: StepRule = ({ top, place, aboveOrigin, start }) => {
    const { isWasm, map } = this.scripts.get(top.location.scriptId);
    if (!isWasm || !map) return undefined;
    const here = locationKey(top.location);
    const isSameLine =
      aboveOrigin === 0 && place.entry === start.place.entry && place.line0 === start.place.line0;
    const goesOn = place.generated ? this.request.smart : isSameLine && !this.visited.has(here);
    this.visited.add(here);
    return goesOn ? this.onwards(start) : undefined;
  };

  /** V8 stops in the middle of a statement at a site, or back from internals that it cannot hide, such as the getter of `process`. */
  private readonly finishPlainStatement: StepRule = async (landing) => {
    const { top, code, aboveOrigin, afterReturn, start } = landing;
    const isStray = this.watchesCaller || (this.kind === 'into' && afterReturn);
    if (code !== 'plain' || aboveOrigin !== 0 || !isStray) return undefined;
    const here = locationKey(top.location);
    if (top.returnValue || start.top.returnValue || this.visited.has(here)) return undefined;
    this.visited.add(here);
    return (await isSameStatement(this.scripts, landing, start)) ? this.onwards(start) : undefined;
  };

  private readonly choosePoint: StepRule = async (landing) => {
    if (landing.point) this.shown = await pointOnArrival(landing, await this.statementLeftBy(landing));
    return undefined;
  };

  /** The written statement in which the step has begun. */
  private statementOf({ point, written }: Standing): Statement | undefined {
    return this.origin.site?.statement ?? point?.statement ?? written?.claimed;
  }

  /** The written statement in which the landing's frame stood when the step began. */
  private async statementLeftBy({ frames, start }: Landing): Promise<Statement | undefined> {
    const frame = sameFrameIn(this.callFrames, frames);
    if (frame === start.top) return start.top.returnValue ? undefined : this.statementOf(start);
    return frame && (await writtenFrame(this.scripts.get(frame.location.scriptId), frame))?.call?.statement;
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

  /** After a return, V8 itself goes on as for a step into. */
  private onwards(start: Standing): Move {
    const hasReturned = start.code === 'plain' ? start.top.returnValue : start.point?.kind === 'return';
    return this.kind === 'into' || (this.kind === 'over' && hasReturned) ? MOVES.into : MOVES.over;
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

  private setSites(passing: StepSite[]): Promise<void> {
    return this.binder.setStepSites([...this.lastingSites, ...passing]);
  }

  /** Whether this pause is the one that the phase of `waiting` is for. The machine then has other callers. */
  private async reenter(top: CallFrame, frames: CallFrame[]): Promise<boolean> {
    if (!this.reentries.some((site) => locationKey(site) === locationKey(top.location))) return false;
    if (this.isOriginFunction(top)) this.depth = frames.length;
    this.phase = 'advancing';
    await this.setSites([]);
    return true;
  }

  /**
   * Sets breakpoints wherever the function of `frame` may go on. V8 loses a step out that starts in a
   * `finally` after a `return`, as in Node's `require`, and forgets one that waits for an `await`.
   */
  private async setFallbackAfter(frame: CallFrame): Promise<void> {
    const { location } = frame;
    if (this.fallbackFrom === locationKey(location)) return;
    this.fallbackFrom = locationKey(location);
    const script = this.scripts.get(location.scriptId);
    const isBuilt = script.map !== undefined || script.isListed;
    const isAhead = (site: Cdp.Debugger.BreakLocation): boolean =>
      isBuilt
        ? locationKey(site) !== locationKey(location)
        : site.lineNumber !== location.lineNumber || site.type === 'return';
    await this.setSites((await sitesAhead(this.scripts, frame)).filter(isAhead));
  }

  private isOriginFunction(frame: CallFrame | undefined): boolean {
    return (
      frame !== undefined &&
      locationKey(frame.functionLocation) === locationKey(this.origin.callFrame.functionLocation)
    );
  }

  /** What runs a simulated function is a helper, also if it comes from a package. */
  private isInScriptOfCaller({ location }: CallFrame): boolean {
    return location.scriptId === this.callFrames[1]?.location.scriptId;
  }

  private async keepReturned({ top, written }: Standing): Promise<void> {
    this.seeksAwaiter = top.returnValue !== undefined && written?.isSimulatingAsync === true;
    // A state machine, or a loop body, returns something of the compiler's.
    if (!top.returnValue || written?.part.stateMachine || written?.part.main === false) return;
    this.returned = await retain(this.origin.realm.session, top.returnValue, RETURNED_GROUP);
  }
}
