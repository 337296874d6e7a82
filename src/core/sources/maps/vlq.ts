// Checks a map's `mappings` against ECMA-426 before the `source-map` package sees them.
// That package sizes a table by the largest source index that it meets, and refuses padded numbers.
// The check also notes where each source's segments lie. To find them, the package would sort a whole bundle's.
import { remember } from '../../support/collections';
import type { Position } from '../position';

export const LARGEST_VALUE = 2 ** 31 - 1;

const [COMMA, SEMICOLON] = [44, 59];
const FIELDS = ['column', 'source index', 'original line', 'original column', 'name index'];
const [COLUMN, SOURCE, ORIGINAL_LINE, ORIGINAL_COLUMN] = [0, 1, 2, 3];
/** More digits than this can only be padding, or too large a number. */
const MOST_DIGITS = 7;

const DIGITS = new Int8Array(128).fill(-1);
for (const [value, digit] of [
  ...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/',
].entries())
  DIGITS[digit.charCodeAt(0)] = value;

/** Where a reading stands: at the end of a segment, whose values are the `totals`. */
interface Cursor {
  index: number;
  line0: number;
  totals: Float64Array;
}

/** The segments that lead into one line of a source, as original column, generated line and generated column. */
type Triples = number[];

/** A map's `mappings`, as text that is known to be valid. */
export class Segments {
  /** The same mappings without padding. */
  readonly unpadded: string;
  private readonly largest: Float64Array;
  /** By source: its first segment, and the end of its last. */
  private readonly stretches: ({ first: Cursor; end: number } | undefined)[] = [];
  private readonly lines = new Map<number, Map<number, Triples>>();
  private isPadded = false;

  /** Errors say what is wrong. */
  constructor(
    private readonly text: string,
    sourceCount: number,
    nameCount: number,
  ) {
    this.largest = Float64Array.of(
      LARGEST_VALUE,
      sourceCount - 1,
      LARGEST_VALUE,
      LARGEST_VALUE,
      nameCount - 1,
    );
    const totals = new Float64Array(FIELDS.length);
    this.read({ index: 0, line0: 0, totals }, text.length, (index, line0) => {
      const source = totals[SOURCE] ?? 0;
      const stretch = (this.stretches[source] ??= {
        first: { index, line0, totals: totals.slice() },
        end: 0,
      });
      stretch.end = index;
    });
    this.unpadded = this.isPadded ? text.replace(/g+(A?)/g, (run, end: string) => end || run) : text;
  }

  /** The lines of a source that have segments, in order. */
  linesOf(source: number): number[] {
    return [...this.byLine(source).keys()].sort((a, b) => a - b);
  }

  /** Where the segments start that lead into one line, in the order of that line's columns. */
  leadingTo(source: number, line0: number): Position[] {
    const triples = this.byLine(source).get(line0) ?? [];
    return Array.from({ length: triples.length / 3 }, (_, index) => triples.slice(index * 3, index * 3 + 3))
      .map(([original = 0, line0 = 0, column0 = 0]) => ({ original, line0, column0 }))
      .sort((a, b) => a.original - b.original || a.line0 - b.line0 || a.column0 - b.column0)
      .map(({ line0, column0 }) => ({ line0, column0 }));
  }

  private byLine(source: number): Map<number, Triples> {
    return remember(this.lines, source, () => {
      const lines = new Map<number, Triples>();
      const stretch = this.stretches[source];
      if (!stretch) return lines;
      const { first, end } = stretch;
      const { totals } = first;
      const visit = (_: number, line0: number): void => {
        if (totals[SOURCE] !== source) return;
        const triples = remember(lines, totals[ORIGINAL_LINE] ?? 0, () => []);
        triples.push(totals[ORIGINAL_COLUMN] ?? 0, line0, totals[COLUMN] ?? 0);
      };
      visit(first.index, first.line0);
      this.read(first, end, visit);
      return lines;
    });
  }

  /** Updates the cursor's `totals` up to `end`, and calls `visit` after each segment that has a source. */
  private read(from: Cursor, end: number, visit: (index: number, line0: number) => void): void {
    const { text, largest } = this;
    const { totals } = from;
    let field = 0;
    for (let { index, line0 } = from; index <= end; index++) {
      const code = index < text.length ? text.charCodeAt(index) : SEMICOLON;
      if (code === COMMA || code === SEMICOLON) {
        if (field === 2 || field === 3) throw new Error(`a segment has ${field} fields`);
        if (field > SOURCE) visit(index, line0);
        if (code === SEMICOLON) [totals[COLUMN], line0] = [0, line0 + 1];
        field = 0;
        continue;
      }
      let digit = DIGITS[code] ?? -1;
      let value = digit & 31;
      for (let count = 1, scale = 32; digit >= 32; count++, scale *= 32) {
        digit = DIGITS[text.charCodeAt(++index)] ?? -1;
        if (digit & 31) value += (digit & 31) * scale;
        if (count >= MOST_DIGITS) this.isPadded = true;
      }
      if (digit < 0) throw new Error(`character ${index + 1} is not part of a number`);
      if (field >= FIELDS.length) throw new Error('a segment has more than 5 fields');
      const change = value > 2 * LARGEST_VALUE + 1 ? Infinity : value & 1 ? -(value >>> 1) : value >>> 1;
      const total = (totals[field] = (totals[field] ?? 0) + change);
      if (total < 0 || total > (largest[field] ?? 0)) throw new Error(`one ${FIELDS[field]} is out of range`);
      field++;
    }
  }
}
