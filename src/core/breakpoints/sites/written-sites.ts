// The sites in a script that was built from a source: where V8 would stop if it ran that source itself.
import type { Position, ScriptText } from '../../sources/position';
import type { Alignment } from '../../compiled/alignment/alignment';
import { codelessBefore, entryPointsAt, entryPointsOf } from '../../compiled/alignment/entry-points';
import {
  covers,
  firstFrom,
  type Call,
  type Outline,
  type Routine,
  type Span,
  type Statement,
  type Token,
} from '../../compiled/alignment/outline';
import { restOfLine, statementAround, type Site } from './site';

export class WrittenSites {
  private readonly outline: Outline;
  private readonly text: ScriptText;

  constructor(private readonly alignment: Alignment) {
    ({ outline: this.outline, text: this.text } = alignment.paired.written);
  }

  async from(start: Position): Promise<Site[]> {
    if (start.line0 >= this.text.lineCount) return [];
    const column0 = this.text.has(start) ? start.column0 : 0;
    const line = restOfLine(this.text.content, this.text.offsetOf({ ...start, column0 }));
    if (this.outline.types.some((type) => covers(type, line.start))) return [];
    const inTemplate = await this.ofReads(column0 > 0 ? this.readAt(line) : this.readsOn(line));
    if (inTemplate.length > 0) return inTemplate;
    const counts = (each: Statement): boolean => column0 > 0 || this.runsWithLine(each, line);
    const onLine = await firstOf(this.choicesOn(line, counts));
    if (onLine.length > 0) return onLine;
    const own = this.statementsOn(line).find(counts);
    if (own) return this.inPlaceOf(own);
    const around = statementAround(this.outline, this.text.content, line);
    return around && counts(around)
      ? this.ofStatement(around)
      : this.nextIn(this.outline.routineAt(line.start), line);
  }

  async onLine(line0: number): Promise<Site[]> {
    const line = restOfLine(this.text.content, this.text.offsetOf({ line0, column0: 0 }));
    const reads = this.readsOn(line).map((token) => () => this.ofReads([token]));
    const choices = reads.length > 0 ? reads : this.choicesOn(line, () => true);
    const sites = (await Promise.all(choices.map((choice) => choice()))).flat();
    return sites.filter(({ location }) => location.line0 === line0);
  }

  /** Where a call of `routine` first stops. */
  ofRoutine(routine: Routine): Promise<Site[]> {
    const body = routine.statements.filter(({ role }) => role !== 'parameter' && role !== 'setup');
    return firstOf([...this.inRunningOrder(body), () => this.ofEnd(routine)]);
  }

  private async ofStatement(statement: Statement): Promise<Site[]> {
    const entryPoints = await entryPointsOf(this.alignment, statement);
    return entryPoints.map(({ offset, guard }) => ({ ...this.site(offset, statement.at), statement, guard }));
  }

  /** Where a line of a template reads its names, in generated order. */
  private readsOn(line: Span): Token[] {
    return this.alignment.paired.tokens.filter(({ isRead, written }) => isRead && covers(line, written));
  }

