import type { Cdp, CdpSession } from '../../runtime/session';
import { deferred } from '../../support/async';
import { once } from '../../support/collections';
import { messageOf } from '../../support/errors';
import { parseIfValid, type Program } from '../../support/syntax';
import { hashEvidence, textWithHash } from '../files/freshness';
import { hasScheme, isDependency, isWebUrl, pathOfUrl, pathToFileUrl } from '../files/paths';
import { virtualSource, type Location, type Source } from '../files/source';
import { formattedPath, type Listing } from '../listings/listing';
import type { Listings } from '../listings/listings';
import { bytesOf } from '../listings/wasm';
import { loadMap, type MapEnvironment } from '../maps/map-loader';
import type { Mappings } from '../maps/mappings';
import type { ReadAhead } from '../maps/read-ahead';
import { lacksText, MOST_LINES, type MapEntry, type SourceMap } from '../maps/source-map';
import { atLeastZero, fromCdp, ScriptText, toCdp, type Position } from '../position';
import { FileComparison, findPageFile } from './file-comparison';
import { SourceTexts } from './source-texts';

const LARGE_SCRIPT = 100_000;
/** Before the path of a file, it names the text that was loaded from that file. */
export const RUNNING_SCHEME = 'running:';

export interface ScriptEnvironment extends MapEnvironment {
  session: CdpSession;
  readAhead: ReadAhead;
  isInternal(url: string): boolean;
  isSkipped(path: string): boolean;
  usesMap(path: string): boolean;
  listings: Listings;
  /** Whether the runtime reads its files from the disk that we see. */
  isLocal: boolean;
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
  const isPlace = (candidate: string): boolean => pathOfUrl(candidate) !== undefined || isWebUrl(candidate);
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
  /** Resolves when `map`, `mapProblem` and `origins` are set. They change once more if there is a `lateMap`. */
  readonly ready: () => Promise<void>;
  map: SourceMap | undefined;
  mapProblem: string | undefined;
  /** It names a map, which the settings say not to read. */
  isMapExcluded = false;
  /** If its map was overdue: resolves when that has come, or failed. */
  lateMap: Promise<void> | undefined;
  /** How its text relates to the file of its `source`. */
  readonly comparison: FileComparison;
  /** The source in its map that has the script's own URL, as when a require hook compiles a `.ts` file. */
  namesake: MapEntry | undefined;
  origins: Origin[] = [];
  private ownSource: Source | undefined;
  private readonly hasSourceUrl: boolean;
  private readonly hasMap: boolean;
  private ownListed: Origin | undefined;
  private readonly sourceTexts = once(() => new SourceTexts(this));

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
    this.hasSourceUrl = facts.hasSourceURL ?? false;
    this.hasMap = !!facts.sourceMapURL;
    this.comparison = new FileComparison(this, environment.isLocal);
    const [mapReference, home] = [facts.sourceMapURL, mapBaseOf(facts)];
    this.ready = once(() => this.loadOrigins(mapReference, home));
  }

  /** The file that it was loaded from, or else its own text. */
  get source(): Source {
    return (this.ownSource ??= this.findFile() ?? this.virtualSelf(this.url || `<eval>/VM${this.id}`));
  }

  set source(source: Source) {
    this.ownSource = source;
  }

  /** Its own text, which is shown for the lines that its file does not have. */
  readonly running = once((): Origin => {
    const path = isWebUrl(this.url) ? this.url : RUNNING_SCHEME + this.source.path;
    return { script: this, source: this.virtualSelf(path) };
  });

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
    const { source, length = 0, hash = '' } = this;
    const onDisk =
      source.onDisk && length > LARGE_SCRIPT ? textWithHash(source.path, length, hash) : undefined;
    if (onDisk !== undefined) return onDisk;
    return (await this.environment.session.send('Debugger.getScriptSource', { scriptId: this.id }))
      .scriptSource;
  }

  /** The mappings from JavaScript to its sources. Undefined for WebAssembly, and if no source has a text. */
  async mappings(): Promise<Mappings | undefined> {
    await this.ready();
    return this.isWasm || this.map?.entries.every(lacksText) ? undefined : this.anyMappings();
  }

  /** Whether the text of a source can be had. */
  hasText(entry: MapEntry): Promise<boolean> {
    return this.sourceTexts().has(entry);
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
    if (original && entry && (await this.hasText(entry))) {
      const { line0, column0, name } = original;
      return { line0, column0, name, entry, source: entry.source, generated: false, skipped };
    }
    const generated =
      !entry && mappings !== undefined && !(await this.sourceTexts().lackAround(mappings, position));
    return { ...(await this.ownLocationOf(position, returning)), generated, skipped };
  }

  /** The position in the script for a location in its own text, as opposed to that of a source in its map. */
  ownPositionOf(location: Location): Position | undefined {
    if (location.source.key === this.source.key) return this.comparison.known.toScript(location);
    return location.source.key === this.running().source.key ? location : undefined;
  }

  /** Whether stepping passes through the script as a whole, or through one of its sources. */
  skips(entry?: MapEntry): boolean {
    if (this.internal || this.environment.isSkipped(this.source.path)) return true;
    return entry !== undefined && (entry.ignored || this.environment.isSkipped(entry.source.path));
  }

  /** The lines of a source as they were built, if they can be had. */
  linesOf({ source, entry }: Pick<Origin, 'source' | 'entry'>): Promise<string[] | undefined> {
    return this.sourceTexts().linesOf(source, entry);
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

  private async ownLocationOf(position: Position, returning: boolean): Promise<Location> {
    const listed = this.isListed ? (await this.listing())?.fromScript(position, returning) : undefined;
    if (listed) return { ...listed, source: this.listed.source };
    const inFile = (await this.comparison.soon()).toFile(atLeastZero(position));
    const { line0, column0 } = inFile ?? atLeastZero(position);
    return { line0, column0, source: inFile ? this.source : this.running().source };
  }

  private findFile(): Source | undefined {
    const { url, length, hash, hasSourceUrl, hasMap } = this;
    if (this.internal || this.isWasm) return undefined;
    const evidence = !this.isInline && length && hash ? hashEvidence(length, hash) : undefined;
    return this.environment.resolver.scriptFile({ url, hasSourceUrl, hasMap }, evidence);
  }

  /** Whether it is one part of a page. */
  get isInline(): boolean {
    return this.start.line0 > 0 || this.start.column0 > 0;
  }

  private virtualSelf(path: string): Source {
    if (this.isWasm)
      return virtualSource(
        path,
        async () => (await this.listing())?.text ?? ';; This module cannot be read.\n',
      );
    const { line0, column0 } = atLeastZero(this.start);
    // Padded, so that the positions of an inline script are valid in its text.
    const text = async (): Promise<string> =>
      '\n'.repeat(line0) + ' '.repeat(column0) + (await this.fetchText());
    return { ...virtualSource(path, text), version: this.hash && `${this.hash}:${line0}` };
  }

  private async loadOrigins(mapReference: string | undefined, home: string): Promise<void> {
    if (this.isInline && isWebUrl(this.url) && this.hash && !this.source.onDisk)
      this.source = (await findPageFile(this, this.environment.resolver)) ?? this.source;
    this.isMapExcluded = !!mapReference && !this.internal && !this.environment.usesMap(this.source.path);
    if (mapReference && !this.internal && !this.isMapExcluded) {
      const overdue = deferred<string>();
      const loading = this.loadMap(mapReference, home, overdue.resolve);
      const overdueUrl = await Promise.race([loading, overdue.promise]);
      if (overdueUrl !== undefined) {
        this.giveUpMap(`${overdueUrl} has not answered yet`);
        this.lateMap = loading.then(() => this.setOrigins());
      }
    }
    this.setOrigins();
  }

  private async loadMap(
    reference: string,
    home: string,
    onOverdue: (url: string) => void,
  ): Promise<undefined> {
    const { readAhead, resolver } = this.environment;
    try {
      const hasNoBase = this.url.startsWith('wasm:') && !hasScheme(reference);
      const found = hasNoBase ? resolver.wasmMap(reference, this.length ?? 0) : undefined;
      this.map =
        (await readAhead.take(reference, home)) ??
        (await loadMap(found ? pathToFileUrl(found) : reference, home, this.environment, onOverdue));
      this.mapProblem = undefined;
    } catch (error) {
      // A map that was overdue has been reported already.
      if (this.lateMap) this.mapProblem = messageOf(error);
      else this.giveUpMap(error);
    }
  }

  private setOrigins(): void {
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
