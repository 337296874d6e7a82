import { readFileSync } from 'node:fs';
import { decodeDataUrl, parseMap, type RawSource, type Section } from '../../injected/map-format';
import { innerMapOf, mapUrlOf, namesOf } from '../../injected/map-paths';
import { messageOf } from '../../support/errors';
import { LIMITS, megabytes } from '../../support/limits';
import { fileStats, isFile, readIfThere } from '../files/disk';
import { hasScheme, isDependency, nameOf } from '../files/paths';
import type { Resolver } from './resolver';
import { virtualSource } from '../files/source';
import { SourceMap, type MapEntry } from './source-map';

export interface MapEnvironment {
  resolver: Resolver;
  readUrl(url: string): Promise<string>;
  /** Whether files that this machine lacks may be asked of the runtime. */
  remoteFiles: boolean;
  reportBroken(script: string, cause: string): void;
}

/** Loads the map that `reference`, a script's `sourceMappingURL`, names. Errors say what is wrong with it. */
export async function loadMap(
  reference: string,
  scriptUrl: string,
  environment: MapEnvironment,
  chain: string[] = [],
): Promise<SourceMap> {
  if (chain.length >= LIMITS.chainedMaps)
    throw new Error(`it is chained through more than ${LIMITS.chainedMaps} maps`);
  const inline = reference.startsWith('data:');
  const mapUrl = mapUrlOf(reference, scriptUrl, isFile);
  if (chain.includes(inline ? reference : mapUrl)) throw new Error('its chain of maps leads back to itself');
  const sections = inline ? parseMap(decodeDataUrl(reference)) : await readMap(mapUrl, environment);
  const visited = [...chain, inline ? reference : mapUrl];
  const resolved = sections.map(async (section) => ({
    ...section,
    sources: await Promise.all(
      section.sources.map((raw) => resolveSource(raw, mapUrl, environment, visited)),
    ),
  }));
  return new SourceMap(await Promise.all(resolved));
}

async function readMap(url: string, environment: MapEnvironment): Promise<Section[]> {
  const path = environment.resolver.localPath(url);
  if (path === undefined) return parseMap(await environment.readUrl(url));
  if (!environment.resolver.mayRead(path))
    throw new Error(`${path} is outside the project, and a web page may not read it`);
  const stats = fileStats(path);
  if (!stats && environment.remoteFiles) return parseMap(await environment.readUrl(url));
  if (!stats) throw new Error(`${path} does not exist`);
  if (stats.size > LIMITS.mapBytes)
    throw new Error(`${path} is larger than the limit of ${megabytes(LIMITS.mapBytes)}`);
  // For a large file this is quicker than having `readFileSync` decode it.
  return parseMap(readFileSync(path).toString());
}

async function resolveSource(
  raw: RawSource,
  mapUrl: string,
  environment: MapEnvironment,
  chain: string[],
): Promise<MapEntry | SourceMap> {
  const { content } = raw;
  const resolutions = namesOf(raw).map((name) => environment.resolver.mapSource(name, mapUrl, content));
  const { address = raw.name, file } = resolutions.find((each) => each.file) ?? resolutions[0] ?? {};
  const reference = innerMapOf(raw, () => file && readIfThere(file.path));
  if (reference !== undefined && (file || reference.startsWith('data:'))) {
    try {
      return await loadMap(reference, file?.path ?? address, environment, chain);
    } catch (error) {
      if (!isDependency(address)) environment.reportBroken(file?.path ?? address, messageOf(error));
    }
  }
  const text = (): Promise<string> => {
    if (content !== undefined) return Promise.resolve(content);
    if (/^https?:/.test(address)) return environment.readUrl(address);
    return Promise.reject(
      new Error(`${address} is not on disk, and its source map does not include its text.`),
    );
  };
  // A bundler lists its own runtime among the sources, under names that are no file's.
  const isBundlers =
    !file && hasScheme(raw.name) && !/^(file|https?):/.test(raw.name) && !nameOf(raw.name).includes('.');
  return { ...raw, ignored: raw.ignored || isBundlers, source: file ?? virtualSource(address, text) };
}
