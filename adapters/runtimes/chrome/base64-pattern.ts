// Finds a name inside Base64 text without decoding it. Each character there stands for six bits, so a
// name is written as a pattern of bits, in which a dot is either bit, and cut into sixes.

const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
/** Where a byte can start within a character. */
const OFFSETS = ['', '..', '....'];
/** The bytes from the space to `?`, among which are the quote, the slash and the dot. */
const PUNCTUATION = '001.....';

const inBinary = (value: number, length: number): string => value.toString(2).padStart(length, '0');

/** Of ASCII text. A letter's third bit is its case. */
function bitsOf(text: string): string {
  return text.replace(/./g, (character) => {
    const bits = inBinary(character.charCodeAt(0), 8);
    return /[a-z]/i.test(character) ? `${bits.slice(0, 2)}.${bits.slice(3)}` : bits;
  });
}

function charactersFor(bits: string): string {
  const start = new RegExp(`^${bits}`);
  return `[${ALPHABET.replace(/./g, (character, value: number) => (start.test(inBinary(value, 6)) ? character : ''))}]`;
}

/** A pattern that matches the Base64 of any text with a path whose file has this stem, and little else. */
export function stemInBase64(stem: string): string {
  // Other characters may be escaped in several ways, so then only the longest part between them is looked for.
  const [plain = ''] = stem.split(/[^\w.-]/).sort((a, b) => b.length - a.length);
  const spellings =
    plain === stem
      ? [PUNCTUATION, bitsOf('\\')].map((before) => before + bitsOf(stem) + PUNCTUATION)
      : [bitsOf(plain)];
  return spellings
    .flatMap((bits) => OFFSETS.map((offset) => (offset + bits).replace(/.{1,6}/g, charactersFor)))
    .join('|');
}
