import { readFileSync } from 'node:fs';
import { messageOf } from '../core/adapter-kit';

function encodingOf(bytes: Buffer): string {
  // Both kinds of file start with an ASCII character, so UTF-16 shows even without its mark.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0 ? 'utf-16be' : 'utf-8';
}

/** Reads a file as editors on any system save it. Line ends become `\n`. */
export function readTextFile(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new Error(`Cannot read ${path}: ${messageOf(cause)}`, { cause });
  }
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const line = lineAt(text, text.indexOf('\uFFFD'));
    throw new Error(`${path}:${line}: this line is neither UTF-8 nor UTF-16. Save the file as UTF-8.`, {
      cause,
    });
  }
  if (text.includes('\0'))
    throw new Error(
      `${path}:${lineAt(text, text.indexOf('\0'))}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8.`,
    );
  return text;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}
