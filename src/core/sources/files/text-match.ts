// Which line of a file is which line of the script that was loaded from it. A server may have filled a template,
// a test runner may have wrapped the code, or the two may share nothing but their name.
import { splitLines } from '../../support/text';
import { ScriptText, type Position } from '../position';

export interface TextMatch {
  /** Whether the code that runs is the code in the file, so that the user need not be told of a difference. */
  exact: boolean;
  /** Undefined on a line that the file does not have. */
  toFile(position: Position): Position | undefined;
  /** Undefined on a line that the script does not have. */
  toScript(position: Position): Position | undefined;
}

export const SAME_TEXT: TextMatch = { exact: true, toFile: (at) => at, toScript: (at) => at };

/** For a line of the script: its line in the file, and how many columns further right it is there. */
type Pairs = Map<number, Position>;

const ORIGIN = { line0: 0, column0: 0 };

/** `start` is where the script starts in its page. `isLocal` says that the runtime has read the file itself. */
export function matchTexts(
  scriptText: string,
  start: Position,
  fileText: string,
  isLocal: boolean,
): TextMatch {
  const [lines, fileLines] = [splitLines(scriptText), splitLines(fileText)];
  const [script, file] = [
    new ScriptText(lines.join('\n'), start),
    new ScriptText(fileLines.join('\n'), ORIGIN),
  ];
  const isInline = start.line0 > 0 || start.column0 > 0;
  if (!isInline && script.content.trimEnd() === file.content.trimEnd()) return SAME_TEXT;
  if (isLocal && !isInline && isWithoutTypes(script.content, file.content)) return SAME_TEXT;
  const inFile = pairsOfPart(script, file);
  if (inFile) return matchOf(inFile, isInline);
  const inScript = pairsOfPart(file, script);
  if (inScript) return matchOf(reversed(inScript), isLocal);
  // A require hook without a map usually keeps each line where it was.
  const codeLines = (text: string): number =>
    splitLines(text.replace(/\n\/\/# source\w+=.*/g, '').trimEnd()).length;
  const pairs = pairsOfLines(lines, fileLines, start);
  const isInPlace = [...pairs].every(([line0, other]) => line0 === other.line0);
  if (isLocal && isInPlace && codeLines(script.content) === codeLines(file.content))
    return { ...SAME_TEXT, exact: false };
  return matchOf(pairs, false);
}

function matchOf(pairs: Pairs, exact: boolean): TextMatch {
  const along =
    (table: Pairs) =>
    ({ line0, column0 }: Position): Position | undefined => {
      const other = table.get(line0);
      return other && { line0: other.line0, column0: Math.max(column0 + other.column0, 0) };
    };
  return { exact, toFile: along(pairs), toScript: along(reversed(pairs)) };
}

function reversed(pairs: Pairs): Pairs {
  return new Map([...pairs].map(([line0, other]) => [other.line0, { line0, column0: -other.column0 }]));
}

/** Node 22 and later run TypeScript with blanks in place of its types, and add or move a few punctuators. */
function isWithoutTypes(script: string, file: string): boolean {
  const { length } = file.trimEnd();
  for (let index = 0; index < length; index++)
    if (script[index] !== file[index] && !/[\s;()]/.test(script[index] ?? '')) return false;
  return true;
}

/** Undefined unless `whole` has all of `part`, either on its own line or only once. */
function pairsOfPart(part: ScriptText, whole: ScriptText): Pairs | undefined {
  const code = part.content.trim();
  const from = part.positionOf(part.content.indexOf(code));
  // Chrome places the code of an attribute such as `onclick` at the end of its tag.
  const before = whole.has(from) ? whole.content.lastIndexOf(code, whole.offsetOf(from)) : -1;
  const isInPlace = before >= 0 && whole.positionOf(before).line0 === from.line0;
  const offset = isInPlace ? before : whole.content.indexOf(code);
  if (!code || offset < 0 || (!isInPlace && whole.content.includes(code, offset + 1))) return undefined;
  const to = whole.positionOf(offset);
  const first = part.positionOf(0).line0;
  const lines = Array.from({ length: part.lineCount }, (_, index) => first + index);
  return new Map(
    lines
      .filter((line0) => line0 + to.line0 >= from.line0)
      .map((line0) => [
        line0,
        {
          line0: line0 + to.line0 - from.line0,
          column0: line0 === from.line0 ? to.column0 - from.column0 : 0,
        },
      ]),
  );
}

/** Starts from the lines that each text has exactly once. Empty if most of the script's lines are not the file's. */
function pairsOfLines(scriptLines: string[], fileLines: string[], start: Position): Pairs {
  const [script, file] = [scriptLines.map((line) => line.trim()), fileLines.map((line) => line.trim())];
  const inFile = uniqueLines(file);
  const found = new Map<number, number>();
  for (const [line, index] of uniqueLines(script)) {
    const other = inFile.get(line);
    if (other === undefined || found.has(index)) continue;
    found.set(index, other);
    for (const step of [-1, 1])
      for (
        let at = index + step;
        at in script && !found.has(at) && script[at] === file[other + at - index];
        at += step
      )
        found.set(at, other + at - index);
  }
  const countOfCode = (lines: string[]): number => lines.filter((line) => /\w/.test(line)).length;
  const common = countOfCode([...found.keys()].map((index) => script[index] ?? ''));
  if (common === 0 || common * 2 < Math.min(countOfCode(script), countOfCode(file))) return new Map();
  // Lines between two that have moved alike were changed in place, as a filled placeholder is.
  const sorted = [...found].sort(([a], [b]) => a - b);
  for (const [at, [index, other]] of sorted.entries()) {
    const [next = index, nextOther] = sorted[at + 1] ?? [];
    if (nextOther === other + next - index)
      for (let between = index + 1; between < next; between++) found.set(between, other + between - index);
  }
  const indentOf = (line = ''): number => line.length - line.trimStart().length;
  return new Map(
    [...found].map(([index, line0]) => [
      index + start.line0,
      {
        line0,
        column0: indentOf(fileLines[line0]) - indentOf(scriptLines[index]) - (index ? 0 : start.column0),
      },
    ]),
  );
}

function uniqueLines(lines: string[]): Map<string, number> {
  const indexes = new Map<string, number>();
  for (const [index, line] of lines.entries()) indexes.set(line, indexes.has(line) ? -1 : index);
  return new Map([...indexes].filter(([line, index]) => index >= 0 && /\w/.test(line)));
}
