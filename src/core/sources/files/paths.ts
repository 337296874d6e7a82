// Compares and moves paths of any system, without touching the disk.
import { posix, win32 } from 'node:path';
import { isAbsolutePath, isWindowsPath } from '../../injected/urls';

export * from '../../injected/urls';

function rulesFor(path: string): typeof posix {
  return isWindowsPath(path) ? win32 : posix;
}

/** Equal for two spellings of one path. */
export function comparable(path: string): string {
  return isWindowsPath(path) ? win32.normalize(path).toLowerCase() : posix.normalize(path);
}

/** The parts of `path` below `folder`, if it lies there. */
export function segmentsUnder(folder: string, path: string): string[] | undefined {
  if (isWindowsPath(folder) !== isWindowsPath(path) || !isAbsolutePath(path)) return undefined;
  const rules = rulesFor(folder);
  const relative = rules.relative(folder, path);
  const segments = relative.split(rules.sep).filter(Boolean);
  return segments[0] === '..' || rules.isAbsolute(relative) ? undefined : segments;
}

export function rebase(path: string, from: string, to: string): string | undefined {
  const segments = segmentsUnder(from, path);
  return segments && rulesFor(to).join(to, ...segments);
}

/** `folder` and the folders above it, nearest first. */
export function ancestorsOf(folder: string): string[] {
  const parent = rulesFor(folder).dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestorsOf(parent)];
}

export function isDependency(pathOrUrl: string): boolean {
  return /[\\/]node_modules[\\/]/.test(pathOrUrl);
}
