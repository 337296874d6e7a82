// Templates. They are not parsed, and their maps are coarse: all the code of a binding may lead to its first character.
// So the names in the generated code are paired with the same words in the written text.
import { walk, type AnyNode } from '../../support/syntax';
import type { GeneratedCode } from './generated-code';
import { covers, firstFrom, Outline, type Span, type Token } from './outline';
import { linesOf, type WrittenSource } from './written-source';

interface Name {
  text: string;
  start: number;
  isMember: boolean;
  isDeclared?: boolean;
}

/** Whether a variable is `written` with what compilers add to keep names apart, as in `row_r3` or `getQuery$1`. */
export function isRenamed(generated: string, written: string): boolean {
  return generated.startsWith(written) && /^((_r?|\$)?\d+)?$/.test(generated.slice(written.length));
}

/** A string holds a template if several generated statements have come from inside it. */
export function withInlineTemplates(
  written: WrittenSource,
  { outline, text }: GeneratedCode,
  tokens: Token[],
): WrittenSource {
  const { content } = written.text;
  const strings = written.outline.stringsWithTags;
  if (strings.length === 0 || written.isMarkup) return written;
  const counts = new Map<Span, number>();
  for (const token of tokens) {
    const string = strings[firstFrom(strings, token.written + 1, ({ start }) => start) - 1];
    if (!string || !covers(string, token.written) || /['"`]/.test(text.content[token.generated] ?? ''))
      continue;
    if (outline.statementAt(token.generated)?.start === token.generated)
      counts.set(string, (counts.get(string) ?? 0) + 1);
  }
  const lines = [...counts].flatMap(([{ start, end }, count]) =>
    count > 1 ? linesOf(content.slice(start, end), start) : [],
  );
  if (lines.length === 0) return written;
  return { ...written, isMarkup: true, outline: new Outline(written.outline.tree, content, lines) };
}

/** `tokens`, with one more for each name that the map has no token of its own for. Both are in generated order. */
export function withNames(tokens: Token[], written: WrittenSource, code: GeneratedCode): Token[] {
  if (!written.isMarkup) return tokens;
  const { content } = written.text;
  const offsets = [...new Set(tokens.map((token) => token.written))].sort((a, b) => a - b);
  const refined = new Map(tokens.map((token) => [token.generated, token]));
  let words: Name[] = [];
  let next = 0;
  for (const [index, token] of tokens.entries()) {
    const inTemplate = written.outline.statementAt(token.written)?.role === 'line';
    const lineEnd = endOfLine(content, token.written);
    const following = offsets[firstFrom(offsets, token.written + 1, (offset) => offset)] ?? lineEnd;
    // A script among the markup may be mapped only by lines.
    const isAlone =
      following >= lineEnd &&
      /(^|\n)[ \t]*$/.test(content.slice(Math.max(token.written - 80, 0), token.written));
    if (!inTemplate && !isAlone) continue;
    if (token.written !== tokens[index - 1]?.written)
      [words, next] = [
        wordsIn(content, token.written, inTemplate ? Math.max(lineEnd, following) : lineEnd),
        0,
      ];
    for (const name of namesFrom(code, token.generated, tokens[index + 1]?.generated ?? Infinity)) {
      const isSame = ({ text, isMember }: Name): boolean =>
        name.isMember ? name.text === text : !isMember && isRenamed(name.text, text);
      const ahead = words.findIndex((word, at) => at >= next && isSame(word));
      const found = ahead >= 0 ? ahead : words.findIndex(isSame);
      const word = words[found];
      if (!word) continue;
      next = found + 1;
      const isRead = inTemplate && !name.isDeclared && !word.isMember;
      refined.set(name.start, { generated: name.start, written: word.start, isRead });
    }
  }
  return [...refined.values()].sort((a, b) => a.generated - b.generated);
}

function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset);
  return end < 0 ? text.length : end;
}

/** Without the names of HTML's elements, after which some compilers name their own variables. */
function wordsIn(text: string, start: number, end: number): Name[] {
  const words = text
    .slice(start, end)
    .matchAll(/<!--.*?-->|<\/?[a-z][\w-]*(?=[\s/>])|([\p{ID_Start}$_][\p{ID_Continue}$]*)/gsu);
  return [...words].flatMap(({ index, 1: word }) => {
    const isMember = text[start + index - 1] === '.' && text[start + index - 2] !== '.';
    return word === undefined ? [] : { text: word, start: start + index, isMember };
  });
}

/** The variables and members that are named from `start` on, up to `limit` or the end of the statement. */
function namesFrom({ outline, text }: GeneratedCode, start: number, limit: number): Name[] {
  const statement = outline.statementAt(start);
  const end = Math.min(limit, statement?.end ?? endOfLine(text.content, start));
  const names: Name[] = [];
  walk(statement?.node ?? outline.routineAt(start).node, (node, ancestors) => {
    if (node.end <= start || node.start >= end) return false;
    const parent = ancestors.at(-1);
    if (node.type !== 'Identifier' || node.start < start || !parent) return true;
    const isPlain = 'computed' in parent && !parent.computed;
    if (isPlain && 'key' in parent && parent.key === node && !('value' in parent && parent.value === node))
      return true;
    const isMember = isPlain && 'property' in parent && parent.property === node;
    names.push({ text: node.name, start: node.start, isMember, isDeclared: declares(parent, node) });
    return true;
  });
  return names.sort((a, b) => a.start - b.start);
}

function declares(parent: AnyNode, node: AnyNode): boolean {
  return (
    ('id' in parent && parent.id === node) ||
    ('params' in parent && parent.params.some((each) => each === node))
  );
}
