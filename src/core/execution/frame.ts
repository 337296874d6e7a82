import { writtenFunctionName } from '../names/function-name';
import { writtenNamesAt } from '../names/written-names';
import type { Cdp } from '../runtime';
import { fromCdp } from '../sources/position';
import type { Script } from '../sources/script';
import type { Location } from '../sources/source';
import { once } from '../support/collections';
import type { Target } from '../targets/target';
import { scopesOf, type Scope } from '../values/scopes';
import type { Stop } from './stop';

/** A line of a stack: a frame, an asynchronous caller, or without a location the label above such callers. */
export interface StackEntry {
  /** Empty for an anonymous function. */
  name: string;
  location?: Location;
  skipped: boolean;
  frame?: Frame;
}

export async function describeFrame(
  target: Target,
  name: string,
  at: Cdp.Debugger.Location,
  functionStart?: Cdp.Debugger.Location,
): Promise<StackEntry> {
  const script = target.scripts.get(at.scriptId);
  const [location, written] = await Promise.all([
    script.place(fromCdp(at)),
    functionStart ? writtenFunctionName(script, name, fromCdp(functionStart)) : name,
  ]);
  return { name: written, location, skipped: location.skipped };
}

/** A call in progress at a stop. */
export class Frame {
  readonly target: Target;
  readonly script: Script;

  constructor(
    readonly stop: Stop,
    readonly callFrame: Cdp.Debugger.CallFrame,
    readonly index: number,
  ) {
    this.target = stop.target;
    this.script = stop.target.scripts.get(callFrame.location.scriptId);
  }

  get canRestart(): boolean {
    return this.callFrame.canBeRestarted !== false;
  }

  readonly describe = once(async (): Promise<StackEntry> => {
    const { functionName, location, functionLocation } = this.callFrame;
    return { ...(await describeFrame(this.target, functionName, location, functionLocation)), frame: this };
  });

  readonly names = once(() => writtenNamesAt(this.script, fromCdp(this.callFrame.location)));

  /** Innermost first. */
  readonly scopes = once((): Scope[] => scopesOf(this));
}
