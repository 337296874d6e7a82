// Formats minified code. Only the blanks between tokens change, so every position converts exactly.
// Prettier rewrites tokens, and js-beautify leaves `a(), b(), c()` on one line; both are slower than this.
import type { Token } from 'acorn';
import { lastAtMost } from '../../support/collections';
import { parse, type Program } from '../../support/syntax';
import { lineBreaksOf, type LineBreaks } from './line-breaks';
import type { Listing } from './listing';
import { ScriptText } from '../position';

/** Parsing is this share of the work. */
const PARSING = 0.7;
const PROGRESS_STEPS = 10;

/** Where each token starts and ends in the script. */
interface Tokens {
  starts: number[];
  ends: number[];
  /** By a token's index: 1 if a blank goes before it. */
  spaced: Uint8Array;
}

/** Throws a `SyntaxError` if the script cannot be parsed. */
export async function formatScript(script: ScriptText, progress: (done: number) => void): Promise<Listing> {
  const { program, tokens } = await read(script.content, progress);
  const breaks = lineBreaksOf(program, script.content);
  const { text, starts } = layOut(script.content, tokens, breaks);
  const formatted = new ScriptText(text, { line0: 0, column0: 0 });
  const { returnEnds, loopBindings } = breaks;

  const convert = (offset: number, from: number[], to: number[]): number => {
    const index = Math.max(lastAtMost(from, offset), 0);
    const length = (tokens.ends[index] ?? 0) - (tokens.starts[index] ?? 0);
    const inToken = Math.max(offset - (from[index] ?? 0), 0);
    return (inToken > length ? to[index + 1] : undefined) ?? (to[index] ?? 0) + Math.min(inToken, length);
  };
  return {
    text,
    lineCount: formatted.lineCount,
    fromScript(position, returning) {
      const offset = script.offsetOf(position);
      const back = returning && returnEnds.has(offset) ? 1 : 0;
      return formatted.positionOf(convert(offset - back, tokens.starts, starts) + back);
    },
    toScript: (position) => script.positionOf(convert(formatted.offsetOf(position), starts, tokens.starts)),
    aroundReturn: (position) => returnEnds.get(script.offsetOf(position)),
    runsLate(position) {
      const offset = script.offsetOf(position);
      return loopBindings.some(({ start, end }) => start <= offset && offset < end);
    },
  };
}

async function read(
  code: string,
  progress: (done: number) => void,
): Promise<{ program: Program; tokens: Tokens }> {
  const tokens: Tokens = { starts: [], ends: [], spaced: new Uint8Array(code.length + 1) };
  const step = code.length / PROGRESS_STEPS;
  let previous: Token | undefined;
  let [reported, blankFollows] = [0, false];
  const onToken = (token: Token): void => {
    // A module is parsed twice: first, in vain, as a script.
    if (previous && token.start <= previous.start && token.end <= previous.end) {
      tokens.starts.length = tokens.ends.length = 0;
      previous = undefined;
    }
    const { label, keyword } = token.type;
    const before = previous?.type.label;
    const infix = isInfix(token, previous);
    const isWordAfterBrace = before === '}' && (keyword !== undefined || label === 'name');
    tokens.spaced[tokens.starts.length] = Number(
      infix || isWordAfterBrace || (blankFollows && !TIGHT.has(label)),
    );
    tokens.starts.push(token.start);
    tokens.ends.push(token.end);
    blankFollows = infix || (BLANK_AFTER.has(label) && before !== '.' && before !== '?.');
    previous = token;
    if (token.end - reported > step) progress(((reported = token.end) / code.length) * PARSING);
  };
  return { program: await parse(code, onToken), tokens };
}

const TIGHT = new Set(', ; : ) ] . ?. template invalidTemplate'.split(' '));
const BLANK_AFTER = new Set(
  ', ; : if else for while do switch case catch finally try return throw var const'.split(' '),
);

/** What acorn knows of a kind of token, beyond its published types. */
interface Kind {
  label: string;
  binop: number | null;
  isAssign: boolean;
  beforeExpr: boolean;
}

function isInfix(token: Token, previous: Token | undefined): boolean {
  const kind = token.type as Token['type'] & Kind;
  const before = previous?.type as Kind | undefined;
  if (!before || before.beforeExpr || before.label === 'function') return false;
  return (
    kind.binop !== null || kind.isAssign || kind.label === '=>' || kind.label === '?' || kind.label === '**'
  );
}

function layOut(code: string, tokens: Tokens, breaks: LineBreaks): { text: string; starts: number[] } {
  const [lines, starts]: [string[], number[]] = [[], []];
  let [line, length, end, indent] = [[] as string[], 0, 0, ''];
  for (const [index, start] of tokens.starts.entries()) {
    const depth = breaks.depthAt(start);
    const between = start > end ? code.slice(end, start) : '';
    const comment = between.trim();
    if (depth !== undefined) indent = '  '.repeat(depth);
    // A line break may be all that ends a statement or a comment.
    const kept = between && (/[\n\r\u2028\u2029]/.test(between) ? `\n${indent}` : ' ');
    const added = tokens.spaced[index] === 1 || breaks.hasBlankAt(start) ? ' ' : '';
    let gap = depth === undefined ? kept || added : `\n${indent}`;
    if (comment) gap += comment + kept;
    if (index === 0) gap = gap.trimStart();
    if (depth !== undefined) {
      lines.push(line.join(''));
      line = [];
    }
    end = tokens.ends[index] ?? start;
    starts.push(length + gap.length);
    line.push(gap, code.slice(start, end));
    length += gap.length + end - start;
  }
  const text = lines.join('') + line.join('');
  return { text: text.endsWith('\n') ? text : `${text}\n`, starts };
}
