// Whether a build still matches the source that the user is looking at.
import { createRequire } from 'node:module';
import { splitLines } from '../../support/text';
import type { Position } from '../position';
import { fileStats, readIfThere } from './disk';

/** How to tell the file that has a certain text. */
export interface Evidence {
  /** The size that such a file most likely has. */
  bytes?: number;
  matches: (path: string) => boolean;
}

export function textEvidence(text: string): Evidence {
  return { bytes: Buffer.byteLength(text), matches: (path) => sameText(readIfThere(path), text) };
}

/** For a script, of which V8 tells the length and the SHA-256 hash without being asked for the text. */
export function hashEvidence(length: number, hash: string): Evidence {
  return { bytes: length, matches: (path) => textWithHash(path, length, hash) !== undefined };
}

/** The text of a file, if it is the one that V8 has hashed. */
export function textWithHash(path: string, length: number, hash: string): string | undefined {
  const size = fileStats(path)?.size ?? 0;
  const text = size >= length ? readIfThere(path) : undefined;
  if (text === undefined) return undefined;
  // A browser drops the byte order mark, and takes each byte for a character if nothing names the encoding.
  const readings = [text, text.replace(/^\uFEFF/, '')];
  if (size === length && text.length < length)
    readings.push(new TextDecoder('latin1').decode(Buffer.from(text)));
  const same = readings.find((each) => each.length === length);
  if (same === undefined) return undefined;
  // It is loaded only now, to keep start-up light.
  const { createHash } = createRequire(process.execPath)('node:crypto') as typeof import('node:crypto');
  return createHash('sha256').update(same).digest('hex') === hash ? same : undefined;
}

export function sameText(a: string | undefined, b: string | undefined): boolean {
  if (a === undefined || b === undefined) return false;
  return a === b || splitLines(a.trimEnd()).join('\n') === splitLines(b.trimEnd()).join('\n');
}

/** Whether the first code at or after `line0` stands on the same line in both versions. */
export function sameLine(built: string[], current: string[], line0: number): boolean {
  const code = current.findIndex((line, index) => index >= line0 && /\w/.test(line));
  const last = code < 0 ? current.length - 1 : code;
  return current
    .slice(line0, last + 1)
    .every((line, index) => line.trim() === (built[line0 + index] ?? '').trim());
}

const TOLERATED_MISFITS = 0.1;

/**
 * For maps without the source's text: mappings point at the edges of tokens, so once lines have
 * moved many of them point past the end of a line or into the middle of a word.
 */
export function mappingsFit(positions: Position[], lines: string[]): boolean {
  const misfits = positions.filter(({ line0, column0 }) => {
    const line = lines[line0];
    if (line === undefined || column0 > line.length) return true;
    return column0 > 0 && /^(\w\w|\s\s)$/.test(line.slice(column0 - 1, column0 + 1));
  });
  return misfits.length <= positions.length * TOLERATED_MISFITS;
}
