// From a line of a source to the positions in a script at which the runtime can stop.
import { comparePositions, fromCdp, type Position } from '../sources/position';
import type { Origin, Place, Script } from '../sources/script';
import type { Location } from '../sources/source';
import { isFunction, nodesAt } from '../support/syntax';

export interface Site {
  script: Script;
  position: Position;
  /** The same spot as the user sees it. */
  location: Location;
}

/** Mappings of one line that lie further apart than this belong to separate copies of its code. */
const COPY_GAP = { lines: 1, columns: 2000 };
/** How far after the last mapping of a line its last break location may lie. */
const TOKEN_REACH = 200;
/** Asking for break locations compiles the functions in the range, so it grows by stages. */
const SEARCH_LINES = [1, 50, Infinity];

/** The sites for a breakpoint: the first on its line, or on the next line with code. One for each copy of that code. */
export function sitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  return origin.entry ? mappedSitesFrom(origin, start) : plainSitesFrom(origin, start);
}

/** Every site on one line. */
export async function sitesOnLine(origin: Origin, line0: number): Promise<Site[]> {
  if (origin.entry) return (await copiesOfLine(origin, line0)).flat();
  return plainSites(origin, { line0, column0: 0 }, line0 + 1);
}

async function plainSites({ script, source }: Origin, start: Position, endLine0: number): Promise<Site[]> {
  if (endLine0 <= script.start.line0 || comparePositions(start, script.end) > 0) return [];
  const locations = await script.breakLocations(start, {
    line0: Math.min(endLine0, script.end.line0 + 1, 2 ** 30),
    column0: 0,
  });
  return (
    locations
      // The return at the very end of a script is no code of the user's.
      .filter((location) => location.type !== 'return' || comparePositions(fromCdp(location), script.end) < 0)
      .map(fromCdp)
      .map((position) => ({ script, position, location: { ...position, source } }))
  );
}

async function plainSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  // A line of a page that lies before this inline script is not this script's to take.
  if (start.line0 < origin.script.start.line0) return [];
  for (const lines of SEARCH_LINES) {
    const [first] = await plainSites(origin, start, start.line0 + lines);
    if (first) return (await leavesFunction(first, start)) ? [] : [first];
  }
  return [];
}

/** V8 has no locations in a function that nothing refers to, and the code after it is not what the user meant. */
async function leavesFunction({ script, position }: Site, start: Position): Promise<boolean> {
  if (position.line0 === start.line0) return false;
  const [program, text] = await Promise.all([script.syntax(), script.text()]);
  const from = text.offsetOf(start);
  const around = program && nodesAt(program, from + text.content.slice(from).search(/\S/)).find(isFunction);
  return (
    around !== undefined &&
    around.body.start < from &&
    text.offsetOf(position) > around.end &&
    around.body.type === 'BlockStatement' &&
    text.positionOf(around.end).line0 > start.line0
  );
}

async function mappedSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  const lines = await origin.script.linesOf(origin);
  const text = lines?.[start.line0] ?? '';
  const [asked] = await generatedPositions(origin, start.line0);
  if (looksLikeCode(text) && !asked) return [];
  for (let line0 = start.line0; line0 < (lines?.length ?? start.line0 + 50); line0++) {
    const firstColumn = Math.max(
      line0 === start.line0 ? start.column0 : 0,
      functionHeadLength(lines?.[line0] ?? ''),
    );
    const copies = await copiesOfLine(origin, line0);
    const firsts = (from: number): Site[] =>
      copies.flatMap((sites) => sites.find(({ location }) => location.column0 >= from) ?? []);
    const sites = firsts(firstColumn);
    const [site] = sites;
    if (site) return asked && line0 > start.line0 && (await leavesFunction(site, asked)) ? [] : sites;
    // Coarse maps give a whole statement the column of its line's start.
    const coarse =
      line0 === start.line0 && firstColumn === start.column0
        ? copies.flatMap((sites) => sites.slice(-1))
        : [];
    if (coarse.length > 0) return firsts(Math.max(...coarse.map(({ location }) => location.column0)));
  }
  return [];
}

/** False for a blank line, a comment or mere punctuation, from which a breakpoint moves on to the next code. */
function looksLikeCode(line: string): boolean {
  return (
    !/^\s*(\/\/|\/\*|\*|#!)/.test(line) && /\w/.test(line.replace(/\b(else|try|finally|do|default)\b/g, ''))
  );
}

/** Compilers map a hoisted `exports.f = f` to the head of the function, but the user means its body. */
function functionHeadLength(line: string): number {
  return /^\s*export\s+(default\s+)?(async\s+)?function\b[^(]*\(/.exec(line)?.[0].length ?? 0;
}

async function generatedPositions({ script, entry }: Origin, line0: number): Promise<Position[]> {
  const mappings = await script.mappings();
  const sourceIndex = entry && script.map?.entries.indexOf(entry);
  return mappings && sourceIndex !== undefined
    ? mappings.generatedFor(sourceIndex, line0).sort(comparePositions)
    : [];
}

async function copiesOfLine(origin: Origin, line0: number): Promise<Site[][]> {
  const { script, entry } = origin;
  const ranges: { start: Position; end: Position }[] = [];
  for (const position of await generatedPositions(origin, line0)) {
    const last = ranges.at(-1);
    const near =
      last &&
      position.line0 - last.end.line0 <= COPY_GAP.lines &&
      position.column0 - last.end.column0 <= COPY_GAP.columns;
    if (near) last.end = position;
    else ranges.push({ start: position, end: position });
  }
  return Promise.all(
    ranges.map(async ({ start, end }) => {
      const locations = await script.breakLocations(start, { ...end, column0: end.column0 + TOKEN_REACH });
      const sites = await Promise.all(locations.map((location) => siteAt(script, location)));
      return sites
        .filter(({ location }) => location.entry === entry && location.line0 === line0)
        .sort((a, b) => a.location.column0 - b.location.column0);
    }),
  );
}

export async function siteAt(
  script: Script,
  at: { lineNumber: number; columnNumber?: number },
): Promise<Site & { location: Place }> {
  const position = fromCdp(at);
  return { script, position, location: await script.place(position) };
}
