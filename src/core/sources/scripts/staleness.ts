// Whether the file that the user sees is still the text that runs, and what to say if it is not.
import { splitLines } from '../../support/text';
import { fileStats, readIfThere } from '../files/disk';
import { mappingsFit, sameLine } from '../files/freshness';
import { isScriptName } from '../files/paths';
import { matchTexts } from '../files/text-match';
import type { MapEntry } from '../maps/source-map';
import type { Position } from '../position';
import type { Origin, Script } from './script';

/**
 * - `edited`: the file was saved after the script was loaded.
 * - `stale`: it was saved after the build was made.
 * - `different`: the texts differ, and no time tells why.
 */
export type Mismatch = 'edited' | 'stale' | 'different';

/** Each step asks, so a file is read again only when it has been saved. */
const comparisons = new WeakMap<MapEntry, { savedAt: number; fits: ReturnType<typeof compare> }>();

/** Undefined if the code that runs for `line0` is what the file has there. */
export async function mismatchAt(origin: Origin, line0: number): Promise<Mismatch | undefined> {
  const { script, source, entry } = origin;
  const savedAt = source.onDisk ? fileStats(source.path)?.mtimeMs : undefined;
  if (savedAt === undefined || origin.isListed) return undefined;
  const isEdited = savedAt > script.loadedAt;
  if (!entry && isEdited) return (await isOwnLineEdited(origin, line0)) ? 'edited' : undefined;
  if (!entry) {
    const match = await script.comparison.result();
    return match.exact || match.toScript({ line0, column0: 0 }) ? undefined : 'different';
  }
  const builtAt = script.source.onDisk ? fileStats(script.source.path)?.mtimeMs : undefined;
  const cause = isEdited ? 'edited' : builtAt !== undefined && builtAt < savedAt ? 'stale' : 'different';
  if (entry.content === undefined && cause === 'different') return undefined;
  if (comparisons.get(entry)?.savedAt !== savedAt)
    comparisons.set(entry, { savedAt, fits: compare(script, entry) });
  return (await comparisons.get(entry)?.fits)?.(line0) ? undefined : cause;
}

/** Returns a test of whether a line of the file is what the script was built from. */
async function compare(script: Script, entry: MapEntry): Promise<(line0: number) => boolean> {
  const text = readIfThere(entry.source.path) ?? '';
  if (text === entry.content) return () => true;
  const lines = splitLines(text);
  if (entry.content !== undefined) {
    const built = splitLines(entry.content);
    return (line0) => sameLine(built, lines, line0);
  }
  // A newer file alone proves nothing: a checkout or a copy changes times too.
  const sourceIndex = script.map?.entries.indexOf(entry);
  const positions: Position[] = [];
  (await script.mappings())?.each(({ original }) => {
    if (original && original.sourceIndex === sourceIndex) positions.push(original);
  });
  const fits = mappingsFit(positions, lines);
  return () => fits;
}

async function isOwnLineEdited({ script, source }: Origin, line0: number): Promise<boolean> {
  const [{ content }, file] = [await script.text(), readIfThere(source.path) ?? ''];
  const at = { line0, column0: 0 };
  const now = matchTexts(content, script.start, file, true);
  const loaded = (await script.comparison.result()).toScript(at);
  if (now.exact && now.toScript(at)?.line0 === loaded?.line0) return false;
  if (/\.[cm]?js$/.test(source.name)) return !sameLine(splitLines(content), splitLines(file), line0);
  // The lines of a page and of TypeScript without its types are not the file's, even when nothing was edited.
  const isInScript = loaded && script.start.line0 <= loaded.line0 && loaded.line0 <= script.end.line0;
  return !!isInScript && !isScriptName(source.name) && now.toScript(at)?.line0 !== loaded.line0;
}

/** What the user must be told at a stop, if the file that is shown is not the text that runs. */
export async function textNoticeAt(script: Script, position: Position): Promise<string | undefined> {
  const { source, entry, line0 } = await script.place(position);
  const mismatch = await mismatchAt({ script, source, entry }, line0);
  if (mismatch === 'edited')
    return `${source.path} has changed since the running code was loaded from it, so its stops point at the lines of the earlier text. Restart or reload to debug the new text.`;
  if (mismatch === 'stale')
    return `The build is older than its source: ${source.path} has changed since ${script.source.path} was made from it, so its stops point at the lines of the earlier text. Rebuild, then restart or reload.`;
  if (entry && mismatch)
    return `${source.path} differs from the text that the running code was built from, so its stops may point at other lines. If the build is out of date, rebuild it.`;
  if (entry || script.isListed || script.comparison.known.exact) return undefined;
  return `The running script ${script.url} differs from the file ${script.source.path}. Stops on lines that both have are shown in the file, and others in the running text.`;
}
