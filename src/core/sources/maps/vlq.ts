// Checks a map's `mappings` against ECMA-426 before the `source-map` package decodes them. Version 0.8 of that
// package sizes a table by the largest source index that it meets, and refuses padded numbers.

export const LARGEST_VALUE = 2 ** 31 - 1;

const [COMMA, SEMICOLON] = [44, 59];
const FIELDS = ['column', 'source index', 'original line', 'original column', 'name index'];
/** More digits than this can only be padding, or too large a number. */
const MOST_DIGITS = 7;

const DIGITS = new Int8Array(128).fill(-1);
for (const [value, digit] of [
  ...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/',
].entries())
  DIGITS[digit.charCodeAt(0)] = value;

/** Returns the mappings without padding, or throws an error that says what is wrong with them. */
export function checkMappings(text: string, sourceCount: number, nameCount: number): string {
  const largest = Float64Array.of(
    LARGEST_VALUE,
    sourceCount - 1,
    LARGEST_VALUE,
    LARGEST_VALUE,
    nameCount - 1,
  );
  const totals = new Float64Array(FIELDS.length);
  let isPadded = false;
  for (let index = 0, field = 0; index <= text.length; index++) {
    const code = index < text.length ? text.charCodeAt(index) : SEMICOLON;
    if (code === COMMA || code === SEMICOLON) {
      if (field === 2 || field === 3) throw new Error(`a segment has ${field} fields`);
      if (code === SEMICOLON) totals[0] = 0;
      field = 0;
      continue;
    }
    let digit = DIGITS[code] ?? -1;
    let value = digit & 31;
    for (let count = 1, scale = 32; digit >= 32; count++, scale *= 32) {
      digit = DIGITS[text.charCodeAt(++index)] ?? -1;
      if (digit & 31) value += (digit & 31) * scale;
      if (count >= MOST_DIGITS) isPadded = true;
    }
    if (digit < 0) throw new Error(`character ${index + 1} is not part of a number`);
    if (field >= FIELDS.length) throw new Error('a segment has more than 5 fields');
    const change = value > 2 * LARGEST_VALUE + 1 ? Infinity : value & 1 ? -(value >>> 1) : value >>> 1;
    const total = (totals[field] = (totals[field] ?? 0) + change);
    if (total < 0 || total > (largest[field] ?? 0)) throw new Error(`one ${FIELDS[field]} is out of range`);
    field++;
  }
  return isPadded ? text.replace(/g+(A?)/g, (run, end: string) => end || run) : text;
}
