import {
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs';
import type { Dirent, Stats } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { hasCode } from '../../support/errors';
import { comparable } from './paths';

/** Paths come from source maps, so any of these means only that no such file can be used. */
const UNUSABLE = [
  'ENOENT',
  'ENOTDIR',
  'EISDIR',
  'EACCES',
  'EPERM',
  'ELOOP',
  'ENAMETOOLONG',
  'EINVAL',
  'ERR_INVALID_ARG_VALUE',
];

function ifUsable<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch (error) {
    if (hasCode(error, ...UNUSABLE)) return undefined;
    throw error;
  }
}

export function fileStats(path: string): Stats | undefined {
  const stats = ifUsable(() => statSync(path, { throwIfNoEntry: false }));
  return stats?.isFile() ? stats : undefined;
}

export function entriesOf(folder: string): Dirent[] {
  return ifUsable(() => readdirSync(folder, { withFileTypes: true })) ?? [];
}

export function isFile(path: string): boolean {
  return fileStats(path) !== undefined;
}

export function isFolder(path: string): boolean {
  return ifUsable(() => statSync(path).isDirectory()) ?? false;
}

export function readIfThere(path: string): string | undefined {
  return isFile(path) ? ifUsable(() => readFileSync(path, 'utf8')) : undefined;
}

/** The last bytes of a file, as text. Empty if it cannot be read. */
export function readEnd(path: string, bytes: number): string {
  const file = ifUsable(() => openSync(path, 'r'));
  if (file === undefined) return '';
  try {
    const buffer = Buffer.alloc(bytes);
    const length = readSync(file, buffer, 0, bytes, Math.max(fstatSync(file).size - bytes, 0));
    return buffer.toString('utf8', 0, length);
  } finally {
    closeSync(file);
  }
}

/** Follows links as far as the path exists, so that a file which is generated later has its final name now. */
export function realPath(path: string): string {
  const parent = dirname(path);
  return (
    ifUsable(() => realpathSync.native(path)) ??
    (parent === path ? path : join(realPath(parent), basename(path)))
  );
}

/** With the home folder in place of a leading `~`, which some editors send. A glob may have `!` before it. */
export function withHome(path: string): string {
  return path.replace(
    /^(!?)~($|[\\/].*)/s,
    (_, negation: string, rest: string) => negation + join(homedir(), rest),
  );
}

/** Equal for every way to reach one file. */
export function fileKey(path: string): string {
  return comparable(realPath(path));
}
