// One source of a script, beside the code that was made from it: its mappings as pairs of offsets.
import type { Mapping, Mappings } from '../../sources/maps/mappings';
import type { ScriptText } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { MapEntry } from '../../sources/maps/source-map';
import { identifierAt } from '../../support/text';
import { GeneratedCode } from './generated-code';
import { withInlineTemplates, withNames } from './markup';
import { firstFrom, type Span, type Token } from './outline';
import { readWritten, type WrittenSource } from './written-source';

const WORDS_COMPARED = 20;

export interface Paired {
  entry: MapEntry;
  mappings: Mappings;
  written: WrittenSource;
  code: GeneratedCode;
  /** In generated order. */
  tokens: Token[];
}

export function tokensIn(tokens: Token[], { start, end }: Span): Token[] {
  const from = (offset: number): number => firstFrom(tokens, offset, ({ generated }) => generated);
  return tokens.slice(from(start), from(end));
}

/**
 * Undefined if the script holds no code of the source. That is also so for a script that borrows the
 * map of another, as React's fake stack frames do: most mappings then lie outside its text.
 */
export async function pair(script: Script, entry: MapEntry): Promise<Paired | undefined> {
  if (!(await script.hasText(entry))) return undefined;
  const [mappings, text, [content]] = await Promise.all([
    script.mappings(),
    script.text(),
    Promise.allSettled([entry.content ?? entry.source.text()]),
  ]);
  const sourceIndex = script.map?.entries.indexOf(entry) ?? -1;
  if (!mappings || sourceIndex < 0 || content.status === 'rejected') return undefined;
  const written = await readWritten(entry.source.name, content.value);
  const all = mappings.into(sourceIndex, written.text.lineCount);
  const fitting = all.filter(({ generated }) => text.has(generated));
  if (fitting.length * 2 <= all.length) return undefined;
  const tokens = tokensOf(pastPrefix(fitting, text, written.text), text, written.text).sort(
    (a, b) => a.generated - b.generated,
  );
  const span = { start: tokens[0]?.generated ?? 0, end: tokens.at(-1)?.generated ?? 0 };
  const code = await GeneratedCode.of(script, span);
  if (!code) return undefined;
  const source = withInlineTemplates(written, code, tokens);
  return {
    entry,
    mappings,
    written: source,
    code,
    tokens: withoutRepeats(withNames(tokens, source, code), code),
  };
}

function tokensOf(mappings: Required<Mapping>[], generated: ScriptText, written: ScriptText): Token[] {
  const byLinesOnly = mappings.every(({ original }) => original.column0 === 0);
  return mappings.flatMap((mapping) => {
    if (!written.has(mapping.original)) return [];
    const [at, to] = [generated.offsetOf(mapping.generated), written.offsetOf(mapping.original)];
    // A minifier maps the blank in `else return`, and a bundler the semicolon that it puts before a statement.
    const from =
      (generated.content[at] === ';' || (generated.content[at] === ' ' && !isIndent(generated, at))) &&
      identifierAt(written.content, to)
        ? at + 1
        : pastIndent(generated, at);
    if (!byLinesOnly)
      return { generated: from, written: isIndent(written, to) ? pastIndent(written, to) : to };
    return alongLine(generated.content, from, written.content, pastIndent(written, to));
  });
}

/**
 * A dev server or a bundler may put code of its own at the start of the first line, and leave the map as it was.
 * That line's tokens then find all their words only further to the right.
 */
function pastPrefix(
  mappings: Required<Mapping>[],
  text: ScriptText,
  written: ScriptText,
): Required<Mapping>[] {
  const { content } = text;
  const lineEnd = content.includes('\n') ? content.indexOf('\n') : content.length;
  const firstLine = mappings.filter(
    ({ generated, original }) => text.offsetOf(generated) < lineEnd && written.has(original),
  );
  const words = firstLine.slice(0, WORDS_COMPARED).flatMap(({ generated, original }) => {
    const to = written.offsetOf(original);
    const word = /[\w$]/.test(written.content[to - 1] ?? '') ? undefined : identifierAt(written.content, to);
    return word ? { word, at: text.offsetOf(generated) } : [];
  });
  const fits = (shift: number): boolean =>
    words.filter(({ word, at }) => content.startsWith(word, at + shift)).length * 2 > words.length;
  const [first] = words;
  if (!first || fits(0)) return mappings;
  for (
    let at = content.indexOf(first.word, first.at);
    at >= 0 && at < lineEnd;
    at = content.indexOf(first.word, at + 1)
  ) {
    const shift = at - first.at;
    if (!/[;{}]\s*$/.test(content.slice(Math.max(shift - 4, 0), shift)) || !fits(shift)) continue;
    return mappings.map((mapping) => {
      const offset = text.offsetOf(mapping.generated);
      return offset < lineEnd
        ? { ...mapping, generated: text.positionOf(Math.min(offset + shift, lineEnd)) }
        : mapping;
    });
  }
  return mappings;
}

/** Some compilers go on mapping to their last position while they print helpers. */
function withoutRepeats(tokens: Token[], { outline }: GeneratedCode): Token[] {
  let first: Token | undefined;
  return tokens.filter((token) => {
    if (first?.written !== token.written) first = token;
    return first === token || outline.routineAt(first.generated) === outline.routineAt(token.generated);
  });
}

function isIndent(text: ScriptText, offset: number): boolean {
  let start = offset;
  while (text.content[start - 1] === ' ' || text.content[start - 1] === '\t') start--;
  return /^[\r\n]?$/.test(text.content[start - 1] ?? '');
}

function pastIndent(text: ScriptText, offset: number): number {
  let end = offset;
  while (text.content[end] === ' ' || text.content[end] === '\t') end++;
  return end > offset && isIndent(text, offset) ? end : offset;
}

/** For a map without columns: pairs the starts of two lines, and then the words that both have, in order. */
function alongLine(generated: string, from: number, written: string, to: number): Token[] {
  const lineAt = (text: string, offset: number): string =>
    /.*/.exec(text.slice(offset, offset + 1000))?.[0] ?? '';
  const words = [...lineAt(generated, from).matchAll(/[\w$]+/g)];
  const tokens = [{ generated: from, written: to }];
  let next = 0;
  for (const { 0: word, index } of lineAt(written, to).matchAll(/[\w$]+/g)) {
    const found = words.findIndex(([other], at) => at >= next && other === word);
    if (found < 0) continue;
    next = found + 1;
    tokens.push({ generated: from + (words[found]?.index ?? 0), written: to + index });
  }
  return tokens;
}
