import { comparePositions, type Position } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import type { Source } from '../../sources/files/source';
import { originsOf } from './origins';
import { sitesOnLine } from './placement';

/** The positions on some lines at which a breakpoint can be, as far as the source is loaded. */
export async function breakablePositions(
  targets: { scripts: Scripts }[],
  source: Source,
  firstLine0: number,
  lastLine0: number,
): Promise<Position[]> {
  const origins = (await Promise.all(targets.map(({ scripts }) => originsOf(scripts, source)))).flat();
  const found = new Map<string, Position>();
  for (const origin of origins) {
    const end = Math.min(lastLine0, ((await origin.script.linesOf(origin))?.length ?? firstLine0 + 1) - 1);
    for (let line0 = firstLine0; line0 <= end; line0++) {
      for (const { location } of await sitesOnLine(origin, line0))
        found.set(`${line0}:${location.column0}`, { line0, column0: location.column0 });
    }
  }
  return [...found.values()].sort(comparePositions);
}
