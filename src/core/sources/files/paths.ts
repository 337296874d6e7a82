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

/** A browser serves an extension's files as a server does a site's. */
export function isWebUrl(text: string): boolean {
  return /^(https?|chrome-extension):/.test(text);
}

/** Whether a file is JavaScript or TypeScript throughout, as opposed to markup or another language. */
export function isScriptName(name: string): boolean {
  return /\.([cm]?[jt]sx?|es6?)$/.test(name);
}

/** In how many segments two paths end alike. */
export function sharedTail(a: string, b: string): number {
  const [first, second] = [a.split(/[\\/]/).reverse(), b.split(/[\\/]/).reverse()];
  const differs = first.findIndex((segment, index) => segment !== second[index] || !segment);
  return differs < 0 ? first.length : differs;
}

/** What is left of two paths without the segments that they end in alike. */
export function differingHeads(a: string, b: string): [string, string] {
  const tail = new RegExp(`([^\\\\/]+[\\\\/]?){${sharedTail(a, b)}}$`);
  return [a.replace(tail, ''), b.replace(tail, '')];
}
