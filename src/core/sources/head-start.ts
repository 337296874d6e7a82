import { fileStats, readEnd, readIfThere, realPath } from './disk';
import { mapCommentOf } from './map-format';
import { loadMap, type MapEnvironment } from './map-loader';
import { pathOfUrl } from './paths';
import type { SourceMap } from './source-map';

const LARGE_FILE_BYTES = 500_000;
/** Enough for any comment but one that holds the map itself. */
const COMMENT_BYTES = 4096;

/** Decodes the map of a large main file while the runtime compiles that file, instead of afterwards. */
export class HeadStart {
  private prepared:
    | { path: string; reference: string; modified: number; map: Promise<PromiseSettledResult<SourceMap>[]> }
    | undefined;

  begin(file: string, environment: MapEnvironment): void {
    const path = realPath(file);
    const stats = fileStats(path);
    const reference =
      stats && stats.size > LARGE_FILE_BYTES
        ? (mapCommentOf(readEnd(path, COMMENT_BYTES)) ?? mapCommentOf(readIfThere(path) ?? ''))
        : undefined;
    if (!stats || reference === undefined) return;
    const decoded = loadMap(reference, path, environment).then((map) =>
      map.mappings({ line0: 0, column0: 0 }).then(() => map),
    );
    this.prepared = { path, reference, modified: stats.mtimeMs, map: Promise.allSettled([decoded]) };
  }

  /** Undefined if it is another map, or a bad one: loading it in the usual way then tells what is wrong. */
  async take(reference: string, scriptUrl: string): Promise<SourceMap | undefined> {
    const { prepared } = this;
    if (prepared?.reference !== reference || prepared.path !== pathOfUrl(scriptUrl)) return undefined;
    this.prepared = undefined;
    const [outcome] = await prepared.map;
    return outcome?.status === 'fulfilled' && fileStats(prepared.path)?.mtimeMs === prepared.modified
      ? outcome.value
      : undefined;
  }
}
