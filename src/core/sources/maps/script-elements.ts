// A tool may compile one `<script>` of a component by itself, and name the whole file as its source.
import { shift } from '../../injected/map-format';
import { lastAtMost } from '../../support/collections';
import { splitLines } from '../../support/text';
import { readIfThere } from '../files/disk';
import { isScriptName } from '../files/paths';
import type { Source } from '../files/source';
import { ScriptText } from '../position';
import type { MapEntry } from './source-map';

const SCRIPT_ELEMENT = /(<script\b(?:"[^"]*"|'[^']*'|[^"'>])*>)(.*?)<\/script\s*>/gis;
/** What a printer may add to code or leave out. */
const OPTIONAL = /^[;,()]$/;

interface Lexeme {
  start: number;
  /** For a string or a number, its value, however that is spelt. */
  text: string;
}

/** Where the code of each `<script>` lies. */
export function scriptElementsIn(markup: string): { start: number; end: number }[] {
  return [...markup.matchAll(SCRIPT_ELEMENT)].flatMap(({ index, 1: tag = '', 2: code = '' }) =>
    /json/i.test(tag) ? [] : { start: index + tag.length, end: index + tag.length + code.length },
  );
}

/** Undefined unless `content` is the code of exactly one script of `file`, as it stands there or printed anew. */
export async function placeInMarkup(
  content: string | undefined,
  file: Source,
): Promise<Pick<MapEntry, 'content' | 'relocate'> | undefined> {
  const text = content === undefined || isScriptName(file.name) ? undefined : readIfThere(file.path);
  if (text === undefined || content === undefined || text === content) return undefined;
  const [whole, part] = [withLineFeeds(text), withLineFeeds(content)];
  const at = whole.content.indexOf(part.content);
  const isOnce = at >= 0 && !whole.content.includes(part.content, at + 1);
  if (isOnce && /<script\b[^>]*>\s*$/i.test(whole.content.slice(0, at)))
    return { content: text, relocate: (position) => shift(position, whole.positionOf(at)) };
  const elements = scriptElementsIn(whole.content);
  const printed = elements.length > 0 ? await lexemesOf(part.content, 0) : undefined;
  const matches: Map<number, number>[] = [];
  for (const { start, end } of printed ? elements : []) {
    const pairs = pairUp(printed ?? [], (await lexemesOf(whole.content.slice(start, end), start)) ?? []);
    if (pairs?.size) matches.push(pairs);
  }
  const [pairs, other] = matches;
  if (!pairs || other) return undefined;
  const starts = [...pairs.keys()];
  return {
    content: text,
    relocate(position) {
      const start = starts[Math.max(lastAtMost(starts, part.offsetOf(position)), 0)] ?? 0;
      return whole.positionOf(pairs.get(start) ?? 0);
    },
  };
}

function withLineFeeds(text: string): ScriptText {
  return new ScriptText(splitLines(text).join('\n'), { line0: 0, column0: 0 });
}

/** Undefined if `code`, which starts at `offset`, is neither JavaScript nor TypeScript. */
async function lexemesOf(code: string, offset: number): Promise<Lexeme[] | undefined> {
  const { tokenizer } = await import('acorn');
  try {
    return [...tokenizer(code, { ecmaVersion: 'latest' })].map((token) => {
      const isLiteral = /^(string|num)$/.test(token.type.label) && 'value' in token;
      const text = isLiteral ? `"${String(token.value)}` : code.slice(token.start, token.end);
      return { start: offset + token.start, text };
    });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** From the offsets of `printed` to those of `written`. Undefined if they are not the same code. */
function pairUp(printed: Lexeme[], written: Lexeme[]): Map<number, number> | undefined {
  const pairs = new Map<number, number>();
  for (let [left, right] = [0, 0]; left < printed.length || right < written.length;) {
    const [a, b] = [printed[left], written[right]];
    if (a && a.text === b?.text) {
      pairs.set(a.start, b.start);
      left++;
      right++;
    } else if (a && OPTIONAL.test(a.text)) left++;
    else if (b && OPTIONAL.test(b.text)) right++;
    else return undefined;
  }
  return pairs;
}
