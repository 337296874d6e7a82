import { readFileSync } from 'node:fs';
import { decodeDataUrl, parseMap, type RawSource, type Section } from '../../injected/map-format';
import { innerMapOf, mapUrlOf, namesOf } from '../../injected/map-paths';
import { messageOf } from '../../support/errors';
import { LIMITS, megabytes } from '../../support/limits';
import { fileStats, isFile, readIfThere } from '../files/disk';
import { hasScheme, isDependency, isWebUrl, nameOf } from '../files/paths';
import { virtualSource, type Source } from '../files/source';
import type { Download } from './downloads';
import type { Resolver } from './resolver';
import { placeInMarkup } from './script-elements';
import { SourceMap, type MapEntry, type ResolvedSection } from './source-map';

export interface MapEnvironment {
  resolver: Resolver;
  download: Download;
  /** Whether files that this machine lacks may be asked of the runtime. */
  remoteFiles: boolean;
  reportBroken(script: string, cause: string): void;
}

/**
 * Loads the map that `reference`, a script's `sourceMappingURL`, names. Errors say what is wrong with it.
 * `onOverdue` is called with the URL of a map that is no longer worth waiting for.
 */
export function loadMap(
  reference: string,
  scriptUrl: string,
  environment: MapEnvironment,
  onOverdue: (url: string) => void = () => undefined,
): Promise<SourceMap> {
  return new MapLoader(environment, onOverdue).load(reference, scriptUrl, []);
}

/** Loads the map of one script, with the maps of its sources. However often one is named, it is read once. */
class MapLoader {
  private readonly loaded = new Map<string, Promise<SourceMap>>();
  private bytesLeft = LIMITS.mapBytes;

  constructor(
    private readonly environment: MapEnvironment,
    private readonly onOverdue: (url: string) => void,
  ) {}

  /** `chain` has the maps that have led here. */
  async load(reference: string, scriptUrl: string, chain: string[]): Promise<SourceMap> {
    const mapUrl = mapUrlOf(reference, scriptUrl, isFile);
    const inline = reference.startsWith('data:') ? reference : undefined;
    if (chain.includes(inline ?? mapUrl)) throw new Error('its chain of maps leads back to itself');
    if (chain.length >= LIMITS.chainedMaps)
      throw new Error(`it is chained through more than ${LIMITS.chainedMaps} maps`);
    const key = chain.length > 0 && inline ? mapUrl + inline : mapUrl;
    const map = this.loaded.get(key) ?? this.loadNew(mapUrl, inline, [...chain, inline ?? mapUrl]);
    this.loaded.set(key, map);
    return map;
  }

  /** Sources are taken one by one, so a map that is named again has either been loaded or is part of `chain`. */
  private async loadNew(mapUrl: string, inline: string | undefined, chain: string[]): Promise<SourceMap> {
    const resolved: ResolvedSection[] = [];
    for (const section of inline ? this.parse(decodeDataUrl(inline)) : await this.read(mapUrl)) {
      const sources: ResolvedSection['sources'] = [];
      for (const raw of section.sources) sources.push(await this.resolve(raw, mapUrl, chain));
      resolved.push({ ...section, sources });
    }
    return new SourceMap(resolved);
  }

  private parse(text: string): Section[] {
    if ((this.bytesLeft -= text.length) < 0)
      throw new Error(`its chain of maps is larger than the limit of ${megabytes(LIMITS.mapBytes)}`);
    return parseMap(text);
  }

  private async read(url: string): Promise<Section[]> {
    const { resolver, remoteFiles, download } = this.environment;
    const path = resolver.localPath(url);
    if (path !== undefined && (isFile(path) || !remoteFiles)) return this.readFile(path);
    // Many servers withhold maps, or answer with a page. The folder that they serve may still have the map.
    const [onDisk] = resolver.filesAt(url);
    try {
      const text = onDisk === undefined ? download(url, () => this.onOverdue(url)) : inTime(url, download);
      return this.parse(await text);
    } catch (error) {
      if (onDisk === undefined) throw error;
      return this.readFile(onDisk);
    }
  }

  private readFile(path: string): Section[] {
    if (!this.environment.resolver.mayRead(path))
      throw new Error(`${path} is outside the project, and a web page may not read it`);
    const stats = fileStats(path);
    if (!stats) throw new Error(`${path} does not exist`);
    if (stats.size > LIMITS.mapBytes)
      throw new Error(`${path} is larger than the limit of ${megabytes(LIMITS.mapBytes)}`);
    // For a large file this is quicker than having `readFileSync` decode it.
    return this.parse(readFileSync(path).toString());
  }

  private async resolve(given: RawSource, mapUrl: string, chain: string[]): Promise<MapEntry | SourceMap> {
    const { environment } = this;
    // Some tools write an empty text for one that they leave out.
    const raw = { ...given, content: given.content || undefined };
    const { address, file } = environment.resolver.mapSource(namesOf(raw), mapUrl, raw.content);
    const reference = innerMapOf(raw, () => file && readIfThere(file.path));
    if (reference !== undefined && (file || reference.startsWith('data:'))) {
      try {
        return await this.load(reference, file?.path ?? address, chain);
      } catch (error) {
        if (!isDependency(address)) environment.reportBroken(file?.path ?? address, messageOf(error));
      }
    }
    if (file) return { ...raw, ...(await placeInMarkup(raw.content, file)), source: file };
    // A bundler lists its own runtime among the sources, under names that are no file's.
    const isBundlers =
      hasScheme(raw.name) && !/^(file|https?):/.test(raw.name) && !nameOf(raw.name).includes('.');
    const source = virtualSource(address, textReader(address, raw.content, environment.download));
    return { ...raw, ignored: raw.ignored || isBundlers, source };
  }
}

function inTime(url: string, download: Download): Promise<string> {
  return new Promise((resolve, reject) => {
    download(url, () => reject(new Error(`${url} did not answer.`))).then(resolve, reject);
  });
}

function textReader(address: string, content: string | undefined, download: Download): Source['text'] {
  return async () => {
    if (content !== undefined) return content;
    if (isWebUrl(address)) return inTime(address, download);
    throw new Error(`${address} is not on disk, and its source map does not include its text.`);
  };
}
