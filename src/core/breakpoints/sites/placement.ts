// From a line of a source to the positions in a script at which the runtime can stop.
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
  if (origin.isListed) return listedSitesFrom(origin, start);
  if (!origin.entry) return plainSitesFrom(origin, start);
  if (origin.script.isWasm) return wasmSitesFrom(origin, start);
  const alignment = await alignmentOf(origin);
  return alignment ? new WrittenSites(alignment).from(start) : [];
}

/** Every site on one line. */
export async function sitesOnLine(origin: Origin, line0: number): Promise<Site[]> {
  if (!origin.entry)
    return (origin.isListed ? listedSites : plainSites)(origin, { line0, column0: 0 }, line0 + 1);
  if (origin.script.isWasm) return wasmSitesOnLine(origin, line0);
  const alignment = await alignmentOf(origin);
  return alignment ? new WrittenSites(alignment).onLine(line0) : [];
}
