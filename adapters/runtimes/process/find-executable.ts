import { accessSync, constants } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { isFile } from '../../../src/core/adapter-kit';

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return isFile(path);
  } catch {
    // As a shell does, whatever is wrong with this entry of PATH.
    return false;
  }
}

/** Finds a command as a shell would. A name with a folder in it is relative to `cwd`. */
export function findExecutable(
  name: string,
  cwd: string,
  searchPath = process.env.PATH ?? '',
): string | undefined {
  const isWindows = process.platform === 'win32';
  const listed = searchPath.split(delimiter).filter(Boolean);
  const folders = isWindows ? [...listed.map((folder) => folder.replaceAll('"', '')), '.'] : listed;
  const places = /[\\/]/.test(name)
    ? [resolve(cwd, name)]
    : folders.map((folder) => join(resolve(cwd, folder), name));
  const extensions = isWindows ? ['.exe', '.cmd', '.bat', ''] : [''];
  return places.flatMap((place) => extensions.map((extension) => place + extension)).find(canRun);
}
