// The sites in a script that runs as it was written. V8 knows them, so the script is seldom parsed.
import { comparePositions, fromCdp, type Position } from '../../sources/position';
import type { Origin } from '../../sources/scripts/script';
import { GeneratedCode } from '../../compiled/alignment/generated-code';
import type { Statement } from '../../compiled/alignment/outline';
import { restOfLine, statementAround, type Site } from './site';

/** Asking for break locations compiles the functions in the range, so it grows by stages. */
const SEARCH_LINES = [50, Infinity];

export async function plainSites(origin: Origin, start: Position, endLine0: number): Promise<Site[]> {
  const { script } = origin;
  if (endLine0 <= script.start.line0 || comparePositions(start, script.end) > 0) return [];
  const locations = await script.breakLocations(start, {
    line0: Math.min(endLine0, script.end.line0 + 1, 2 ** 30),
    column0: 0,
  });
  return (
    locations
      // The return at the very end of a script is no code of the user's.
      .filter((location) => location.type !== 'return' || comparePositions(fromCdp(location), script.end) < 0)
      .map((location) => siteAt(origin, fromCdp(location)))
  );
}

export async function plainSitesFrom(origin: Origin, start: Position): Promise<Site[]> {
  const { script } = origin;
  // A line of a page that lies before this inline script is not this script's to take.
  if (start.line0 < script.start.line0 || comparePositions(start, script.end) > 0) return [];
  const [first, second] = await plainSites(origin, start, start.line0 + 1);
  if (!first) return sitesNear(origin, start);
  return [(second && start.column0 === 0 && (await subjectOfLoop(origin, first))) || first];
}

/** In `for (const item of list)`, the first place in the text is that of `item`, which runs later and more often. */
async function subjectOfLoop(origin: Origin, { script, position }: Site): Promise<Site | undefined> {
  const text = await script.text();
  const offset = text.offsetOf(position);
  if (!text.content.slice(offset - position.column0, offset).includes('for')) return undefined;
  const code = await GeneratedCode.of(script);
  const binding = code?.outline.statementAt(offset);
  const subject = binding?.routine.statements.find(
    ({ node, role }) => node === binding.node && role === 'subject',
  );
  return code && subject && entryOf(origin, code, subject);
}

/** For a line without a place of its own: in the statement that it is part of, or else at the next code. */
async function sitesNear(origin: Origin, start: Position): Promise<Site[]> {
  const code = await GeneratedCode.of(origin.script);
  const line = code && restOfLine(code.text.content, code.text.offsetOf(start));
  const around = code && line && statementAround(code.outline, code.text.content, line);
  const own = around && (await entryOf(origin, code, around));
  if (own) return [own];
  for (const lines of SEARCH_LINES) {
    const [next] = await plainSites(origin, start, start.line0 + lines);
    if (!next) continue;
    // V8 has no places in a function that nothing refers to, and the code after it is not what the user meant.
    const routine = code && line && code.outline.routineAt(line.start - 1);
    return code && routine && code.text.offsetOf(next.position) > routine.end ? [] : [next];
  }
  return [];
}

async function entryOf(origin: Origin, code: GeneratedCode, statement: Statement): Promise<Site | undefined> {
  const offset = await code.entryOf(statement);
  return offset === undefined ? undefined : siteAt(origin, code.text.positionOf(offset));
}

function siteAt({ script, source }: Origin, position: Position): Site {
  return { script, position, location: { ...position, source } };
}
