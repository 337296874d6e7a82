// From a line of a source to the positions in a script at which the runtime can stop.
import { SAME_TEXT } from '../../sources/files/text-match';
import type { Position } from '../../sources/position';
import type { Origin } from '../../sources/scripts/script';
import { alignmentOf } from '../../compiled/alignment/alignment';
import { listedSites, listedSitesFrom } from './listed-sites';
import { plainSites, plainSitesFrom } from './plain-sites';
import type { Site } from './site';
import { wasmSitesFrom, wasmSitesOnLine } from './wasm-sites';
import { WrittenSites } from './written-sites';

/** The sites for a breakpoint: the first on its line, or on the next line with code. One for each copy of that code. */
export async function sitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  const sites = await firstSitesFrom(origin, start);
  const isOnLine = ({ location }: Site): boolean => location.line0 === start.line0;
  if (start.column0 === 0 || sites.some(isOnLine)) return sites;
  // A cursor after the code of its line means that line, unless a function or a block opens after it.
  const rest = (await origin.script.linesOf(origin))?.[start.line0]?.slice(start.column0) ?? '';
  const ofLine = /(\{|=>)\s*(\/\/.*)?$/.test(rest)
    ? []
    : await firstSitesFrom(origin, { ...start, column0: 0 });
  return ofLine.some(isOnLine) ? ofLine : sites;
}

async function firstSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  if (origin.isListed) return listedSitesFrom(origin, start);
  if (!origin.entry) return inOwnText(origin, start, (position) => plainSitesFrom(origin, position));
  if (origin.script.isWasm) return wasmSitesFrom(origin, start);
  const alignment = await alignmentOf(origin);
  return alignment ? new WrittenSites(alignment).from(start) : [];
}

/** Every site on one line. */
export async function sitesOnLine(origin: Origin, line0: number): Promise<Site[]> {
  if (origin.isListed) return listedSites(origin, { line0, column0: 0 }, line0 + 1);
  if (!origin.entry)
    return inOwnText(origin, { line0, column0: 0 }, (at) => plainSites(origin, at, at.line0 + 1));
  if (origin.script.isWasm) return wasmSitesOnLine(origin, line0);
  const alignment = await alignmentOf(origin);
  return alignment ? new WrittenSites(alignment).onLine(line0) : [];
}

/** Converts between the positions of a file and those of its script, whose lines may have moved. */
async function inOwnText(
  { script, source }: Origin,
  start: Position,
  find: (position: Position) => Promise<Site[]>,
): Promise<Site[]> {
  const match = source.onDisk ? await script.comparison.result() : SAME_TEXT;
  const position = match.toScript(start);
  return (position ? await find(position) : []).flatMap((site) => {
    const inFile = match.toFile(site.position);
    return inFile ? { ...site, location: { ...inFile, source } } : [];
  });
}
