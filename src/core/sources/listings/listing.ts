import type { Position } from '../position';

/** A text that we make of a script so that a person can read it: formatted JavaScript, or WebAssembly as text. */
export interface Listing {
  text: string;
  lineCount: number;
  /** `returning` tells the end of a `return` from the statement that starts at the same position. */
  fromScript(position: Position, returning?: boolean): Position;
  toScript(position: Position): Position;
  /** Whether a breakpoint on the line should pass over this position, which is not where the line's work begins. */
  runsLate?(position: Position): boolean;
  /** In WebAssembly, whether the position lies in a `try`. */
  isInTry?(position: Position): boolean;
  /** If a `return` ends at this position: the offsets between which the statements of its function lie. */
  aroundReturn?(position: Position): { start: number; end: number } | undefined;
}

const FORMATTED_SCHEME = 'formatted:';

const HASH_LENGTH = 8;

/** The address of a script's formatted text. One inside a page is known by its content, since the page around it may vary. */
export function formattedPath(path: string, { line0, column0 }: Position, hash = ''): string {
  return `${FORMATTED_SCHEME}${path}${line0 > 0 || column0 > 0 ? `#${hash.slice(0, HASH_LENGTH)}` : ''}`;
}

/** The address of the script itself, if `path` is that of a formatted text. */
export function unformattedPath(path: string): string | undefined {
  return path.startsWith(FORMATTED_SCHEME)
    ? path.slice(FORMATTED_SCHEME.length).replace(/#[\da-f]*$/, '')
    : undefined;
}
