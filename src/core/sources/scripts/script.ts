import type { Cdp, CdpSession } from '../../runtime/session';
import { once, remember } from '../../support/collections';
import { messageOf } from '../../support/errors';
import { parseIfValid, type Program } from '../../support/syntax';
import { splitLines } from '../../support/text';
import { readIfThere } from '../files/disk';
import { formattedPath, type Listing } from '../listings/listing';
import type { Listings } from '../listings/listings';
import { loadMap, type MapEnvironment } from '../maps/map-loader';
import type { Mappings } from '../maps/mappings';
import { hasScheme, isDependency, pathOfUrl, pathToFileUrl } from '../files/paths';
import { atLeastZero, fromCdp, ScriptText, toCdp, type Position } from '../position';
import type { ReadAhead } from '../maps/read-ahead';
import { virtualSource, type Location, type Source } from '../files/source';
import { MOST_LINES, type MapEntry, type SourceMap } from '../maps/source-map';
import { bytesOf } from '../listings/wasm';
import { findWasmMap } from '../maps/wasm-map';

const LARGE_SCRIPT = 100_000;

export interface ScriptEnvironment extends MapEnvironment {
  session: CdpSession;
  readAhead: ReadAhead;
  isInternal(url: string): boolean;
  isSkipped(path: string): boolean;
  usesMap(path: string): boolean;
  listings: Listings;
  /** The project's folders. */
  roots: string[];
}

/** One way in which a script holds a source: as one entry of its map, as itself, or as its listing. */
export interface Origin {
  script: Script;
  source: Source;
  entry?: MapEntry;
  /** The source is the script's listing. */
  isListed?: boolean;
}

/** What a position in a script is to the user. */
export interface Place extends Location {
  /** Absent in a script without a map, and in code that its map does not cover. */
  entry?: MapEntry;
  name?: string;
  /** Code that the compiler added. */
  generated: boolean;
  skipped: boolean;
}

export type ScriptFacts = Pick<Cdp.Debugger.ScriptParsedEvent, 'scriptId' | 'url'> &
  Partial<Cdp.Debugger.ScriptParsedEvent>;

/** The URL that a script's map is relative to. For code from `eval`, that is its caller's. */
function mapBaseOf({ url, stackTrace }: ScriptFacts): string {
  const isPlace = (candidate: string): boolean =>
    pathOfUrl(candidate) !== undefined || /^https?:/.test(candidate);
  return [url, stackTrace?.callFrames[0]?.url ?? ''].find(isPlace) ?? url;
}

/** Code that a target has compiled. */
export class Script {
  readonly id: string;
  readonly url: string;
  readonly hash: string | undefined;
  readonly contextId: number | undefined;
  readonly isModule: boolean;
  readonly isWasm: boolean;
  /** Unknown for a script that the runtime has not announced. */
  readonly length: number | undefined;
  /** The id of the script whose `eval` has compiled it, if it has a map. */
  readonly evaluatorId: string | undefined;
  /** The runtime's own, or ours. For WebAssembly this is known a little later. */
  internal: boolean;
  /** Whether its positions are shown in its formatted text. */
  isFormatted = false;
  readonly loadedAt = Date.now();
  readonly start: Position;
  readonly end: Position;
  /** Resolves when `map`, `mapProblem` and `origins` are final. */
  readonly ready: () => Promise<void>;
  map: SourceMap | undefined;
  mapProblem: string | undefined;
  /** The source in its map that has the script's own URL, as when a require hook compiles a `.ts` file. */
  namesake: MapEntry | undefined;
  origins: Origin[] = [];
  private ownSource: Source | undefined;
  private ownListed: Origin | undefined;
  private readonly lineCache = new WeakMap<Source, Promise<string[] | undefined>>();

  constructor(
    facts: ScriptFacts,
    private readonly environment: ScriptEnvironment,
  ) {
    this.id = facts.scriptId;
    this.url = facts.url;
    this.hash = facts.hash;
    this.length = facts.length;
    this.contextId = facts.executionContextId;
    this.evaluatorId = facts.sourceMapURL ? facts.stackTrace?.callFrames[0]?.scriptId : undefined;
    this.isModule = facts.isModule ?? false;
    this.isWasm = facts.scriptLanguage === 'WebAssembly';
    this.internal = environment.isInternal(facts.url);
    this.start = { line0: facts.startLine ?? 0, column0: facts.startColumn ?? 0 };
    this.end = { line0: facts.endLine ?? Infinity, column0: facts.endColumn ?? 0 };
    const [mapReference, home] = [facts.sourceMapURL, mapBaseOf(facts)];
    this.ready = once(() => this.loadOrigins(mapReference, home));
  }

  /** The script's own text. */
  get source(): Source {
    const file = (): Source | undefined =>
      this.internal || this.isWasm ? undefined : this.environment.resolver.scriptFile(this.url);
    return (this.ownSource ??= file() ?? this.virtualSelf(this.url || `<eval>/VM${this.id}`));
  }

  set source(source: Source) {
    this.ownSource = source;
  }

  /** Whether what no map covers is shown in its listing. */
  get isListed(): boolean {
    return this.isFormatted || (this.isWasm && !this.internal);
  }

  /** The script as its `listing` shows it. */
  get listed(): Origin {
    const { isWasm, source, start } = this;
    const text = async (): Promise<string> => (await this.listing())?.text ?? source.text();
    return (this.ownListed ??= {
      script: this,
      source: isWasm ? source : virtualSource(formattedPath(source.path, start, this.hash), text),
      isListed: true,
    });
  }

  /** Undefined if it cannot be made, which the user is told. */
  readonly listing = once((): Promise<Listing | undefined> => this.environment.listings.of(this));

