// The sites in a source that was compiled to WebAssembly, whose map leads to the offsets of instructions.
import { fromCdp, type Position } from '../../sources/position';
import type { Origin, Script } from '../../sources/scripts/script';
import { functionEnds } from '../../sources/listings/wasm';
import { lastAtMost, remember } from '../../support/collections';
import type { Site } from './site';

/** How far a breakpoint moves down from a line without code. */
const SEARCH_LINES = 20;

const endsOfModules = new WeakMap<Script, Promise<number[]>>();

/** The first instruction of a line in each function that has some, since a compiler may copy or inline it. */
export async function wasmSitesOnLine({ script, entry }: Origin, line0: number): Promise<Site[]> {
  const mappings = await script.anyMappings();
  const sourceIndex = entry && script.map?.entries.indexOf(entry);
  const offsets = (mappings?.generatedFor(sourceIndex ?? -1, line0) ?? []).map(({ column0 }) => column0);
  if (offsets.length === 0) return [];
  const ends = await remember(endsOfModules, script, () => script.bytes().then(functionEnds));
  const sites: Site[] = [];
  let searchedTo = 0;
  for (const offset of offsets.sort((a, b) => a - b)) {
    const end = ends[lastAtMost(ends, offset) + 1];
    if (offset < searchedTo || end === undefined) continue;
    // The runtime cannot stop at every instruction, such as the start of a block.
    const [first] = await script.breakLocations({ line0: 0, column0: offset }, { line0: 0, column0: end });
    const location = first && (await script.place(fromCdp(first)));
    if (!first || !location || location.entry !== entry || location.line0 !== line0) continue;
    sites.push({ script, position: fromCdp(first), location });
    searchedTo = end;
  }
  return sites;
}

export async function wasmSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  for (let line0 = start.line0; line0 < start.line0 + SEARCH_LINES; line0++) {
    const sites = await wasmSitesOnLine(origin, line0);
    if (sites.length > 0) return sites;
  }
  return [];
}
