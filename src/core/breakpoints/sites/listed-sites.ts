// The sites in a text that we have made of a script: its formatted code, or its WebAssembly instructions.
import type { Listing } from '../../sources/listings/listing';
import { comparePositions, fromCdp, type Position } from '../../sources/position';
import type { Origin } from '../../sources/scripts/script';
import { entryPointsOfGenerated } from '../../compiled/alignment/entry-points';
import { GeneratedCode } from '../../compiled/alignment/generated-code';
import type { Site } from './site';

/** Asking for break locations compiles the functions in the range, so the search for the next code is short. */
const SEARCH_LINES = 200;

export async function listedSites(
  { script, source }: Origin,
  start: Position,
  endLine0: number,
): Promise<Site[]> {
  const listing = await script.listing();
  if (!listing || start.line0 >= listing.lineCount) return [];
  const end = listing.toScript({ line0: endLine0, column0: 0 });
  // One further, since the place of a `return` is its end, where the next line begins.
  const locations = await script.breakLocations(listing.toScript(start), {
    ...end,
    column0: Math.min(end.column0 + 1, script.isWasm ? script.end.column0 - 1 : Infinity),
  });
  return locations
    .map(fromCdp)
    .filter((position) => comparePositions(position, script.end) < 0)
    .map((position) => ({
      script,
      position,
      // Of two places with one position, V8 sets a breakpoint on the first, which is the `return`.
      location: { ...listing.fromScript(position, true), source },
    }))
    .filter(({ location }) => start.line0 <= location.line0 && location.line0 < endLine0);
}

export async function listedSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  const listing = await origin.script.listing();
  const displaced =
    listing && start.line0 < listing.lineCount ? await sitesAfterReturn(origin, listing, start) : [];
  if (displaced.length > 0) return displaced;
  const counts = ({ position }: Site): boolean => start.column0 > 0 || !listing?.runsLate?.(position);
  for (const lines of [1, SEARCH_LINES]) {
    const first = (await listedSites(origin, start, start.line0 + lines)).find(counts);
    if (first) return [first];
  }
  return [];
}

/** For a statement whose place the `return` before it has taken. */
async function sitesAfterReturn(
  { script, source }: Origin,
  listing: Listing,
  start: Position,
): Promise<Site[]> {
  const position = listing.toScript(start);
  const span = listing.aroundReturn?.(position);
  const code = span && (await GeneratedCode.of(script, span));
  const offset = code?.text.offsetOf(position) ?? 0;
  const statement = code?.outline.statementAt(offset);
  if (!code || statement?.node.start !== offset) return [];
  const location = { ...listing.fromScript(position), source };
  return (await entryPointsOfGenerated(code, statement)).map(({ offset: at, guard }) => ({
    script,
    position: code.text.positionOf(at),
    location,
    guard,
  }));
}
