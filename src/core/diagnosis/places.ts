// How the answers of this folder name a place in the program.
import { isAbsolute, relative, sep } from 'node:path';
import type { PlainCall } from '../injected/call-sites';
import type { Location } from '../sources/files/source';
import type { Scripts } from '../sources/scripts/scripts';

/** The path from `folder`, if the file lies below it. */
export function shortPath(path: string, folder: string): string {
  const way = isAbsolute(path) ? relative(folder, path) : path;
  return way.split(sep)[0] === '..' ? path : way;
}

/** `file:line`, as it can be typed after `.stop`. */
export function shortPlace({ source, line0 }: Location, folder: string): string {
  return `${shortPath(source.path, folder)}:${line0 + 1}`;
}

export function isInPackage({ source }: Location): boolean {
  return /[\\/]node_modules[\\/]/.test(source.path);
}

/** The innermost of `calls` in the user's own code, or failing that in a package. */
export async function callerOf(scripts: Scripts, calls: PlainCall[]): Promise<Location | undefined> {
  let inPackage: Location | undefined;
  for (const { url, line0, column0 } of calls) {
    const script = scripts.at(url);
    if (!script || scripts.isInternal({ scriptId: script.id })) continue;
    const place = await script.place({ line0, column0 });
    if (!place.skipped && !isInPackage(place)) return place;
    inPackage ??= place;
  }
  return inPackage;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
