import { splitLines } from '../../support/text';
import { fileStats, readIfThere } from '../files/disk';
import { mappingsFit, sameLine } from '../files/freshness';
import type { Position } from '../position';
import type { Origin, Script } from './script';

/** Whether the code that was built from `line0` is no longer what stands there. */
export async function isStale({ script, source, entry }: Origin, line0: number): Promise<boolean> {
  const savedSinceLoad =
    (fileStats(source.path)?.mtimeMs ?? 0) > script.loadedAt && /\.[cm]?js$/.test(source.name);
  const text = source.onDisk && (entry || savedSinceLoad) ? readIfThere(source.path) : undefined;
  if (text === undefined) return false;
  if (!entry) return !sameLine(splitLines((await script.text()).content), splitLines(text), line0);
  if (entry.content !== undefined) return !sameLine(splitLines(entry.content), splitLines(text), line0);
  const built = script.source.onDisk ? fileStats(script.source.path) : undefined;
  // A newer file alone proves nothing: a checkout or a copy changes times too.
  if (!built || built.mtimeMs >= (fileStats(source.path)?.mtimeMs ?? 0)) return false;
  const sourceIndex = script.map?.entries.indexOf(entry);
  const positions: Position[] = [];
  (await script.mappings())?.each(({ original }) => {
    if (original && original.sourceIndex === sourceIndex) positions.push(original);
  });
  return !mappingsFit(positions, splitLines(text));
}

/** What the user must be told at a stop, if the file that is shown is not the text that runs. */
export async function textNoticeAt(script: Script, position: Position): Promise<string | undefined> {
  const { source, entry, line0 } = await script.place(position);
  if (!source.onDisk || (fileStats(source.path)?.mtimeMs ?? 0) <= script.loadedAt) return undefined;
  if (!(await isStale({ script, source, entry }, line0))) return undefined;
  return `${source.path} has changed since the running code was loaded from it, so its stops point at the lines of the earlier text. Restart or reload to debug the new text.`;
}
