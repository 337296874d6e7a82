import type { Cdp } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { once } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import type { Lifetime } from '../../values/reading/lifetime';
import type { Pin } from '../../values/reading/pins';
import type { Property } from '../../values/reading/properties';
import type { Realm } from '../../values/reading/realm';
import { argumentOf, type Remote } from '../../values/reading/remote';
import { OUTCOME_PINS } from '../../values/scopes/scopes';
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
  ) {
    this.reason = cause.reason;
    this.lifetime = realm.lifetime;
    // To the user, an error from `fs` or a watched write happens on the line that made the call.
    this.hiddenFrames = Math.max(ownFrameIndex(realm.scripts, event), 0);
    const [top] = event.callFrames;
    const past = (cause.exception?.origin ?? []).flatMap((frame) =>
      top ? { ...top, ...frame, ...ENDED } : [],
    );
    this.frames = (past.length > 0 ? past : event.callFrames.slice(this.hiddenFrames)).map(
      (callFrame, index) =>
        new Frame(
          threadId,
          realm,
          callFrame,
          index === 0 ? outcomesOf(realm, cause, callFrame, this.hiddenFrames === 0) : [],
          formatting,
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
    const { scripts } = this.realm;
    return (await this.asyncTraces()).flatMap(({ description: name = 'async', callFrames }) => {
      const callers = callFrames.filter((caller) => !scripts.isInternal(caller));
      const label = (): Promise<StackEntry> => Promise.resolve({ name, skipped: false });
      const entries = callers.map((caller) => () => describeFrame(scripts, caller.functionName, caller));
      return entries.length > 0 ? [label, ...entries] : [];
    });
  });

  private async asyncTraces(): Promise<Cdp.Runtime.StackTrace[]> {
    const { scripts, pause } = this.realm;
    const traces: Cdp.Runtime.StackTrace[] = [];
    for (let trace = this.event.asyncStackTrace; trace; trace = trace.parent) traces.push(trace);
    // Refused at a stop that leaves no room to run code, as on a stack overflow.
    const noted = (await pause?.lightStacks?.read().catch(unlessRefused)) ?? [];
    const light = noted.map(({ label, calls }) => ({
      description: label,
      callFrames: calls.flatMap(({ name, url, line0, column0 }) => {
        const scriptId = scripts.at(url)?.id;
        return scriptId
          ? { functionName: name, scriptId, url, lineNumber: line0, columnNumber: column0 }
          : [];
      }),
    }));
    const linesOf = (list: Cdp.Runtime.StackTrace[]): string =>
      list
        .flatMap(({ callFrames }) => callFrames.filter((caller) => !scripts.isInternal(caller)))
        .map(({ scriptId, lineNumber }) => `${scriptId}:${lineNumber};`)
        .join('');
    // V8's recording may have begun late, and then ends early.
    const [recorded, longer] = [linesOf(traces), linesOf(light)];
    return longer !== recorded && longer.startsWith(recorded) ? light : traces;
  }
}

function outcomesOf(
  realm: Realm,
  cause: StopCause,
  top: Cdp.Debugger.CallFrame,
  isInnermost: boolean,
): Property[] {
  const { exception, returned } = cause;
  const result = returned ?? top.returnValue;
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
