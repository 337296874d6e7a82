// Whether a build still matches the source that the user is looking at.
import { splitLines } from '../../support/text';
import type { Position } from '../position';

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
