import { alignmentOf } from '../../compiled/alignment/alignment';
import { fileKey, readIfThere } from '../../sources/files/disk';
import { sameText } from '../../sources/files/freshness';
import { unformattedPath } from '../../sources/listings/listing';
import { isAbsolutePath } from '../../sources/files/paths';
import type { Origin } from '../../sources/scripts/script';
import { replaces, type Scripts } from '../../sources/scripts/scripts';
import type { Source } from '../../sources/files/source';

/** The loaded scripts that hold the current version of `source`. */
export async function originsOf(scripts: Scripts, source: Source): Promise<Origin[]> {
  const namesakes = scripts.namesakesOf(source.name);
  if (source.onDisk) for (const origin of namesakes) await adopt(scripts, origin, source);
  const isFormatted = unformattedPath(source.path) !== undefined;
  const candidates = isFormatted
    ? namesakes.flatMap(({ script, entry }) => (entry ? [] : script.listed))
    : namesakes.flatMap((origin) =>
        origin.entry || !origin.source.onDisk || source.onDisk ? origin : origin.script.running(),
      );
  const origins = candidates.filter((origin) => origin.source.key === source.key);
  if (origins.length < 2) return origins;
  const onDisk = source.onDisk ? readIfThere(source.path) : undefined;
  const current = origins.filter(({ entry }) => sameText(entry?.content, onDisk));
  return origins.filter((origin) => {
    if (origin.entry?.content !== undefined && current.length > 0) return current.includes(origin);
    // Maps arrive in any order; script ids rise.
    return !origins.some(
      ({ script }) => Number(script.id) > Number(origin.script.id) && replaces(script, origin.script),
    );
  });
}

/**
 * Ties a source that was not found on disk to the file that the editor has named: if that is the
 * very path, or if a web page has served exactly its text. Nothing has to be searched for that.
 */
async function adopt(scripts: Scripts, origin: Origin, file: Source): Promise<void> {
  const { source, entry, script } = origin;
  if (source.name !== file.name || source.key === file.key || (source.onDisk && !source.isFoundByText))
    return;
  if (!source.onDisk && isAbsolutePath(source.path)) {
    if (fileKey(source.path) !== file.key) return;
  } else {
    if (!scripts.traits.servedByWeb || (!entry && script.map)) return;
    if (!sameText(entry ? entry.content : (await script.text()).content, readIfThere(file.path))) return;
  }
  origin.source = (entry ?? script).source = file;
}

/** Whether a source could not be aligned with its script, although the map may lead into it. */
export async function isUnreadable(origin: Origin): Promise<boolean> {
  const { script, entry } = origin;
  if (!entry || (await alignmentOf(origin))) return false;
  const mappings = await script.mappings();
  return !mappings || mappings.hasSource(script.map?.entries.indexOf(entry) ?? -1);
}
