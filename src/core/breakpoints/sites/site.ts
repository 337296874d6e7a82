import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Location } from '../../sources/files/source';
import { childrenOf, nodesAt } from '../../support/syntax';
import { isStatement, type Outline, type Span, type Statement } from '../../compiled/alignment/outline';

/** A position in a script at which the runtime can stop for a breakpoint. */
export interface Site {
  script: Script;
  position: Position;
  /** The same position as the user sees it. */
  location: Location;
  /** The written statement that is about to run, if the script was built from a source. */
  statement?: Statement;
  /** Generated code that is true if the hit is for that statement. */
  guard?: string;
}

/** The rest of the line that `offset` is on, without the blanks before it. */
export function restOfLine(text: string, offset: number): Span {
  const pattern = /([ \t]*)(.*)/y;
  pattern.lastIndex = offset;
  const [whole = '', indent = ''] = pattern.exec(text) ?? [];
  return { start: offset + indent.length, end: offset + whole.length };
}

/** The statement that `line` continues, as a plain argument does. A line that leads into a function does not. */
export function statementAround(outline: Outline, text: string, line: Span): Statement | undefined {
  const statement = outline.regionAt(line.start);
  if (!isStatement(statement)) return undefined;
  const [node] = nodesAt(statement.node, line.start);
  const children = node ? childrenOf(node) : [];
  const next = children.length === 0 ? line : children.find(({ start }) => start >= line.start);
  if (!next) return undefined;
  const { start, end } = restOfLine(text, next.start);
  const opensFunction = outline.routines.some((routine) => start <= routine.start && routine.start < end);
  return opensFunction ? undefined : statement;
}
