import type { Cdp } from '../runtime';
import { fromCdp, locationKey } from '../sources/position';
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
const RESUMPTION_SITES = 100;

/** One step of the user's. It takes as many steps of the runtime as the next original statement needs. */
export class Step {
  returned: Remote | undefined;
  private readonly target: Target;
  private readonly depth: number;
  private readonly visited = new Set<string>();
  /** On the way back up to the frame in which the step began. */
  private returning = false;
  private foreignSteps = 0;

  /** With `call`, a step into enters only the function that is called at that location. */
  constructor(
    private readonly origin: Frame,
    private readonly kind: StepKind,
    private readonly call?: Cdp.Debugger.Location,
  ) {
    this.target = origin.target;
    this.depth = origin.stop.frames.length;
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
    const inOriginFunction = this.isOriginFunction(top);
    const onStack = below >= 0 && this.isOriginFunction(frames[below]);
    const atStepSite = (event.hitBreakpoints?.length ?? 0) > 0;
    if (
      this.kind === 'out' &&
      inOriginFunction &&
      below <= 0 &&
      top.returnValue &&
      (atStepSite || below === 0)
    ) {
      await this.keepReturned(top.returnValue);
      this.returning = false;
      return MOVES.out;
    }
    if (foreign || (atStepSite && this.kind === 'out')) this.returning = true;
    if (this.returning) {
      if (onStack && (below > 0 || this.kind === 'out')) return MOVES.out;
      this.returning = false;
      if (foreign) return onStack ? MOVES.over : this.awaitResumption();
    }
    const place = await this.target.scripts.placeOf(top.location);
    if (this.call && onStack) {
      const move = await this.towardsCall(frames, below, place);
      if (move) return move;
    }
    return this.passThrough(top, place, inOriginFunction && below === 0);
  }

  private async passThrough(
    top: Cdp.Debugger.CallFrame,
    place: Place,
    inOriginFrame: boolean,
  ): Promise<Move | undefined> {
    const start = await this.originPlace();
    const generated = place.generated && !start.generated && this.target.environment.settings.smartStep;
    if (place.skipped || generated) {
      if (++this.foreignSteps % PATIENCE === 0 || this.target.scripts.get(top.location.scriptId).internal)
        return MOVES.out;
      if (place.skipped) return this.kind === 'out' ? MOVES.out : MOVES.into;
      return this.kind === 'into' ? MOVES.into : MOVES.over;
    }
    const key = locationKey(top.location);
    if (
      !inOriginFrame ||
      this.kind === 'out' ||
      this.visited.has(key) ||
      !(await this.sameStatement(start, place))
    )
      return undefined;
    this.visited.add(key);
    return MOVES[this.kind];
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

  /** The function is suspended at an `await`: stop wherever it goes on. */
  private async awaitResumption(): Promise<Move> {
    if (this.kind !== 'out') {
      const sites = await this.origin.script.breakLocations(
        fromCdp(this.origin.callFrame.location),
        'function',
      );
      await this.target.binder.setStepSites(sites.slice(1, RESUMPTION_SITES));
    }
    return 'Debugger.resume';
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
