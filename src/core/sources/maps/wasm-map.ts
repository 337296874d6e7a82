// A module that was compiled from bytes has no URL, so nothing says what the name of its map is relative to.
import { join } from 'node:path';
import { entriesOf, fileStats } from '../files/disk';
import { nameOf } from '../files/paths';

const MOST_FOLDERS = 2000;

/** The file of that name nearest to one of `roots`. One is passed over if the module beside it is not `length` bytes long. */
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
