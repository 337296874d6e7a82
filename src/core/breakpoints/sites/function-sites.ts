import { fromCdp } from '../../sources/position';
import type { Origin, Script } from '../../sources/scripts/script';
import { isFunction } from '../../support/syntax';
import { alignmentOf } from '../../compiled/alignment/alignment';
import { GeneratedCode } from '../../compiled/alignment/generated-code';
import type { Routine } from '../../compiled/alignment/outline';
import type { Site } from './site';
import { WrittenSites } from './written-sites';

/** The first statement of each function in `script` that is written as `name`, such as `add` or `Cart.total`. */
export async function functionSites(script: Script, name: string): Promise<Site[]> {
  const wanted = name.split('.').filter((part) => part !== 'prototype');
  const word = wanted.at(-1) ?? '';
  const isWanted = ({ paths }: Routine): boolean =>
    paths.some((path) => path.slice(-wanted.length).join('.') === wanted.join('.'));
  if (script.skips() || !(script.map?.hasName(word) || (await script.fetchText()).includes(word))) return [];
  if (!(await script.mappings())) return inGeneratedCode(script, isWanted);
  const mentions = async (origin: Origin): Promise<boolean> =>
    (await script.linesOf(origin))?.some((line) => line.includes(word)) ?? true;
  const sites: Site[] = [];
  let isAllParsed = true;
  for (const origin of script.origins) {
    if (!origin.entry || script.skips(origin.entry) || !(await mentions(origin))) continue;
    const alignment = await alignmentOf(origin);
    isAllParsed &&= await script.hasText(origin.entry);
    if (!alignment) continue;
    const { routines, statements } = alignment.written;
    isAllParsed &&= routines.length > 1 || statements.every(({ role }) => role !== 'line');
    for (const routine of routines.filter(isWanted))
      sites.push(...(await new WrittenSites(alignment).ofRoutine(routine)));
  }
  return sites.length > 0 || isAllParsed ? sites : inGeneratedCode(script, isWanted);
}

async function inGeneratedCode(script: Script, isWanted: (routine: Routine) => boolean): Promise<Site[]> {
  const code = await GeneratedCode.of(script);
  const sites = (code?.outline.routines ?? []).filter(isWanted).map(async ({ node }) => {
    if (!code || !isFunction(node)) return [];
    const [first] = await script.breakLocations(code.text.positionOf(node.body.start), 'function');
    const location = first && (await script.place(fromCdp(first)));
    return location && !location.skipped && !location.generated
      ? [{ script, position: fromCdp(first), location }]
      : [];
  });
  return (await Promise.all(sites)).flat();
}
