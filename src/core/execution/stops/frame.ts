import type { Site } from '../../breakpoints/sites/site';
import { writtenFunctionName } from '../../compiled/names/function-name';
import { writtenNamesAt } from '../../compiled/names/written-names';
import type { Cdp } from '../../runtime/session';
import { fromCdp } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import type { Location } from '../../sources/files/source';
import { once } from '../../support/collections';
import type { Property } from '../../values/reading/properties';
import type { FrameRealm, Realm } from '../../values/reading/realm';
import { scopesOfFrame, type Scope } from '../../values/scopes/scopes';
import { isQuickToAlign, writtenFrame } from '../../compiled/alignment/frames';
import { isRuntimesOwn } from '../stepping/skipping';
import type { Formatting } from './formatting';
import { plainMethodName, writtenMethodName } from './method-names';

/** A line of a stack: a frame, an asynchronous caller, or without a location the label above such callers. */
export interface StackEntry {
  /** Empty for an anonymous function. */
  name: string;
  location?: Location;
  skipped: boolean;
  frame?: Frame;
}

export async function describeFrame(
  scripts: Scripts,
  name: string,
  at: Cdp.Debugger.Location,
  { functionLocation, returnValue }: Partial<Cdp.Debugger.CallFrame> = {},
): Promise<StackEntry> {
  const script = scripts.get(at.scriptId);
  const [location, written] = await Promise.all([
    script.place(fromCdp(at), returnValue !== undefined),
    functionLocation ? writtenFunctionName(script, name, fromCdp(functionLocation)) : name,
  ]);
  return { name: written, location, skipped: location.skipped };
}

/** A call in progress at a stop. */
export class Frame {
  readonly realm: FrameRealm;
  readonly script: Script;
  /** Which written statement it has stopped for, since several can share one place in the generated code. */
  site: Pick<Site, 'location' | 'statement'> | undefined;
  private description: Promise<StackEntry> | undefined;

  /** `outcomes` are what has just been thrown or returned here. */
  constructor(
    readonly threadId: number,
    realm: Realm,
    readonly callFrame: Cdp.Debugger.CallFrame,
    private readonly outcomes: Property[],
    private readonly formatting: Formatting,
    private readonly role: { isCaller: boolean; showsInternals?: boolean },
  ) {
    this.realm = { ...realm, frame: this };
    this.script = realm.scripts.get(callFrame.location.scriptId);
  }

  get canRestart(): boolean {
    return this.callFrame.canBeRestarted !== false;
  }

  describe(): Promise<StackEntry> {
    return (this.description ??= this.findDescription());
  }

  forgetDescription(): void {
    this.description = undefined;
  }

  private async findDescription(): Promise<StackEntry> {
    const { script, callFrame, site } = this;
    const { functionName, location } = callFrame;
    const { scripts } = this.realm;
    await this.formatting.decide(script, fromCdp(location), this.role.isCaller);
    // So that breakpoints can be set in its text, if it came from `eval`.
    if (script.isFormatted) scripts.keep(script);
    const canAlign = (await script.mappings()) && (await isQuickToAlign(script, callFrame));
    const written = canAlign ? await writtenFrame(script, callFrame) : undefined;
    const asMapped = (): Promise<StackEntry> => describeFrame(scripts, functionName, location, callFrame);
    if (!written) {
      const entry = await asMapped();
      const isListedSite = script.isFormatted && site?.location.source.key === script.listed.source.key;
      return {
        ...entry,
        ...(isListedSite && { location: site.location }),
        name: entry.name === functionName ? await plainMethodName(script, callFrame) : entry.name,
        skipped: (entry.skipped && !(this.role.showsInternals && isRuntimesOwn(script))) || !!canAlign,
        frame: this,
      };
    }
    const point = site ?? (await written.writtenPoint());
    return {
      name: written.isUnparsed
        ? (await asMapped()).name
        : (writtenMethodName(written) ?? written.name ?? functionName),
      location: point?.location ?? written.alignment.locationOf(written.nearestOffset),
      skipped: false,
      frame: this,
    };
  }

  readonly names = once(() =>
    writtenNamesAt(this.script, fromCdp(this.callFrame.location), this.callFrame.returnValue !== undefined),
  );

  /** Innermost first. */
  readonly scopes = once((): Scope[] => scopesOfFrame(this.realm, this.outcomes));
}
