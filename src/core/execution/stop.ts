import type { Cdp } from '../runtime';
import { once } from '../support/collections';
import type { Target } from '../targets/target';
import { Lifetime } from '../values/lifetime';
import type { Remote } from '../values/remote';
import { Frame, describeFrame, type StackEntry } from './frame';

export type StopReason =
  | 'breakpoint'
  | 'function'
  | 'data'
  | 'page'
  | 'debugger'
  | 'exception'
  | 'step'
  | 'pause'
  | 'entry'
  | 'goto'
  | 'restart';

export interface StopCause {
  reason: StopReason;
  description?: string;
  breakpointIds?: number[];
  exception?: { thrown: Remote; uncaught: boolean };
  /** What the function that was stepped out of returned. */
  returned?: Remote;
}

/** The index of the first frame that is not the runtime's own, or -1. */
export function ownFrameIndex(target: Target, { callFrames }: Cdp.Debugger.PausedEvent): number {
  return callFrames.findIndex(({ location }) => !target.scripts.get(location.scriptId).internal);
}

/** A pause that the user gets to see. */
export class Stop {
  readonly reason: StopReason;
  /** Ends on resume, and with it every frame and value of this stop. */
  readonly lifetime: Lifetime;
  /** The frames that can be inspected, innermost first. */
  readonly frames: Frame[];
  /** How many frames of the runtime's own lie above the first. */
  readonly hiddenFrames: number;
  /** Counts evaluations that may have changed variables since the runtime listed them. */
  writes = 0;

  constructor(
    readonly target: Target,
    private readonly event: Cdp.Debugger.PausedEvent,
    readonly cause: StopCause,
  ) {
    this.reason = cause.reason;
    this.lifetime = new Lifetime(target, 'the program has resumed');
    // An error from `fs` or a watched write happens, to the user, on the line that made the call.
    this.hiddenFrames = Math.max(ownFrameIndex(target, event), 0);
    this.frames = event.callFrames
      .slice(this.hiddenFrames)
      .map((callFrame, index) => new Frame(this, callFrame, index));
  }

  get stackDepth(): number {
    return this.frames.length + this.asyncEntries().length;
  }

  /** A page of the stack: the frames, then their asynchronous callers under labels. */
  stack(start = 0, count = Infinity): Promise<StackEntry[]> {
    const entries = [...this.frames.map((frame) => () => frame.describe()), ...this.asyncEntries()];
    return Promise.all(entries.slice(start, start + count).map((describe) => describe()));
  }

  private readonly asyncEntries = once(() => {
    const entries: (() => Promise<StackEntry>)[] = [];
    for (let trace = this.event.asyncStackTrace; trace; trace = trace.parent) {
      const callers = trace.callFrames.filter(({ scriptId }) => !this.target.scripts.get(scriptId).internal);
      const name = trace.description ?? 'async';
      if (callers.length > 0) entries.push(() => Promise.resolve({ name, skipped: false }));
      entries.push(...callers.map((caller) => () => describeFrame(this.target, caller.functionName, caller)));
    }
    return entries;
  });
}
