// A module that was compiled from bytes has no URL, so nothing says what the name of its map is relative to.
import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { hasCode } from '../support/errors';
import { fileStats } from './disk';
import { nameOf } from './paths';

const MOST_FOLDERS = 2000;

/** The file of that name nearest to one of `roots`. Beside it must lie no module of another size than `length`. */
export function findWasmMap(reference: string, length: number, roots: string[]): string | undefined {
  const name = nameOf(reference);
  const folders = [...roots];
  for (const folder of folders) {
    const entries = entriesOf(folder);
    const path = join(folder, name);
    const module = /\.wasm\.map$/.test(name) ? fileStats(path.replace(/\.map$/, '')) : undefined;
    if (entries.some((entry) => entry.name === name) && (module?.size ?? length) === length) return path;
    const inner = entries.filter((entry) => entry.isDirectory() && !/^(\.|node_modules$)/.test(entry.name));
    if (folders.length < MOST_FOLDERS) folders.push(...inner.map((entry) => join(folder, entry.name)));
  }
  return undefined;
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (hasCode(error, 'EACCES', 'EPERM', 'ENOENT')) return [];
    throw error;
  }
}
