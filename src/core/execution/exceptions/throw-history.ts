import { identityOf, newIdentities } from '../../injected/identities';
import type { Cdp, CdpSession } from '../../runtime/session';
import { locationKey, toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { parseStack } from '../../sources/scripts/stack-text';
import { keepNewest, remember } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import { callOn, unlessThrown, type Remote } from '../../values/reading/remote';

const VALUES_KEPT = 200;
const CONTEXTS_KEPT = 8;
const GROUP = 'exceptions';

/** A call that was in progress when something was thrown. It has scopes only if they have been kept. */
export type PastFrame = Pick<Cdp.Debugger.CallFrame, 'functionName' | 'location' | 'functionLocation'> &
  Partial<Pick<Cdp.Debugger.CallFrame, 'callFrameId' | 'scopeChain' | 'this'>>;

/** What is known of one thrown object, or of all throws of one primitive value. */
export interface ThrownRecord {
  /** The stacks of the throws that its report may come from. An object has one at most. */
  origins: PastFrame[][];
  /** The places of the throws that the user has seen, and that have not been reported yet. */
  shownAt: string[];
}

/** What one thread has thrown lately: where, and whether the user has seen it. An object is known by its identity. */
export class ThrowHistory {
  private readonly records = new Map<number | string, ThrownRecord>();
  /** The tables of identities in the program. V8 hands an object only to the table of its own context. */
  private tables: Remote[] = [];
  private lastIdentity = 0;
  private last: { text: string; callers: string[] } | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
  ) {
    session.on('Runtime.executionContextsCleared', () => {
      this.tables = [];
      this.records.clear();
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

  async recordOf(thrown: Remote): Promise<ThrownRecord> {
    const { type, objectId, description } = thrown;
    const key = objectId ? await this.identify(thrown) : `${type} ${description ?? String(thrown.value)}`;
    const record = remember(this.records, key, () => ({ origins: [], shownAt: [] }));
    this.records.delete(key);
    keepNewest(this.records.set(key, record), VALUES_KEPT);
    return record;
  }

  /** `isUsers` is false for a library or a compiler's helper, which may only be throwing an error again. */
  noteThrow(record: ThrownRecord, thrown: Remote, frames: PastFrame[], isUsers: boolean): void {
    const own = frames
      .filter(({ location }) => !this.scripts.isInternal(location))
      .map(({ functionName, location, functionLocation }) => ({ functionName, location, functionLocation }));
    if (own.length === 0 || (!isUsers && record.origins.length > 0)) return;
    // Two stacks are enough to tell that the origin of a primitive value is not known.
    const others = thrown.objectId ? [] : record.origins.filter((other) => stackKey(other) !== stackKey(own));
    record.origins = [...others.slice(-1), own];
  }

  /** For when throws go unseen. Any of those may be the one that has thrown a primitive value. */
  forgetPrimitives(): void {
    for (const [key, record] of this.records) if (typeof key === 'string') record.origins = [];
  }

  /** Where it was thrown. If that was not seen, where it was made. Empty if neither is known. */
  async originOf(thrown: Remote): Promise<PastFrame[]> {
    const [only, another] = (await this.recordOf(thrown)).origins;
    return only && !another ? only : this.whereMade(thrown);
  }

  /** Whether the module loader has refused a file, as for a syntax error, with none of the program's code running. */
  async isLoadFailure(thrown: Remote): Promise<boolean> {
    const { catchingLoader } = this.scripts.traits;
    return (
      parseStack(thrown.description ?? '').some(({ url }) => catchingLoader?.test(url)) &&
      (await this.originOf(thrown)).length === 0
    );
  }

  /** Whether the user has seen what is now reported. Equal primitives may be different errors, so each counts once. */
  async settle(thrown: Remote): Promise<boolean> {
    const { shownAt } = await this.recordOf(thrown);
    return (thrown.objectId ? shownAt.at(-1) : shownAt.pop()) !== undefined;
  }

  /** The text of an error has the functions that await it, but only ten calls. V8 keeps more for a debugger. */
  private async whereMade({ subtype, description = '', objectId = '' }: Remote): Promise<PastFrame[]> {
    const { session, scripts } = this;
    const reply =
      subtype === 'error'
        ? await session.send('Runtime.getExceptionDetails', { errorObjectId: objectId }).catch(unlessRefused)
        : undefined;
    const kept = (reply?.exceptionDetails?.stackTrace?.callFrames ?? [])
      .filter((call) => !scripts.isInternal(call))
      .map(({ functionName, scriptId, lineNumber, columnNumber }) => ({
        functionName,
        location: { scriptId, lineNumber, columnNumber },
      }));
    const written = parseStack(description).flatMap(({ name, url, ...position }) => {
      const script = scripts.at(url);
      return script && !script.internal ? { functionName: name, location: toCdp(script.id, position) } : [];
    });
    return kept.length >= written.length ? kept : written;
  }

  /** An object that cannot be looked up, as when the stack is nearly full, counts as a new one. */
  private async identify(thrown: Remote): Promise<number> {
    const unused = ++this.lastIdentity;
    const lookUp = async (table: Remote): Promise<number | undefined> =>
      (await unlessFailing(callOn(this.session, table, identityOf, [thrown, unused])))?.value as
        number | undefined;
    for (const table of this.tables) {
      const identity = await lookUp(table);
      if (identity !== undefined) return identity;
    }
    const table = await unlessFailing(
      callOn(this.session, thrown, newIdentities, [], { objectGroup: GROUP }),
    );
    if (table) this.tables = [table, ...this.tables.slice(0, CONTEXTS_KEPT - 1)];
    return (table && (await lookUp(table))) ?? unused;
  }
}

function unlessFailing(call: Promise<Remote>): Promise<Remote | undefined> {
  return call.catch(unlessRefused).catch(unlessThrown);
}

function stackKey(frames: PastFrame[]): string {
  return frames.map(({ location }) => locationKey(location)).join();
}
