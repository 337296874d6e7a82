import type { Cdp, CdpSession } from '../runtime/session';
import { once, remember } from '../support/collections';
import { messageOf } from '../support/errors';
import { parseIfValid, type Program } from '../support/syntax';
import { splitLines } from '../support/text';
import { readIfThere } from './disk';
import { loadMap, type MapEnvironment } from './map-loader';
import type { Mappings } from './mappings';
import { isDependency, pathOfUrl } from './paths';
import { atLeastZero, fromCdp, ScriptText, toCdp, type Position } from './position';
import type { ReadAhead } from './read-ahead';
import { virtualSource, type Location, type Source } from './source';
import { MOST_LINES, type MapEntry, type SourceMap } from './source-map';

const LARGE_SCRIPT = 100_000;

export interface ScriptEnvironment extends MapEnvironment {
  session: CdpSession;
  readAhead: ReadAhead;
  isInternal(url: string): boolean;
  isSkipped(path: string): boolean;
  usesMap(path: string): boolean;
}

/** One way in which a script holds a source: as one entry of its map, or as itself. */
export interface Origin {
  script: Script;
  source: Source;
  entry?: MapEntry;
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
  readonly internal: boolean;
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
  private readonly length: number;
  private readonly lineCache = new WeakMap<Source, Promise<string[] | undefined>>();

  constructor(
    facts: ScriptFacts,
    private readonly environment: ScriptEnvironment,
  ) {
    this.id = facts.scriptId;
    this.url = facts.url;
    this.hash = facts.hash;
    this.length = facts.length ?? 0;
    this.contextId = facts.executionContextId;
    this.isModule = facts.isModule ?? false;
    this.isWasm = facts.scriptLanguage === 'WebAssembly';
    // WebAssembly has no text to show, so it is passed through like the runtime's own code.
    this.internal = this.isWasm || environment.isInternal(facts.url);
    this.start = { line0: facts.startLine ?? 0, column0: facts.startColumn ?? 0 };
    this.end = { line0: facts.endLine ?? Infinity, column0: facts.endColumn ?? 0 };
    const [mapReference, home] = [facts.sourceMapURL, mapBaseOf(facts)];
    this.ready = once(() => this.loadOrigins(mapReference, home));
  }

  /** The script's own text. */
  get source(): Source {
    const file = (): Source | undefined =>
      this.internal ? undefined : this.environment.resolver.scriptFile(this.url);
    return (this.ownSource ??= file() ?? this.virtualSelf(this.url || `<eval>/VM${this.id}`));
  }

  set source(source: Source) {
    this.ownSource = source;
  }

  readonly text = once(async () => new ScriptText(await this.fetchText(), this.start));

  readonly syntax = once(async (): Promise<Program | undefined> => parseIfValid((await this.text()).content));

  async fetchText(): Promise<string> {
    // Reading a large bundle from disk is many times quicker than having the runtime send it.
    const onDisk =
      this.source.onDisk && this.length > LARGE_SCRIPT ? readIfThere(this.source.path) : undefined;
    if (
      onDisk?.length === this.length &&
      (await import('node:crypto')).createHash('sha256').update(onDisk).digest('hex') === this.hash
    )
      return onDisk;
    return (await this.environment.session.send('Debugger.getScriptSource', { scriptId: this.id }))
      .scriptSource;
  }

  async mappings(): Promise<Mappings | undefined> {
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

  async place(position: Position): Promise<Place> {
    const mappings = await this.mappings();
    const original = mappings?.originalAt(position);
    const entry = original && this.map?.entries[original.sourceIndex];
    const skipped = this.skips(entry);
    if (!original || !entry)
      return { ...atLeastZero(position), source: this.source, generated: mappings !== undefined, skipped };
    const { line0, column0, name } = original;
    return { line0, column0, name, entry, source: entry.source, generated: false, skipped };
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
        this.map =
          (await this.environment.readAhead.take(mapReference, home)) ??
          (await loadMap(mapReference, home, this.environment));
      } catch (error) {
        this.giveUpMap(error);
      }
    }
    const mapped = (this.map?.entries ?? []).map((entry) => ({ script: this, source: entry.source, entry }));
    // A transpile hook gives the script its original's URL; the file there is not what runs.
    this.namesake = this.map?.entries.find(({ source }) => source.key === this.source.key);
    if (this.namesake) this.source = this.virtualSelf(`${this.source.path} (generated)`);
    this.origins = [{ script: this, source: this.source }, ...mapped];
  }

  private giveUpMap(error: unknown): void {
    this.map = undefined;
    this.mapProblem = messageOf(error);
    // Many packages name maps that they do not ship. `.why` still tells, if a breakpoint is affected.
    if (!isDependency(this.source.path)) this.environment.reportBroken(this.source.path, this.mapProblem);
  }
}
