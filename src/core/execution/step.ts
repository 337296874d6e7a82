import type { Cdp } from '../runtime';
import { comparePositions, fromCdp, locationKey } from '../sources/position';
import type { Place } from '../sources/script';
import type { Target } from '../targets/target';
import { retain, type Remote } from '../values/remote';
import type { Frame } from './frame';

export type StepKind = 'into' | 'over' | 'out';
export type Move = 'Debugger.stepInto' | 'Debugger.stepOver' | 'Debugger.stepOut' | 'Debugger.resume';

export const RETURNED_GROUP = 'returned';

const MOVES = { into: 'Debugger.stepInto', over: 'Debugger.stepOver', out: 'Debugger.stepOut' } as const;
/** After this many runtime steps in a row through code that is not the user's, the function is left. */
const PATIENCE = 200;
const NET_SITES = 50;
const GETTER = /^\(\)\s*(=>\s*)?(\{\s*(try\s*\{\s*)?return\s+)?[\w$.]+\s*[,;}]/;
/** The parts of Node that are there to call the user's functions. */
const DISPATCHERS = /^node:(events|async_hooks|internal\/(event_target|async_local_storage))/;

/** One step of the user's. It takes as many steps of the runtime as the next original statement needs. */
export class Step {
  returned: Remote | undefined;
  private readonly target: Target;
  private readonly depth: number;
  private readonly visited = new Set<string>();
  /** On the way back up to the frame in which the step began. */
  private returning = false;
  private foreignSteps = 0;
  private lastDepth: number;
  private net: string | undefined;

  /** With `call`, a step into enters only the function that is called at that location. */
  constructor(
    private readonly origin: Frame,
    private readonly kind: StepKind,
    private readonly call?: Cdp.Debugger.Location,
  ) {
    this.target = origin.target;
    this.depth = origin.stop.frames.length;
    this.lastDepth = this.depth + origin.stop.hiddenFrames;
    this.visited.add(locationKey(origin.callFrame.location));
  }

  async begin(): Promise<Move> {
    const { callFrame, script, stop } = this.origin;
    if (this.kind === 'out') {
      // V8 tells a return value only at the return itself, so the step halts there on its way.
      if (callFrame.returnValue) await this.keepReturned(callFrame.returnValue);
      else
        await this.target.binder.setStepSites(
          (await this.sitesOfFunction()).filter(({ type }) => type === 'return'),
        );
    }
    this.returning = stop.hiddenFrames > 0;
    // From inside skipped code V8 would lose a step into.
    const skipped = (await script.place(fromCdp(callFrame.location))).skipped;
    return this.returning || skipped ? MOVES.out : MOVES[this.kind];
  }

  /** Whether a pause is where the step could have led, as opposed to inside a call that it passes over. */
  isOnCourse({ callFrames }: Cdp.Debugger.PausedEvent): boolean {
    return !this.returning && (this.kind === 'into' ? !this.call : callFrames.length <= this.depth);
  }

  /** Whether a script that was held at its first statement is the very place to step into. */
  entersHeldScript({ callFrames: [top] }: Cdp.Debugger.PausedEvent): boolean {
    return (
      this.kind === 'into' && top !== undefined && !this.target.scripts.get(top.location.scriptId).isModule
    );
  }

  /**
   * What to do at a pause during the step; nothing if the step is over. A pause that was
   * `foreign` to the step (a script held at load, an exception that is let go) made V8 forget it.
   */
  async next(event: Cdp.Debugger.PausedEvent, foreign: boolean): Promise<Move | undefined> {
    const frames = event.callFrames;
    const [top] = frames;
    if (!top) return MOVES.into;
    const below = frames.length - this.depth;
    const cameBack = frames.length < this.lastDepth;
    this.lastDepth = frames.length;
    const onStack = below >= 0 && this.isOriginFunction(frames[below]);
    const atReturnSite = this.kind === 'out' && this.isOriginFunction(top) && top.returnValue;
    if (atReturnSite && below <= 0) {
      await this.keepReturned(atReturnSite);
      this.returning = false;
      return MOVES.out;
    }
    if (foreign && this.kind !== 'out') await this.spreadNet(this.origin.callFrame);
    this.returning ||= foreign || !!atReturnSite;
    if (this.returning) {
      if (onStack && (below > 0 || this.kind === 'out')) return MOVES.out;
      this.returning = false;
      // Not on the stack, the function waits at an `await`, and the net stops it when it goes on.
      if (foreign) return onStack ? MOVES.over : 'Debugger.resume';
      if (onStack && top.location.lineNumber === this.origin.callFrame.location.lineNumber) return MOVES.over;
    }
    const place = await this.target.scripts.placeOf(top.location);
    const towards = this.call && onStack ? await this.towardsCall(frames, below, place) : undefined;
    if (towards) return towards;
    if (place.skipped) return this.throughSkipped(frames, cameBack);
    if (await this.isCompilersOwn(top, place))
      return this.patiently(this.kind === 'into' ? MOVES.into : MOVES.over);
    const key = locationKey(top.location);
    if (!onStack || below > 0 || this.kind === 'out' || this.visited.has(key)) return undefined;
    this.visited.add(key);
    return (await this.sameStatement(await this.originPlace(), place)) ? MOVES[this.kind] : undefined;
  }

  /** V8 passes most skipped code by itself, but cannot hide the internals that Node starts up with. */
  private async throughSkipped(frames: Cdp.Debugger.CallFrame[], cameBack: boolean): Promise<Move> {
    const scripts = frames.map(({ location }) => this.target.scripts.get(location.scriptId));
    const [script] = scripts;
    if (
      this.kind !== 'out' &&
      script &&
      (!script.internal || (this.kind === 'into' && DISPATCHERS.test(script.url)))
    ) {
      return this.patiently(MOVES.into);
    }
    const caller = frames[scripts.findIndex(({ internal }) => !internal)];
    if (cameBack && caller) await this.spreadNet(caller);
    return MOVES.out;
  }

  private patiently(move: Move): Move {
    return ++this.foreignSteps % PATIENCE === 0 ? MOVES.out : move;
  }

  private async isCompilersOwn(top: Cdp.Debugger.CallFrame, place: Place): Promise<boolean> {
    if (!this.target.environment.settings.smartStep || (await this.originPlace()).generated) return false;
    if (!place.entry || !top.functionLocation) return place.generated;
    // esbuild's and Vitest's getters for exports have no mappings of their own, and fall under an earlier one.
    const script = this.target.scripts.get(top.location.scriptId);
    if (comparePositions(await this.target.scripts.placeOf(top.functionLocation), place) !== 0) return false;
    const text = await script.text();
    const offset = text.offsetOf(fromCdp(top.functionLocation));
    return GETTER.test(text.content.slice(offset, offset + 200));
  }

  private async towardsCall(
    frames: Cdp.Debugger.CallFrame[],
    below: number,
    place: Place,
  ): Promise<Move | undefined> {
    if (below > 0)
      return locationKey(frames[below]?.location) === locationKey(this.call) ? undefined : MOVES.out;
    const key = locationKey(frames[0]?.location);
    const passed =
      place.line0 !== (await this.originPlace()).line0 ||
      (this.visited.has(key) && key !== locationKey(this.call));
    this.visited.add(key);
    return passed ? undefined : MOVES.into;
  }

  /** One written statement can compile to several. Without a map, V8's own statements are the user's. */
  private async sameStatement(start: Place, place: Place): Promise<boolean> {
    if (!start.entry || start.entry !== place.entry || start.line0 !== place.line0) return false;
    const line = (await this.origin.script.linesOf(start))?.[start.line0] ?? '';
    const between = line.slice(
      Math.min(start.column0, place.column0),
      Math.max(start.column0, place.column0),
    );
    return !/;\s*[^\s}]|\)\s*\{/.test(between + (line[Math.max(start.column0, place.column0)] ?? ''));
  }

  /**
   * Stops wherever the function of `frame` goes on. V8 loses a step out that starts in a `finally`
   * after a `return`, as in Node's `require`, and forgets one that waits for an `await`.
   */
  private async spreadNet({ location }: Cdp.Debugger.CallFrame): Promise<void> {
    if (this.net === locationKey(location)) return;
    this.net = locationKey(location);
    const sites = await this.target.scripts
      .get(location.scriptId)
      .breakLocations(fromCdp(location), 'function');
    const ahead = sites.filter(
      ({ lineNumber, type }) => lineNumber !== location.lineNumber || type === 'return',
    );
    await this.target.binder.setStepSites(ahead.slice(0, NET_SITES));
  }

  private originPlace(): Promise<Place> {
    return this.origin.script.place(fromCdp(this.origin.callFrame.location));
  }

  private sitesOfFunction(): Promise<Cdp.Debugger.BreakLocation[]> {
    const { callFrame, script } = this.origin;
    // Top-level code returns nothing, and has no start of its own to search from.
    const start = callFrame.functionLocation;
    return start && (start.lineNumber > 0 || start.columnNumber)
      ? script.breakLocations(fromCdp(start), 'function')
      : Promise.resolve([]);
  }

  private isOriginFunction(frame: Cdp.Debugger.CallFrame | undefined): boolean {
    return (
      frame !== undefined &&
      locationKey(frame.functionLocation) === locationKey(this.origin.callFrame.functionLocation)
    );
  }

  private async keepReturned(value: Remote): Promise<void> {
    this.returned = await retain(this.target, value, RETURNED_GROUP);
  }
}
