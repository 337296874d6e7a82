// Where the names in and around a source map lead. Both the adapter and the gate in a Node thread use it.
import path from 'node:path';
import { URL } from 'node:url';
import { mapCommentOf, type RawSource } from './map-format';
import {
  baseUrlOf,
  decodeUrlPath,
  hasScheme,
  isAbsolutePath,
  pathOfUrl,
  pathToFileUrl,
  withoutQuery,
} from './urls';

/** Taken now, so that a program which wraps them later sees no call of ours. */
const paths = { ...path };

/** The absolute URL of the map that a script names. An inline map has the URL of its script. */
export function mapUrlOf(reference: string, scriptUrl: string, isFile: (path: string) => boolean): string {
  if (reference.startsWith('data:')) return baseUrlOf(scriptUrl);
  if (hasScheme(reference)) return reference;
  const scriptPath = pathOfUrl(scriptUrl);
  // Some compilers write the file's name as it is, and `#` or `%` in it would not survive as a URL.
  const verbatim = scriptPath === undefined ? undefined : paths.resolve(paths.dirname(scriptPath), reference);
  if (verbatim !== undefined && /[#%?]/.test(reference) && isFile(verbatim)) return pathToFileUrl(verbatim);
  if (!URL.canParse(reference, baseUrlOf(scriptUrl)))
    throw new Error(`${reference} is relative, and the script has no URL`);
  return new URL(reference, baseUrlOf(scriptUrl)).href;
}

/** A relative name is a URL, in which a backslash is a slash. */
export function withSlashes(name: string): string {
  return hasScheme(name) || isAbsolutePath(name) ? name : name.replaceAll('\\', '/');
}

/** The name of a source as an absolute path or URL. `localPath` gives the path that a URL has on this machine. */
export function addressOf(name: string, mapUrl: string, localPath = pathOfUrl): string {
  if (hasScheme(name)) return localPath(name) ?? name;
  const mapPath = localPath(mapUrl);
  if (mapPath !== undefined)
    return localPath(name) ?? paths.resolve(paths.dirname(mapPath), withSlashes(name));
  return URL.canParse(withSlashes(name), mapUrl) ? new URL(withSlashes(name), mapUrl).href : name;
}

/** Tools write a source's name as a path or as a URL, so it may mean any of these files. */
export function readingsOf(address: string): string[] {
  return [address, decodeUrlPath(address), withoutQuery(address)];
}

/** The ways to read `webpack://app/./src/a.ts?1f2e` or `turbopack:///[project]/src/a.ts` as a relative path. */
export function relativeNames(name: string): string[] {
  if (!hasScheme(name)) return name.startsWith('..') ? [] : [name];
  // webpack 5 escapes a `#` in a path with a null character, or in some places with a zero-width space.
  const path = name
    .replace(/[\0\u200b](?=#)/g, '')
    .replace(/^[^:]+:\/\/(@[^/]+\/)?[^/]*\//, '')
    .replace(/\?[^/]*$/, '');
  const tail = path.replace(/^(\[project\]\/|\([^/]*\)\/(?=\.))/, '').replace(/^(\.\/)?~\//, 'node_modules/');
  return [...new Set([tail, decodeUrlPath(tail)])];
}

/** The names under which a source is looked for, in order. */
export function namesOf({ name, unrooted }: RawSource): string[] {
  return unrooted === undefined ? [name] : [name, unrooted];
}

/** The `sourceMappingURL` of a source that is itself built. `read` gives its text if the map does not. */
export function innerMapOf({ name, content }: RawSource, read: () => string | undefined): string | undefined {
  return /\.[cm]?js$/.test(name) ? mapCommentOf(content ?? read() ?? '') : undefined;
}
