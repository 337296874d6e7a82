import type { Binder } from '../breakpoints/binder';
import type { Cdp } from '../runtime/session';
import { comparePositions, fromCdp, locationKey } from '../sources/position';
import type { Place } from '../sources/script';
import type { Scripts } from '../sources/scripts';
import { retain, type Remote } from '../values/remote';
import type { Frame } from './frame';
import type { Stop } from './stop';

export type StepKind = 'into' | 'over' | 'out';
export type Move = 'Debugger.stepInto' | 'Debugger.stepOver' | 'Debugger.stepOut' | 'Debugger.resume';

export const RETURNED_GROUP = 'returned';

const MOVES = { into: 'Debugger.stepInto', over: 'Debugger.stepOver', out: 'Debugger.stepOut' } as const;
/** After this many runtime steps through code that is not the user's, the function is left. */
const PATIENCE = 200;
const MOST_FALLBACK_SITES = 50;
const GETTER = /^\(\)\s*(=>\s*)?(\{\s*(try\s*\{\s*)?return\s+)?[\w$.]+\s*[,;}]/;

type CallFrame = Cdp.Debugger.CallFrame;

export interface StepRequest {
  kind: StepKind;
  /** For a step into: enter only the function that is called at this location. */
  call: Cdp.Debugger.Location | undefined;
  /** Pass through code that a compiler has added. */
  smart: boolean;
}

/** Where the runtime has paused during a step. The origin is the frame in which the step began. */
interface Landing {
  frames: CallFrame[];
  top: CallFrame;
  place: Place;
  /** How many frames lie on top of the origin. Undefined if it has returned, or waits at an `await`. */
  aboveOrigin: number | undefined;
  /** The stack is shallower than at the pause before. */
  afterReturn: boolean;
  /** Something else has caused the pause, and V8 has forgotten the step over it. */
  detour: boolean;
}

type Next = Move | 'stop';
/** Says how to go on from one kind of landing, and has nothing to say of any other. */
type StepRule = (landing: Landing) => Next | undefined | Promise<Next | undefined>;

/** One step of the user's. It takes as many steps of the runtime as the next original statement needs. */
export class Step {
  returned: Remote | undefined;
  /** While `climbing`, the step leaves one frame after another to get back to its origin. */
  private phase: 'advancing' | 'climbing';
  private readonly kind: StepKind;
  private readonly scripts: Scripts;
  private readonly depth: number;
  private lastDepth: number;
  /** The locations in the origin at which the step has been. To meet one again is to have gone round a loop. */
  private readonly visited = new Set<string>();
  private stepsInOthersCode = 0;
  private fallbackFrom: string | undefined;

  constructor(
    stop: Stop,
    private readonly origin: Frame,
    private readonly request: StepRequest,
    private readonly binder: Pick<Binder, 'setStepSites'>,
  ) {
    this.kind = request.kind;
    this.scripts = origin.realm.scripts;
    this.depth = stop.frames.length;
    this.lastDepth = this.depth + stop.hiddenFrames;
    this.phase = stop.hiddenFrames > 0 ? 'climbing' : 'advancing';
    this.visited.add(locationKey(origin.callFrame.location));
  }

  async begin(): Promise<Move> {
    const { returnValue } = this.origin.callFrame;
    // V8 tells a return value only at the return itself, so a step out halts there on its way.
    if (this.kind === 'out')
      await (returnValue
        ? this.keepReturned(returnValue)
        : this.binder.setStepSites(await this.returnSites()));
    // From inside skipped code V8 would lose a step into.
    return this.phase === 'climbing' || (await this.originPlace()).skipped ? MOVES.out : MOVES[this.kind];
  }

  /** Whether the step itself can have caused a pause, which it cannot inside a call that it passes over. */
  couldHaveLedTo({ callFrames }: Cdp.Debugger.PausedEvent): boolean {
    if (this.phase === 'climbing') return false;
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
    const above = frames.length - this.depth;
    const landing = {
      frames,
      top,
      detour,
      place: await this.scripts.placeOf(top.location),
      aboveOrigin: this.isOriginFunction(frames[above]) ? above : undefined,
      afterReturn: frames.length < this.lastDepth,
    };
    this.lastDepth = frames.length;
    const rules = [
      this.noteReturnValue,
      this.recoverFromDetour,
      this.climbToOrigin,
      this.headForChosenCall,
      this.passSkippedCode,
      this.passCompilersCode,
      this.finishStatement,
    ];
    for (const rule of rules) {
      const next = await rule(landing);
      if (next) return next;
    }
    return 'stop';
  }

  private readonly noteReturnValue: StepRule = async ({ top, frames }) => {
    if (this.kind !== 'out' || !top.returnValue || !this.isOriginFunction(top)) return undefined;
    // Deeper down, it is the return of a recursive call.
    this.phase = frames.length > this.depth ? 'climbing' : 'advancing';
    if (this.phase === 'climbing') return undefined;
    await this.keepReturned(top.returnValue);
    return MOVES.out;
  };

  private readonly recoverFromDetour: StepRule = async ({ detour, aboveOrigin }) => {
    if (!detour) return undefined;
    if (this.kind !== 'out') await this.setFallbackAfter(this.origin.callFrame);
    const mustClimb = aboveOrigin !== undefined && (aboveOrigin > 0 || this.kind === 'out');
    this.phase = mustClimb ? 'climbing' : 'advancing';
    // An origin that is not on the stack waits at an `await`. The fallback stops it when it goes on.
    if (aboveOrigin === undefined) return 'Debugger.resume';
    return mustClimb ? MOVES.out : MOVES.over;
  };

  private readonly climbToOrigin: StepRule = ({ top, aboveOrigin }) => {
    if (this.phase !== 'climbing') return undefined;
    if (aboveOrigin !== undefined && (aboveOrigin > 0 || this.kind === 'out')) return MOVES.out;
    this.phase = 'advancing';
    const onSameLine = top.location.lineNumber === this.origin.callFrame.location.lineNumber;
    return aboveOrigin === 0 && onSameLine ? MOVES.over : undefined;
  };

  private readonly headForChosenCall: StepRule = async ({ frames, top, place, aboveOrigin }) => {
    if (!this.request.call || aboveOrigin === undefined) return undefined;
    const [call, here] = [locationKey(this.request.call), locationKey(top.location)];
    if (aboveOrigin > 0) return locationKey(frames[aboveOrigin]?.location) === call ? undefined : MOVES.out;
    const missed =
      place.line0 !== (await this.originPlace()).line0 || (this.visited.has(here) && here !== call);
    this.visited.add(here);
    return missed ? undefined : MOVES.into;
  };

  /** V8 passes most skipped code by itself, but cannot hide the internals that Node starts up with. */
  private readonly passSkippedCode: StepRule = async ({ frames, top, place, afterReturn }) => {
    if (!place.skipped) return undefined;
    const { internal, url } = this.scripts.get(top.location.scriptId);
    const mayCallUser = !internal || (this.kind === 'into' && this.scripts.traits.dispatchers?.test(url));
    if (this.kind !== 'out' && mayCallUser) return this.patiently(MOVES.into);
    const caller = frames.find(({ location }) => !this.scripts.isInternal(location));
    if (afterReturn && caller) await this.setFallbackAfter(caller);
    return MOVES.out;
  };

  private readonly passCompilersCode: StepRule = async ({ top, place }) => {
    if (!this.request.smart || (await this.originPlace()).generated) return undefined;
    if (!place.generated && !(await this.isExportGetter(top, place))) return undefined;
    return this.patiently(this.kind === 'into' ? MOVES.into : MOVES.over);
  };

  private readonly finishStatement: StepRule = async ({ top, place, aboveOrigin }) => {
    const here = locationKey(top.location);
    if (aboveOrigin !== 0 || this.kind === 'out' || this.visited.has(here)) return undefined;
    this.visited.add(here);
    return (await this.sameStatement(await this.originPlace(), place)) ? MOVES[this.kind] : undefined;
  };

  private patiently(move: Move): Move {
    return ++this.stepsInOthersCode % PATIENCE === 0 ? MOVES.out : move;
  }

  /** esbuild's and Vitest's getters for exports have no mappings of their own, and fall under an earlier one. */
  private async isExportGetter({ functionLocation: start }: CallFrame, place: Place): Promise<boolean> {
    if (!place.entry || !start || comparePositions(await this.scripts.placeOf(start), place) !== 0)
      return false;
    const text = await this.scripts.get(start.scriptId).text();
    const offset = text.offsetOf(fromCdp(start));
    return GETTER.test(text.content.slice(offset, offset + 200));
  }

  /** One written statement can compile to several. Without a map, V8's own statements are the user's. */
  private async sameStatement(start: Place, place: Place): Promise<boolean> {
    if (!start.entry || start.entry !== place.entry || start.line0 !== place.line0) return false;
    const line = (await this.origin.script.linesOf(start))?.[start.line0] ?? '';
    const between = line.slice(
      Math.min(start.column0, place.column0),
      Math.max(start.column0, place.column0) + 1,
    );
    return !/;\s*[^\s}]|\)\s*\{/.test(between);
  }

  /**
   * Sets breakpoints wherever the function of `frame` may go on. V8 loses a step out that starts in a
   * `finally` after a `return`, as in Node's `require`, and forgets one that waits for an `await`.
   */
  private async setFallbackAfter({ location }: CallFrame): Promise<void> {
    if (this.fallbackFrom === locationKey(location)) return;
    this.fallbackFrom = locationKey(location);
    const sites = await this.scripts.get(location.scriptId).breakLocations(fromCdp(location), 'function');
    const ahead = sites.filter(
      ({ lineNumber, type }) => lineNumber !== location.lineNumber || type === 'return',
    );
    await this.binder.setStepSites(ahead.slice(0, MOST_FALLBACK_SITES));
  }

  private originPlace(): Promise<Place> {
    return this.scripts.placeOf(this.origin.callFrame.location);
  }

  private async returnSites(): Promise<Cdp.Debugger.BreakLocation[]> {
    const start = this.origin.callFrame.functionLocation;
    // Top-level code returns nothing, and has no start of its own to search from.
    if (!start || (start.lineNumber === 0 && !start.columnNumber)) return [];
    return (await this.origin.script.breakLocations(fromCdp(start), 'function')).filter(
      ({ type }) => type === 'return',
    );
  }

  private isOriginFunction(frame: CallFrame | undefined): boolean {
    return (
      frame !== undefined &&
      locationKey(frame.functionLocation) === locationKey(this.origin.callFrame.functionLocation)
    );
  }

  private async keepReturned(value: Remote): Promise<void> {
    this.returned = await retain(this.origin.realm.session, value, RETURNED_GROUP);
  }
}
