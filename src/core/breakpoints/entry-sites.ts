import type { Origin } from '../sources/script';
import { isFunction } from '../support/syntax';
import { siteAt, sitesFrom, type Site } from './placement';

/** The first top-level statement that the user wrote in `origin`. */
export async function entrySites(origin: Origin): Promise<Site[]> {
  const { script, entry } = origin;
  const [program, text] = await Promise.all([script.syntax(), script.text()]);
  // V8 resolves a position to the function around it, so the search starts at a statement that is none.
  const first = program?.body.find(
    (node) =>
      !/Function|Import/.test(node.type) &&
      !('declaration' in node && node.declaration && isFunction(node.declaration)),
  );
  const locations = first ? await script.breakLocations(text.positionOf(first.start), 'function') : [];
  for (const location of locations) {
    const site = await siteAt(script, location);
    if (entry ? site.location.entry === entry : !site.location.generated) return [site];
  }
  // The code is wrapped in a function. A bundle has its entry point last.
  const main = entry
    ? origin
    : (script.origins.findLast((each) => each.entry && !script.skips(each.entry)) ?? origin);
  for (let line0 = 0; line0 < ((await script.linesOf(main))?.length ?? 1); line0++) {
    const sites = await sitesFrom(main, { line0, column0: 0 });
    if (sites.length > 0) return sites;
  }
  return [];
}
