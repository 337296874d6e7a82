import { readFileSync, type Stats } from 'node:fs';
import { LIMITS } from '../support/limits';
import { fileStats, realPath } from './disk';
import { parseMap, type Section } from './map-format';

const LARGE_MAP_BYTES = 1_000_000;

export function readMapFile(path: string): Section[] {
  // For a large file this is quicker than having `readFileSync` decode it.
  return parseMap(readFileSync(path).toString());
}

/** Parses the large map beside a launched program while its runtime boots, when we would be idle. */
export class EarlyMap {
  private parsed: { path: string; modified: number; sections: Section[] } | undefined;

  read(program: string): void {
    const path = `${realPath(program)}.map`;
    const stats = fileStats(path);
    if (!stats || stats.size < LARGE_MAP_BYTES || stats.size > LIMITS.mapBytes) return;
    try {
      this.parsed = { path, modified: stats.mtimeMs, sections: readMapFile(path) };
    } catch {
      // Only a guess at the program's map. If it is that, loading it in the usual way tells what is wrong.
    }
  }

  take(path: string, { mtimeMs }: Stats): Section[] | undefined {
    const { parsed } = this;
    if (parsed?.path !== path) return undefined;
    this.parsed = undefined;
    return parsed.modified === mtimeMs ? parsed.sections : undefined;
  }
}
