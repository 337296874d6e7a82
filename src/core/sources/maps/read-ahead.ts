import { fileStats, readEnd, readIfThere, realPath } from '../files/disk';
import { mapCommentOf } from '../../injected/map-format';
import { loadMap, type MapEnvironment } from './map-loader';
import { pathOfUrl } from '../files/paths';
import { MOST_LINES, type SourceMap } from './source-map';

const LARGE_FILE_BYTES = 500_000;
/** Enough for any comment but one that holds the map itself. */
const COMMENT_BYTES = 4096;

/**
 * Reads the map of a large main file while we would otherwise wait for the runtime. It is only a
 * guess, so errors are not reported from here: the script then loads its map in the usual way.
 */
export class ReadAhead {
  private ahead:
    | { path: string; reference: string; modified: number; map: Promise<PromiseSettledResult<SourceMap>[]> }
    | undefined;

  constructor(private readonly environment: MapEnvironment) {}

  /** The quick part, which fits into the time that a runtime takes to boot. */
  load(file: string): void {
    const path = realPath(file);
    const stats = fileStats(path);
    if (!stats || stats.size <= LARGE_FILE_BYTES || this.ahead?.path === path) return;
    const reference = mapCommentOf(readEnd(path, COMMENT_BYTES)) ?? mapCommentOf(readIfThere(path) ?? '');
    if (reference === undefined) return;
    const map = Promise.allSettled([loadMap(reference, path, this.environment)]);
    this.ahead = { path, reference, modified: stats.mtimeMs, map };
  }

  /** The slow part, for the time in which the runtime compiles the file. */
  async decode(file: string): Promise<void> {
    this.load(file);
    const [loaded] = (this.ahead?.path === realPath(file) && (await this.ahead.map)) || [];
    if (loaded?.status !== 'fulfilled') return;
    const decoding = loaded.value.mappings({ line0: 0, column0: 0 }, MOST_LINES);
    // The first look-up by source builds an index of all sources.
    await Promise.allSettled([decoding.then((mappings) => mappings.generatedFor(0, 0))]);
  }

  /** The map that was read ahead, if it is this script's and the file has not changed since. */
  async take(reference: string, scriptUrl: string): Promise<SourceMap | undefined> {
    const { ahead } = this;
    if (ahead?.reference !== reference || ahead.path !== pathOfUrl(scriptUrl)) return undefined;
    this.ahead = undefined;
    const [loaded] = await ahead.map;
    return loaded?.status === 'fulfilled' && fileStats(ahead.path)?.mtimeMs === ahead.modified
      ? loaded.value
      : undefined;
  }
}