  readonly text = once(async () => new ScriptText(await this.fetchText(), this.start));

  readonly syntax = once(async (): Promise<Program | undefined> => parseIfValid((await this.text()).content));

  bytes(): Promise<ArrayBuffer> {
    return bytesOf(this.environment.session, this.id);
  }

  async fetchText(): Promise<string> {
    if (this.isWasm) return '';
    // Reading a large bundle from disk is many times quicker than having the runtime send it.
    const onDisk =
      this.source.onDisk && (this.length ?? 0) > LARGE_SCRIPT ? readIfThere(this.source.path) : undefined;
    if (
      onDisk !== undefined &&
      onDisk.length === this.length &&
      (await import('node:crypto')).createHash('sha256').update(onDisk).digest('hex') === this.hash
    )
      return onDisk;
    return (await this.environment.session.send('Debugger.getScriptSource', { scriptId: this.id }))
      .scriptSource;
  }

  /** The mappings from JavaScript to its sources. Undefined for WebAssembly. */
  async mappings(): Promise<Mappings | undefined> {
    return this.isWasm ? undefined : this.anyMappings();
  }

  /** As `mappings`, but also those of WebAssembly. */
  async anyMappings(): Promise<Mappings | undefined> {
    await this.ready();
    try {
      return await this.map?.mappings(
        atLeastZero(this.start),
        Number.isFinite(this.end.line0) ? this.end.line0 : MOST_LINES,
      );
    } catch (error) {
      this.giveUpMap(error);
      return undefined;
    }
  }

  /** `returning` is for a frame that is about to return. */
  async place(position: Position, returning = false): Promise<Place> {
    const mappings = await this.anyMappings();
    const original = mappings?.originalAt(position);
    const entry = original && this.map?.entries[original.sourceIndex];
    const skipped = this.skips(entry);
    if (!original || !entry) {
      const listed = this.isListed ? (await this.listing())?.fromScript(position, returning) : undefined;
      const source = listed ? this.listed.source : this.source;
      const { line0, column0 } = listed ?? atLeastZero(position);
      return { line0, column0, source, generated: mappings !== undefined, skipped };
    }
    const { line0, column0, name } = original;
    return { line0, column0, name, entry, source: entry.source, generated: false, skipped };
  }

  /** The position in the script for a location in its own text, as opposed to that of a source in its map. */
  ownPositionOf(location: Location): Position | undefined {
    return location.source.key === this.source.key ? location : undefined;
  }

  /** Whether stepping passes through the script as a whole, or through one of its sources. */
  skips(entry?: MapEntry): boolean {
    if (this.internal || this.environment.isSkipped(this.source.path)) return true;
    return entry !== undefined && (entry.ignored || this.environment.isSkipped(entry.source.path));
  }

  /** The lines of a source as they were built, if they can be had. */
  linesOf({ source, entry }: Pick<Origin, 'source' | 'entry'>): Promise<string[] | undefined> {
    return remember(this.lineCache, source, async () => {
      const [text] = await Promise.allSettled([entry?.content ?? source.text()]);
      return text.status === 'fulfilled' ? splitLines(text.value) : undefined;
    });
  }

  /** Where the runtime can stop, from `start` on. */
  async breakLocations(start: Position, end: Position | 'function'): Promise<Cdp.Debugger.BreakLocation[]> {
    const range =
      end === 'function' ? { restrictToFunction: true } : { end: toCdp(this.id, atLeastZero(end)) };
    const request = { start: toCdp(this.id, atLeastZero(start)), ...range };
    return (await this.environment.session.send('Debugger.getPossibleBreakpoints', request)).locations;
  }

  async isDebuggerStatement(location: Cdp.Debugger.Location): Promise<boolean> {
    const start = fromCdp(location);
    const [found] = await this.breakLocations(start, { ...start, column0: start.column0 + 1 });
    return found?.type === 'debuggerStatement';
  }

  private virtualSelf(path: string): Source {
    if (this.isWasm)
      return virtualSource(
        path,
        async () => (await this.listing())?.text ?? ';; This module cannot be read.\n',
      );
    const { line0, column0 } = atLeastZero(this.start);
    // Padded, so that the positions of an inline script are valid in its text.
    return virtualSource(
      path,
      async () => '\n'.repeat(line0) + ' '.repeat(column0) + (await this.fetchText()),
    );
  }

  private async loadOrigins(mapReference: string | undefined, home: string): Promise<void> {
    if (mapReference && !this.internal && this.environment.usesMap(this.source.path)) {
      try {
        const { readAhead, roots } = this.environment;
        const hasNoBase = this.url.startsWith('wasm:') && !hasScheme(mapReference);
        const found = (hasNoBase && findWasmMap(mapReference, this.length ?? 0, roots)) || undefined;
        this.map =
          (await readAhead.take(mapReference, home)) ??
          (await loadMap(found ? pathToFileUrl(found) : mapReference, home, this.environment));
      } catch (error) {
        this.giveUpMap(error);
      }
    }
    const mapped = (this.map?.entries ?? []).map((entry) => ({ script: this, source: entry.source, entry }));
    // A transpile hook gives the script its original's URL; the file there is not what runs.
    this.namesake = this.map?.entries.find(({ source }) => source.key === this.source.key);
    if (this.namesake) this.source = this.virtualSelf(`${this.source.path} (generated)`);
    this.origins = [this.isWasm ? this.listed : { script: this, source: this.source }, ...mapped];
  }

  private giveUpMap(error: unknown): void {
    this.map = undefined;
    this.mapProblem = messageOf(error);
    // Many packages name maps that they do not ship. `.why` still tells, if a breakpoint is affected.
    if (!isDependency(this.source.path)) this.environment.reportBroken(this.source.path, this.mapProblem);
  }
}
