// The outline of what a script really runs, and the places in it at which V8 can stop.
import { fromCdp, type ScriptText } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { remember } from '../../support/collections';
import { parseIfValid, parseStatementsIn, type AnyNode } from '../../support/syntax';
import {
  covers,
  firstFrom,
  Outline,
  type Call,
  type Role,
  type Routine,
  type Span,
  type Statement,
} from './outline';
import { parseWritten } from './written-source';

/** Of a longer script, only the part that is asked for is parsed. */
export const LONGEST_PARSED_WHOLE = 1_000_000;

const EXPRESSIONS = new Set<Role>(['expression', 'subject', 'binding']);

interface BreakLocation {
  offset: number;
  type: string | undefined;
}

const wholeScripts = new WeakMap<Script, Promise<GeneratedCode | undefined>>();

/** The tree of a long script takes much memory, so it is made anew and not kept. */
export async function wholeTreeOf({ text, outline }: GeneratedCode): Promise<AnyNode> {
  return (text.content.length > LONGEST_PARSED_WHOLE && (await parseIfValid(text.content))) || outline.tree;
}

export class GeneratedCode {
  private readonly entries = new Map<Statement, Promise<number | undefined>>();

  private constructor(
    readonly script: Script,
    readonly text: ScriptText,
    readonly outline: Outline,
  ) {}

  /** At least the code in `span`. Undefined if the script cannot be parsed. */
  static async of(script: Script, span?: Span): Promise<GeneratedCode | undefined> {
    const text = await script.text();
    const { content } = text;
    const part = span && content.length > LONGEST_PARSED_WHOLE && (await parseStatementsIn(content, span));
    if (part) return new GeneratedCode(script, text, new Outline(part, content));
    return remember(wholeScripts, script, async () => {
      const tree = (await script.syntax()) ?? (await parseWritten(content, 'js'));
      return tree && new GeneratedCode(script, text, new Outline(tree, content));
    });
  }

  /** Where V8 stops before any of `statement` has run. Some statements have no such place. */
  entryOf(statement: Statement): Promise<number | undefined> {
    return remember(this.entries, statement, async () => {
      const { role, at, node } = statement;
      const isExpression = EXPRESSIONS.has(role) || node.type === 'ArrowFunctionExpression';
      const opening = await this.locationsOf(statement, isExpression ? statement : this.openingOf(statement));
      // In `const { a } = this`, only the pattern has a place.
      const [first] =
        opening.length > 0 || isExpression
          ? opening
          : await this.locationsOf(statement, { start: statement.start, end: at });
      const isOwn = ({ offset }: BreakLocation): boolean => this.outline.statementAt(offset) === statement;
      // In `(0, a.b)()`, the place of `a.b` replaces that of the whole.
      if (!first || !isExpression || !isOwn(first)) return first?.offset;
      // The calls in an expression may come before its own place in the text, though they run after it.
      const own = opening.filter(isOwn);
      // A loop asks for its next value at the end of its pattern, also when none is left to take apart.
      if (role === 'binding') return (own.find(({ offset }) => offset === statement.end - 1) ?? first).offset;
      return (own.find(({ type }) => !type) ?? own.find(({ offset }) => offset >= at) ?? first).offset;
    });
  }

  async placeOfCall(call: Call): Promise<number | undefined> {
    const locations = await this.locationsIn({ start: call.at, end: call.arguments });
    return locations.find(({ offset, type }) => type === 'call' && this.outline.callAt(offset, 'at') === call)
      ?.offset;
  }

  /** Where V8 stops when `routine` returns by `statement`, or by reaching its end. */
  async placeOfReturn(routine: Routine, statement?: Statement): Promise<number | undefined> {
    const end = statement?.end ?? routine.end;
    const locations = await this.locationsIn({ start: end - 1, end });
    return locations.findLast(
      ({ offset, type }) => type === 'return' && (statement || covers(routine, offset)),
    )?.offset;
  }

  private async locationsOf(statement: Statement, span: Span): Promise<BreakLocation[]> {
    return (await this.locationsIn(span)).filter(({ offset, type }) =>
      type === 'return' && offset === statement.end
        ? statement.role === 'return'
        : covers(statement, offset) && this.outline.statementAt(offset)?.routine === statement.routine,
    );
  }

  /** Up to the first function in it, since asking for a function's locations makes V8 compile it. */
  private openingOf(statement: Statement): Span {
    const { at, end } = statement;
    const { routines } = this.outline;
    const inner =
      routines[
        Math.max(
          firstFrom(routines, at, ({ start }) => start),
          1,
        )
      ];
    return { start: at, end: Math.min(end, inner?.start ?? end) };
  }

  /** Including the end. A `return` has its place after its last character, which may end the line. */
  private async locationsIn({ start, end }: Span): Promise<BreakLocation[]> {
    const { text } = this;
    const beyond = text.positionOf(end + (text.content.startsWith('\r\n', end) ? 2 : 1));
    const locations = await this.script.breakLocations(text.positionOf(start), beyond);
    return locations.map((location) => ({ offset: text.offsetOf(fromCdp(location)), type: location.type }));
  }
}
