// Converts between URLs and paths. The shape of a path decides which rules apply, because the runtime
// may be on another system than the editor.
import { Buffer } from 'node:buffer';
import { win32 } from 'node:path';

/** Taken now, so that a program which wraps it later sees no call of ours. */
export const bufferFrom = Buffer.from.bind(Buffer) as (text: string, encoding: BufferEncoding) => Buffer;

export function isWindowsPath(path: string): boolean {
  return /^([a-z]:[\\/]|\\\\)/i.test(path);
}

export function isAbsolutePath(path: string): boolean {
  return path.startsWith('/') || isWindowsPath(path);
}

/** Two letters at least, so that a drive is no scheme. */
export function hasScheme(text: string): boolean {
  return /^[a-z][a-z\d+.-]+:/i.test(text);
}

/** Decodes what is validly encoded; tools leave a bare `%` in URLs too. */
export function decodeUrlPath(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/(%[\da-f]{2})+/gi, (run) => bufferFrom(run.replaceAll('%', ''), 'hex').toString());
}

export function withoutQuery(url: string): string {
  return url.replace(/[?#].*$/s, '');
}

export function fileUrlToPath(url: string): string | undefined {
  const match = /^file:\/\/([^/]*)(\/.*)$/is.exec(withoutQuery(url));
  if (!match) return undefined;
  const [host = '', path = ''] = match.slice(1).map(decodeUrlPath);
  if (/^[a-z]:$/i.test(host)) return win32.normalize(host + path);
  if (host && host !== 'localhost') return win32.normalize(`//${host}${path}`);
  return /^\/[a-z]:\//i.test(path) ? win32.normalize(path.slice(1)) : path;
}

export function pathToFileUrl(path: string): string {
  const encode = (text: string): string =>
    encodeURI(text.toWellFormed()).replace(/[?#]/g, encodeURIComponent);
  if (!isWindowsPath(path)) return `file://${encode(path)}`;
  const slashed = encode(path.replaceAll('\\', '/'));
  return slashed.startsWith('//') ? `file:${slashed}` : `file:///${slashed}`;
}

/** The path that a script's URL names, if it names one. Node reports some scripts by bare path. */
export function pathOfUrl(url: string): string | undefined {
  // A tool has taken the path part of a `file:` URL for a path.
  if (/^\/[a-z]:\//i.test(url)) return win32.normalize(url.slice(1));
  return isAbsolutePath(url) ? url : fileUrlToPath(url);
}

export function nameOf(pathOrUrl: string): string {
  // Bundlers do not encode the paths in their own URLs, so there a `#` before a slash belongs to a folder's name.
  const tail = /^(https?|file):/i.test(pathOrUrl) ? /[?#].*$/s : /\?.*$|#[^/]*$/s;
  const path = hasScheme(pathOrUrl) ? decodeUrlPath(pathOrUrl.replace(tail, '')) : pathOrUrl;
  return path.split(/[\\/]/).findLast(Boolean) ?? pathOrUrl;
}

/** What a source and its build most often share: the name without its extension. */
export function stemOf(pathOrUrl: string): string {
  return nameOf(pathOrUrl)
    .replace(/\.[^.]*$/, '')
    .toLowerCase();
}

/** A script's URL as a base for the relative URL of its map. */
export function baseUrlOf(url: string): string {
  return isAbsolutePath(url) ? pathToFileUrl(url) : url;
}
