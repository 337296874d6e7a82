import type { Binder, StepSite } from '../../breakpoints/binder';
import type { CallFrame, Cdp } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { once } from '../../support/collections';
import { retain, type Remote } from '../../values/reading/remote';
import type { Statement } from '../../compiled/alignment/outline';
import type { Frame } from '../stops/frame';
import { standingOf, type Standing } from './standing';
import { sitesAhead } from './step-sites';
import type { Stop } from '../stops/stop';

export type StepKind = 'into' | 'over' | 'out';
export type Move = 'Debugger.stepInto' | 'Debugger.stepOver' | 'Debugger.stepOut' | 'Debugger.resume';

export const RETURNED_GROUP = 'returned';

export const MOVES = {
  into: 'Debugger.stepInto',
  over: 'Debugger.stepOver',
  out: 'Debugger.stepOut',
} as const;

export interface StepRequest {
  kind: StepKind;
  /** For a step into: enter only the function that is called at this location. */
  call: Cdp.Debugger.Location | undefined;
  /** Pass through code that a compiler has added. */
  smart: boolean;
}

/** Where the runtime has paused during a step. The origin is the frame in which the step began. */
export interface Landing extends Standing {
  /** How many frames lie on top of the origin. Undefined if it has returned, or waits at an `await`. */
  aboveOrigin: number | undefined;
  /** The stack is shallower than at the pause before. */
  afterReturn: boolean;
  /** Something else has caused the pause, and V8 has forgotten the step over it. */
  detour: boolean;
  start: Standing;
}

export type Next = Move | 'stop';
/** Says how to go on from one kind of landing, and has nothing to say of any other. */
export type StepRule = (landing: Landing, step: StepState) => Next | undefined | Promise<Next | undefined>;

/** How far a step has come, which its rules read and change. */
export class StepState {
  returned: Remote | undefined;
  /** Set if the step has arrived at a statement that has no place of its own. */
  shown: Frame['site'];
  /**
   * While `climbing`, the step leaves one frame after another to get back to its origin.
   * While `waiting`, the program runs until a state machine is entered again.
   */
  phase: 'advancing' | 'climbing' | 'waiting';
  kind: StepKind;
  readonly scripts: Scripts;
  readonly callFrames: CallFrame[];
  depth: number;
  lastDepth: number;
  lastFrames: CallFrame[];
  /** The locations in the origin at which the step has been. To meet one again is to have gone round a loop. */
  readonly visited = new Set<string>();
  readonly visitsInHelpers = new Map<string, number>();
  stepsInSkippedCode = 0;
  /** A simulated async function has ended. Whatever awaited it is resumed later, by a helper. */
  seeksAwaiter = false;
  /** It is a step over a statement that may end an async function without a pause. */
  endsAsync = false;
  /** The origin may return without a pause, so its caller has sites. */
  watchesCaller = false;
  private fallbackFrom: string | undefined;
  /** The sites that stay for the whole step, and those that end the phase of `waiting`. */
  lastingSites: StepSite[] = [];
  reentries: StepSite[] = [];

  constructor(
    stop: Stop,
    readonly origin: Frame,
    readonly request: StepRequest,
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

  readonly start = once(() => standingOf(this.scripts, this.origin.callFrame, this.callFrames));

  /** The written statement in which the step has begun. */
  statementOf({ point, written }: Standing): Statement | undefined {
    return this.origin.site?.statement ?? point?.statement ?? written?.claimed;
  }

  /** After a return, V8 itself goes on as for a step into. */
  onwards(start: Standing): Move {
    const hasReturned = start.code === 'plain' ? start.top.returnValue : start.point?.kind === 'return';
    return this.kind === 'into' || (this.kind === 'over' && hasReturned) ? MOVES.into : MOVES.over;
  }

  setSites(passing: StepSite[]): Promise<void> {
    return this.binder.setStepSites([...this.lastingSites, ...passing]);
  }

  /**
   * Sets breakpoints wherever the function of `frame` may go on. V8 loses a step out that starts in a
   * `finally` after a `return`, as in Node's `require`, and forgets one that waits for an `await`.
   */
  async setFallbackAfter(frame: CallFrame): Promise<void> {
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

  isOriginFunction(frame: CallFrame | undefined): boolean {
    return (
      frame !== undefined &&
      locationKey(frame.functionLocation) === locationKey(this.origin.callFrame.functionLocation)
    );
  }

  async keepReturned({ top, written }: Standing): Promise<void> {
    this.seeksAwaiter = top.returnValue !== undefined && written?.isSimulatingAsync === true;
    // A state machine, or a loop body, returns something of the compiler's.
    if (!top.returnValue || written?.part.stateMachine || written?.part.main === false) return;
    this.returned = await retain(this.origin.realm.session, top.returnValue, RETURNED_GROUP);
  }
}
