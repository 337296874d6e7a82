import type { Cdp, CdpSession } from '../../runtime/session';
import { locationKey, toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { parseStack } from '../../sources/scripts/stack-text';
import { keepNewest } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import { callOn, retain, type Remote } from '../../values/reading/remote';

const SHOWN_KEPT = 20;
const ORIGINS_KEPT = 200;

/** A call that was in progress when something was thrown. */
export type PastFrame = Pick<Cdp.Debugger.CallFrame, 'functionName' | 'location' | 'functionLocation'>;

interface Shown {
  thrown: Remote;
  /** The place of the throw that the user has seen. */
  site: string;
}

function keyOf({ type, description, value }: Remote): string {
  return `${type} ${description ?? String(value)}`;
}

/** What one thread has thrown lately: where, and whether the user has seen it. */
export class ThrowHistory {
  private readonly origins = new Map<string, PastFrame[]>();
  private last: { text: string; callers: string[] } | undefined;
  private shown: Shown[] = [];

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
  ) {
    session.on('Runtime.executionContextsCleared', () => {
      this.shown = [];
      this.origins.clear();
    });
  }

  /** Whether native code only passes on the throw before this one, which has come up through it. */
  isPassingThrough(thrown: Remote, frames: PastFrame[]): boolean {
    const [before, text] = [this.last, thrown.description ?? String(thrown.value)];
    const [top, ...callers] = frames.map(({ location }) => locationKey(location));
    this.last = { text, callers };
    // Node may have put the offending line before the error's text.
    return before !== undefined && before.callers.at(-frames.length) === top && text.endsWith(before.text);
  }

  /** A library, or a compiler's helper, that throws an error again is not where it comes from. */
  noteThrow(thrown: Remote, frames: PastFrame[], isUsers: boolean): void {
    const key = keyOf(thrown);
    const own = frames.filter(({ location }) => !this.scripts.isInternal(location));
    if (own.length === 0 || (!isUsers && this.origins.has(key))) return;
    this.origins.delete(key);
    const past = own.map(({ functionName, location, functionLocation }) => ({
      functionName,
      location,
      functionLocation,
    }));
    keepNewest(this.origins.set(key, past), ORIGINS_KEPT);
  }

  /** Where it was thrown. If that was not seen, where it was made. */
  originOf(thrown: Remote): PastFrame[] {
    const made = parseStack(thrown.description ?? '').flatMap(({ name, url, ...position }) => {
      const script = this.scripts.at(url);
      return script && !script.internal ? { functionName: name, location: toCdp(script.id, position) } : [];
    });
    return this.origins.get(keyOf(thrown)) ?? made;
  }

  /** Whether the module loader has refused a file, as for a syntax error, with none of the program's code running. */
  isLoadFailure(thrown: Remote): boolean {
    const urls = parseStack(thrown.description ?? '').map(({ url }) => url);
    return (
      this.originOf(thrown).length === 0 && urls.some((url) => this.scripts.traits.catchingLoader?.test(url))
    );
  }

  async noteShown(thrown: Remote, site: string): Promise<void> {
    const kept = await retain(this.session, thrown, 'exceptions');
    const objectId =
      this.shown.push({ thrown: kept, site }) > SHOWN_KEPT && this.shown.shift()?.thrown.objectId;
    if (objectId) await this.session.send('Runtime.releaseObject', { objectId }).catch(unlessRefused);
  }

  /** The place at which the user has last seen this very value thrown. */
  async shownAt(thrown: Remote): Promise<string | undefined> {
    return (await this.find(thrown))?.site;
  }

  /** Whether the user has seen what is now reported. Equal primitives may be different errors, so each counts once. */
  async settle(thrown: Remote): Promise<boolean> {
    const found = await this.find(thrown);
    if (!thrown.objectId) this.shown = this.shown.filter((each) => each !== found);
    return found !== undefined;
  }

  private async find(thrown: Remote): Promise<Shown | undefined> {
    const isSame = async (other: Remote): Promise<boolean> => {
      if (!thrown.objectId || !other.objectId) return keyOf(thrown) === keyOf(other);
      const same = 'function (other) { "use strict"; return this === other; }';
      // Refused if they live in different contexts.
      return (await callOn(this.session, thrown, same, [other]).catch(unlessRefused))?.value === true;
    };
    const alike = this.shown.filter((each) => each.thrown.className === thrown.className);
    const matches = await Promise.all(alike.map((each) => isSame(each.thrown)));
    return alike[matches.lastIndexOf(true)];
  }
}
