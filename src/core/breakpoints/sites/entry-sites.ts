import { lacksText } from '../../sources/maps/source-map';
import { fromCdp } from '../../sources/position';
import type { Origin } from '../../sources/scripts/script';
import { isFunction } from '../../support/syntax';
import { alignmentOf } from '../../compiled/alignment/alignment';
import { sitesFrom } from './placement';
import type { Site } from './site';
import { WrittenSites } from './written-sites';

/** The first top-level statement that the user wrote in `origin`. */
export async function entrySites(origin: Origin): Promise<Site[]> {
  const { script, entry } = origin;
  const first = entry ? undefined : await firstAtTopLevel(origin);
  if (first) return [first];
  // The code may be wrapped in a function. A bundle has its entry point last.
  const main = entry
    ? origin
    : (script.origins.findLast((each) => each.entry && !lacksText(each.entry) && !script.skips(each.entry)) ??
      origin);
  const alignment = await alignmentOf(main);
  const sites = alignment ? await new WrittenSites(alignment).ofRoutine(alignment.written.program) : [];
  return sites.length > 0 ? sites : sitesFrom(main, { line0: 0, column0: 0 });
}

async function firstAtTopLevel({ script }: Origin): Promise<Site | undefined> {
  const [program, text] = await Promise.all([script.syntax(), script.text()]);
  // V8 resolves a position to the function around it, so the search starts at a statement that is none.
  const first = program?.body.find(
    (node) =>
      !/Function|Import/.test(node.type) &&
      !('declaration' in node && node.declaration && isFunction(node.declaration)),
  );
  const locations = first ? await script.breakLocations(text.positionOf(first.start), 'function') : [];
  for (const position of locations.map(fromCdp)) {
    const location = await script.place(position);
    if (!location.generated) return { script, position, location };
  }
  return undefined;
}