  /** The read of the binding in which `rest` starts, or else of the next one on its line. */
  private readAt(rest: Span): Token[] {
    const { content } = this.text;
    const line = { start: content.lastIndexOf('\n', rest.start) + 1, end: rest.end };
    const reads = this.readsOn(line).sort((a, b) => a.written - b.written);
    const before = reads.findLast(({ written }) => written <= rest.start);
    const isInside = before && !/["}]/.test(content.slice(before.written, rest.start));
    const chosen = isInside ? before : (reads.find(({ written }) => written > rest.start) ?? before);
    return chosen ? [chosen] : [];
  }

  /** A template stops where it is evaluated, and not where its elements are made: once in each function that does so. */
  private async ofReads(reads: Token[]): Promise<Site[]> {
    const { code } = this.alignment;
    const sites = new Map<Routine, Site[]>();
    for (const { generated, written } of reads) {
      const routine = code.outline.routineAt(generated);
      if (sites.get(routine)?.length) continue;
      const statement = this.outline.statementAt(written);
      const entryPoints = await entryPointsAt(code, generated);
      sites.set(
        routine,
        entryPoints.map(({ offset, guard }) => ({ ...this.site(offset, written), statement, guard })),
      );
    }
    return [...sites.values()].flat();
  }

  /** Whether no script begins or ends between two offsets. A breakpoint never moves into code that may run elsewhere. */
  private isSamePart(from: number, to: number): boolean {
    const isBetween = (edge: number): boolean => from < edge && edge <= to;
    return !this.alignment.paired.written.scripts.some(
      ({ start, end }) => isBetween(start) || isBetween(end),
    );
  }

  /** A statement that has left no code, such as an inlined constant, takes the sites of the next in its block. */
  private async inPlaceOf(statement: Statement): Promise<Site[]> {
    const { role, node, ancestors, routine } = statement;
    if (role === 'line') return this.nextIn(routine, statement);
    const block = ancestors.findLast(({ type }) => !type.startsWith('Export'));
    const wasDropped = !this.alignment.tokensOf.has(statement);
    // A build may drop the `return;` that ends a function, whose end then stands for it.
    const isLast =
      block === ancestors[ancestors.indexOf(routine.node) + 1] && routine.statements.at(-1) === statement;
    if (role === 'return' && !statement.expression && isLast) return this.ofEnd(routine);
    const holdsFunction = this.outline.routines.some((each) => each !== routine && covers(node, each.start));
    const doesNothing =
      role === 'setup' || /^(VariableDeclaration|(While|DoWhile)Statement)$/.test(node.type);
    if (!block || (wasDropped && holdsFunction) || !doesNothing) return [];
    const after = routine.statements.filter(
      ({ start }) =>
        start > statement.start && covers(block, start) && this.isSamePart(statement.start, start),
    );
    const sites = await firstOf(this.inRunningOrder(after));
    const next = sites[0]?.statement;
    // A step shows such a declaration there too, so the breakpoint can stay on its line.
    const isShown = next && (await codelessBefore(this.alignment, next)).includes(statement);
    const location = this.alignment.locationOf(statement.at);
    return isShown ? sites.map((site) => ({ ...site, location, statement })) : sites;
  }

  /** From a blank line, a comment or the head of a function: the next code, but never past the function's end. */
  private nextIn(around: Routine, line: Span): Promise<Site[]> {
    const { statements, routines } = this.outline;
    const opened = routines.find(
      ({ start, end, kind }) => kind === 'function' && covers(line, start) && end > line.end,
    );
    const routine = opened ?? around;
    const after = statements
      .slice(firstFrom(statements, line.end, ({ start }) => start))
      .filter(
        ({ start, role }) => start < routine.end && role !== 'parameter' && this.isSamePart(line.end, start),
      );
    return firstOf([...this.inRunningOrder(after), () => this.ofEnd(routine)]);
  }

  private statementsOn(line: Span): Statement[] {
    return this.outline.statements.filter(({ start, at }) => covers(line, start) || covers(line, at));
  }

  /** A loop's binding runs for each round. On the head of a function, its body is meant, not its decorators or defaults. */
  private runsWithLine(statement: Statement, line: Span): boolean {
    const { role } = statement;
    if (role !== 'setup' && role !== 'parameter') return role !== 'binding';
    return !this.outline.routines.some(
      ({ kind, start }) => kind === 'function' && covers(line, start) && !covers(statement, start),
    );
  }

  private inRunningOrder(statements: Statement[]): Choice[] {
    return statements.filter(({ role }) => role !== 'binding').map((each) => () => this.ofStatement(each));
  }

  /** From left to right. */
  private choicesOn(line: Span, counts: (statement: Statement) => boolean): Choice[] {
    const statements = this.statementsOn(line).filter(counts);
    const calls = [...this.alignment.calls.values()].filter(
      ({ at, statement }) => covers(line, at) && counts(statement),
    );
    const ends = this.outline.routines.filter(({ end }) => covers(line, end - 1));
    return [
      ...statements.map((each) => ({ at: each.start, choice: () => this.ofStatement(each) })),
      ...calls.map((each) => ({ at: each.at, choice: () => this.ofCall(each) })),
      ...ends.map((each) => ({ at: each.end - 1, choice: () => this.ofEnd(each) })),
    ]
      .sort((a, b) => a.at - b.at)
      .map(({ choice }) => choice);
  }

  private async ofCall(written: Call): Promise<Site[]> {
    const { calls, code } = this.alignment;
    const made = [...calls].filter(([, each]) => each === written);
    const offsets = await Promise.all(made.map(([call]) => code.placeOfCall(call)));
    return offsets.flatMap((offset) => (offset === undefined ? [] : this.site(offset, written.at)));
  }

  /** The closing brace of a function. */
  private async ofEnd(written: Routine): Promise<Site[]> {
    const { parts, code, claims } = this.alignment;
    if (written.kind !== 'function') return [];
    const mains = [...parts].filter(([, part]) => part.written === written && part.main);
    const offsets = await Promise.all(
      mains.map(async ([routine, { stateMachine }]) => {
        const atBrace = stateMachine ? undefined : await code.placeOfReturn(routine);
        const last = routine.statements.findLast(({ role }) => role === 'return');
        const isAdded = last && claims.get(last)?.role !== 'return';
        return atBrace ?? (isAdded ? code.placeOfReturn(routine, last) : undefined);
      }),
    );
    return offsets.flatMap((offset) => (offset === undefined ? [] : this.site(offset, written.end - 1)));
  }

  private site(generated: number, written: number): Site {
    const { script, text } = this.alignment.code;
    return { script, position: text.positionOf(generated), location: this.alignment.locationOf(written) };
  }
}

type Choice = () => Promise<Site[]>;

async function firstOf(choices: Choice[]): Promise<Site[]> {
  for (const choice of choices) {
    const sites = await choice();
    if (sites.length > 0) return sites;
  }
  return [];
}
