import type { Cdp } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { once } from '../../support/collections';
import type { Lifetime } from '../../values/reading/lifetime';
import type { Pin } from '../../values/reading/pins';
import type { Property } from '../../values/reading/properties';
import type { Realm } from '../../values/reading/realm';
import { argumentOf, type Remote } from '../../values/reading/remote';
import { OUTCOME_PINS } from '../../values/scopes/scopes';
import type { AsyncStacks } from './async-stacks';
import type { Formatting } from './formatting';
import { describeFrame, Frame, type StackEntry } from './frame';
import type { PastFrame } from '../exceptions/throw-history';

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
  /** `origin` has the calls in which it was thrown, if these are over by now. */
  exception?: { thrown: Remote; uncaught: boolean; origin: PastFrame[] };
  /** What the function that was stepped out of returned. */
  returned?: Remote;
  /** The user has asked to step through the runtime's own code, so its frames are shown like any other. */
  showsInternals?: boolean;
}

/** What is left of a call that is over. */
const ENDED = {
  scopeChain: [],
  this: { type: 'undefined' as const },
  returnValue: undefined,
  canBeRestarted: false,
};

/** The index of the first frame that is not the runtime's own, or -1. */
export function ownFrameIndex(scripts: Scripts, { callFrames }: Cdp.Debugger.PausedEvent): number {
  return callFrames.findIndex(({ location }) => !scripts.isInternal(location));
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
  private asyncDepth = 0;

  constructor(
    readonly threadId: number,
    readonly realm: Realm,
    private readonly event: Cdp.Debugger.PausedEvent,
    readonly cause: StopCause,
    formatting: Formatting,
    private readonly asyncStacks: AsyncStacks,
  ) {
    this.reason = cause.reason;
    this.lifetime = realm.lifetime;
    // To the user, an error from `fs` or a watched write happens on the line that made the call.
    this.hiddenFrames = cause.showsInternals ? 0 : Math.max(ownFrameIndex(realm.scripts, event), 0);
    const [top] = event.callFrames;
    const past = (cause.exception?.origin ?? []).flatMap((frame) =>
      top ? { ...top, ...ENDED, ...frame } : [],
    );
    this.frames = (past.length > 0 ? past : event.callFrames.slice(this.hiddenFrames)).map(
      (callFrame, index) =>
        new Frame(
          threadId,
          realm,
          callFrame,
          index === 0 ? outcomesOf(realm, cause, callFrame, this.hiddenFrames === 0) : [],
          formatting,
          { isCaller: index > 0, showsInternals: cause.showsInternals },
        ),
    );
  }

  /** Asynchronous callers count once `stack` has been asked. */
  get stackDepth(): number {
    return this.frames.length + this.asyncDepth;
  }

  /** A page of the stack: the frames, then their asynchronous callers under labels. */
  async stack(start = 0, count = Infinity): Promise<StackEntry[]> {
    const entries = [...this.frames.map((frame) => () => frame.describe()), ...(await this.asyncEntries())];
    this.asyncDepth = entries.length - this.frames.length;
    return Promise.all(entries.slice(start, start + count).map((describe) => describe()));
  }

  private readonly asyncEntries = once(async () => {
    return (await this.asyncStacks.at(this.event)).flatMap(({ label, scripts, callers }) => [
      (): Promise<StackEntry> => Promise.resolve({ name: label, skipped: false }),
      ...callers.map((caller) => () => describeFrame(scripts, caller.functionName, caller)),
    ]);
  });
}

function outcomesOf(
  realm: Realm,
  cause: StopCause,
  top: Cdp.Debugger.CallFrame,
  isInnermost: boolean,
): Property[] {
  const { exception, returned } = cause;
  const result = realm.scripts.traits.hidesReturnValues ? undefined : (returned ?? top.returnValue);
  const returning: Pin | undefined = result && {
    value: result,
    async assign(value) {
      if (returned || !isInnermost)
        throw new Error('The function has already returned. Set its value at the stop on its way out.');
      await realm.session.send('Debugger.setReturnValue', { newValue: argumentOf(value) });
      this.value = value;
    },
  };
  const pins = { Exception: exception && { value: exception.thrown }, 'Return value': returning };
  return Object.entries(pins).flatMap(([name, pin]) => {
    if (!pin) return [];
    realm.pins.add(pin, realm.lifetime, OUTCOME_PINS[name]);
    return { name, value: pin.value, kind: 'internal' };
  });
}
