// Which generated code is which written statement, call and function.
//
// A map says only where tokens came from, and compilers map helpers, hoisted exports and registrations
// to the user's tokens too. So each generated statement is given to the written one that its first token
// came from, and of all code that claims one statement, only the part with the most of its tokens counts.
import type { Position } from '../../sources/position';
import type { Origin, Script } from '../../sources/scripts/script';
import type { Location } from '../../sources/files/source';
import type { MapEntry } from '../../sources/maps/source-map';
import { remember } from '../../support/collections';
import type { AnyNode } from '../../support/syntax';
import type { GeneratedCode } from './generated-code';
import { covers, type Call, type Outline, type Routine, type Statement, type Token } from './outline';
import { pair, tokensIn, type Paired } from './tokens';

/** Generated statements in a row that all came from one written statement. */
export type Copy = Statement[];

/** A generated function that runs statements of a written one. */
export interface Part {
  written: Routine;
  /** Its return is the written function's. A loop body that became a function of its own is not main. */
  main: boolean;
  /** It stands for an async function or a generator, and returns at each `await`, `yield` and jump. */
  stateMachine: boolean;
}

const alignments = new WeakMap<MapEntry, Promise<Alignment | undefined>>();

export function alignmentOf({
  script,
  entry,
}: Pick<Origin, 'script' | 'entry'>): Promise<Alignment | undefined> {
  if (!entry) return Promise.resolve(undefined);
  return remember(alignments, entry, async () => {
    const paired = await pair(script, entry);
    return paired && new Alignment(paired);
  });
}

/** The sources whose code may be at `position`. */
export async function entriesAround(script: Script, position: Position): Promise<MapEntry[]> {
  const indexes = (await script.mappings())?.sourcesAround(position) ?? [];
  return indexes.flatMap((index) => script.map?.entries[index] ?? []);
}

/** The assignments that `statement` makes itself, and not in one of its operands. */
function assignmentsIn({ node, expression }: Statement): { target: AnyNode; value: AnyNode }[] {
  if (node.type === 'VariableDeclaration')
    return node.declarations.flatMap(({ id, init }) =>
      init && init === expression ? { target: id, value: init } : [],
    );
  let inner = expression?.type === 'SequenceExpression' ? expression.expressions[0] : expression;
  while (inner?.type === 'UnaryExpression' || inner?.type === 'MemberExpression')
    inner = inner.type === 'UnaryExpression' ? inner.argument : inner.object;
  return inner?.type === 'AssignmentExpression' ? [{ target: inner.left, value: inner.right }] : [];
}

function isJump({ node }: Statement): boolean {
  return /^(Return|Break|Continue)Statement$/.test(node.type);
}

function isSameVariable(a: AnyNode, b: AnyNode | undefined): boolean {
  return a.type === 'Identifier' && b?.type === 'Identifier' && a.name === b.name;
}

export class Alignment {
  readonly written: Outline;
  readonly code: GeneratedCode;
  /** By written statement. One that a minifier has merged into another has none. */
  readonly copies = new Map<Statement, Copy[]>();
  /** By generated statement: the written one that it claims. */
  readonly claims = new Map<Statement, Statement>();
  /** Generated statements that start the next round of a `for … of`, each with its written binding. */
  readonly rounds = new Map<Statement, Statement>();
  /** The bindings for which those start every round, so that a step need not stop at their own code too. */
  readonly boundInRounds = new Set<Statement>();
  /** By generated function. */
  readonly parts = new Map<Routine, Part>();
  /** By generated call: the written call that it makes. */
  readonly calls = new Map<Call, Call>();
  /** By written statement: the tokens that start something in it. */
  readonly tokensOf = new Map<Statement, Token[]>();

  constructor(readonly paired: Paired) {
    this.written = paired.written.outline;
    this.code = paired.code;
    for (const token of paired.tokens) {
      const statement = this.sourceOf(token);
      if (statement) remember(this.tokensOf, statement, () => []).push(token);
    }
    const touched = this.touchedRoutines();
    this.chooseCopies(touched.flatMap((routine) => this.candidatesIn(routine)));
    this.findParts(touched);
    this.matchClasses();
    for (const routine of this.parts.keys()) this.matchCalls(routine);
  }

  locationOf(offset: number): Location {
    return { ...this.paired.written.text.positionOf(offset), source: this.paired.entry.source };
  }

  /** The written offset of the last token at or before `offset`, if that token lies in `statement`. */
  writtenOffsetOf(offset: number, statement: Statement): number | undefined {
    return tokensIn(this.paired.tokens, { start: statement.start, end: offset + 1 }).at(-1)?.written;
  }

  /** A token that points at the end of something says nothing about the code that follows it. */
  private sourceOf({ written }: Token): Statement | undefined {
    const character = this.paired.written.text.content[written] ?? ' ';
    return /[\s;,)\]}]/.test(character) ? undefined : this.written.statementAt(written);
  }

  private touchedRoutines(): Routine[] {
    const { outline } = this.code;
    const around = this.paired.tokens.flatMap(({ generated }) => [
      outline.routineAt(generated),
      outline.statementAt(generated)?.routine ?? [],
    ]);
    return [...new Set(around.flat())];
  }

  /** The tokens of a generated statement, without those of the functions in it. */
  private ownTokens(statement: Statement): Token[] {
    return tokensIn(this.paired.tokens, statement).filter(
      ({ generated }) => this.code.outline.statementAt(generated)?.routine === statement.routine,
    );
  }

  private candidatesIn(routine: Routine): Copy[] {
    const copies: Copy[] = [];
    let last: Statement | undefined;
    for (const statement of routine.statements) {
      const tokens = this.ownTokens(statement).filter((token) => this.sourceOf(token));
      // What runs first decides: a minifier makes `return a(), b` of two statements.
      const first =
        tokens.find(({ generated }) => generated >= (statement.expression?.start ?? 0)) ?? tokens[0];
      const claimed = first
        ? this.sourceOf(first)
        : statement.outer
          ? this.claims.get(statement.outer)
          : this.unmappedJump(statement, copies.at(-1)?.at(-1));
      if (!claimed) continue;
      this.claims.set(statement, claimed);
      if (claimed === last) copies.at(-1)?.push(statement);
      else copies.push([statement]);
      last = claimed;
    }
    return copies;
  }

  /** A state machine may have no token for a jump. The written one is then known by what comes before it. */
  private unmappedJump(statement: Statement, before: Statement | undefined): Statement | undefined {
    const previous = before && this.claims.get(before);
    if (!previous || !isJump(statement)) return undefined;
    const { async, generator, statements } = previous.routine;
    if (!(async || generator) || statement.routine.async || statement.routine.generator) return undefined;
    if (previous.role === 'return') {
      // What follows the last `await` of a `return`.
      const isRest = statement.role === 'return' && previous.suspensions.length > 0;
      return isRest && this.ownTokens(statement).some(({ written }) => covers(previous, written))
        ? previous
        : undefined;
    }
    const next = statements[statements.indexOf(previous) + 1];
    const isBeside = before.ancestors.length === statement.ancestors.length;
    return next && isJump(next) && isBeside && !this.tokensOf.has(next) ? next : undefined;
  }

  private chooseCopies(candidates: Copy[]): void {
    const rivals = new Map<Statement, { copy: Copy; weight: number }[]>();
    for (const copy of candidates) {
      const written = copy[0] && this.claims.get(copy[0]);
      if (!written) continue;
      const tokens = copy.flatMap((statement) => this.ownTokens(statement));
      const own = tokens.filter((token) => this.sourceOf(token) === written);
      remember(rivals, written, () => []).push({
        copy,
        weight: new Set(own.map((token) => token.written)).size,
      });
    }
    for (const [written, all] of rivals) {
      const most = Math.max(...all.map(({ weight }) => weight));
      const best = all.filter(({ weight }) => weight === most).map(({ copy }) => copy);
      const firstInFunction = (copy: Copy): boolean =>
        copy === best.find(([other]) => other?.routine === copy[0]?.routine);
      this.copies.set(written, best.filter(firstInFunction));
    }
    for (const [written, all] of rivals) if (written.role === 'subject') this.findRounds(written, all);
  }

  /** A `for … of` that became a plain loop starts each round at a repeat of its subject, where it advances its iterator, or in that loop's head. */
  private findRounds(subject: Statement, claimants: { copy: Copy }[]): void {
    const binding = subject.routine.statements.find(
      ({ node, role }) => node === subject.node && role === 'binding',
    );
    const [chosen] = this.copies.get(subject) ?? [];
    if (!binding || !chosen?.[0]) return;
    for (const { copy } of claimants)
      if (copy[0] && copy[0].routine === chosen[0].routine && copy[0].start > chosen[0].start)
        this.rounds.set(copy[0], binding);
    const [iterator] = assignmentsIn(chosen[0]).map(({ target }) => target);
    for (const statement of chosen[0].routine.statements) {
      const advances = assignmentsIn(statement).some(
        ({ value }) =>
          value.type === 'CallExpression' &&
          value.callee.type === 'MemberExpression' &&
          isSameVariable(value.callee.object, iterator),
      );
      if (advances && statement.start > chosen[0].start) this.addRound(statement, binding);
    }
    const inBody = this.copies.get(binding)?.[0]?.[0];
    const loop = inBody?.ancestors.findLast(({ type }) => type === 'ForStatement');
    if (loop?.type !== 'ForStatement' || covers(loop.body, chosen[0].start)) return;
    const test = loop.test && this.code.outline.statementAt(loop.test.start);
    if (test && !this.boundInRounds.has(binding)) this.addRound(test, binding);
  }

  private addRound(statement: Statement, binding: Statement): void {
    this.rounds.set(statement, binding);
    this.boundInRounds.add(binding);
  }

  private findParts(touched: Routine[]): void {
    const held = new Map<Routine, Statement[]>();
    for (const [written, copies] of this.copies)
      for (const [first] of copies) if (first) remember(held, first.routine, () => []).push(written);
    // One line of a template may be spread over several functions, such as its bindings and its listeners.
    for (const token of this.paired.tokens) {
      const [line, host] = token.isRead
        ? [this.sourceOf(token), this.code.outline.statementAt(token.generated)]
        : [];
      if (line && host) remember(held, host.routine, () => []).push(line);
    }
    const isBody = ({ role, routine }: Statement): boolean =>
      role !== 'setup' && role !== 'parameter' && routine.kind !== 'field';
    const depthOf = ({ ancestors, role }: Statement): number =>
      ancestors.length + (role === 'binding' ? 1 : 0);
    const placedIn = ({ statements }: Routine): Statement[] =>
      statements.filter(
        (each) => isBody(each) && this.copies.has(each) && !(each.role === 'line' && each.outer),
      );
    for (const routine of touched) {
      const all = held.get(routine) ?? [];
      const body = all.filter(isBody);
      // A function that was inlined into another leaves its statements there.
      const [outermost] = body.toSorted((a, b) => depthOf(a) - depthOf(b));
      const written =
        outermost?.routine ??
        this.defaultConstructorFor(routine) ??
        this.emptyOriginal(routine, placedIn) ??
        all[0]?.routine;
      if (!written) continue;
      const main = placedIn(written).every((other) => outermost && depthOf(other) >= depthOf(outermost));
      const stateMachine =
        (main || this.isArgument(routine)) &&
        (written.async || written.generator) &&
        !routine.async &&
        !routine.generator;
      this.parts.set(routine, { written, main, stateMachine });
    }
  }

  /** A loop body that awaits becomes a state machine, which is passed to a helper. Any other loop body is just called. */
  private isArgument({ start }: Routine): boolean {
    const calls = this.code.outline.statementAt(start - 1)?.calls ?? [];
    return calls.some((call) => call.arguments < start && start < call.end);
  }

  /** A compiler spells out a default constructor if it has fields to put there, or if the target has no classes. */
  private defaultConstructorFor(routine: Routine): Routine | undefined {
    const [written] = tokensIn(this.paired.tokens, routine)
      .flatMap((token) => this.written.classAt(token.written) ?? [])
      .map((each) => each.defaultConstructor);
    const isConstructor = routine.paths.some((path) => path.at(-1) === 'constructor');
    const isNamedSo = 'id' in routine.node && !!routine.node.id && routine.name === written?.name;
    return isConstructor || isNamedSo ? written : undefined;
  }

  private matchClasses(): void {
    for (const generated of this.code.outline.classes) {
      const written = tokensIn(this.paired.tokens, generated)
        .slice(0, 3)
        .map((token) => this.written.classAt(token.written))
        .findLast(Boolean);
      for (const key of ['defaultConstructor', 'initializer'] as const)
        if (generated[key] && written?.[key])
          this.parts.set(generated[key], { written: written[key], main: true, stateMachine: false });
    }
  }

  /** A function without statements is known only by the tokens of its head and its braces. */
  private emptyOriginal(routine: Routine, placedIn: (written: Routine) => Statement[]): Routine | undefined {
    if (routine.kind !== 'function') return undefined;
    return tokensIn(this.paired.tokens, routine)
      .filter(({ generated }) => this.code.outline.routineAt(generated) === routine)
      .map((token) => this.written.routineAt(token.written))
      .find((written) => written.kind === 'function' && placedIn(written).length === 0);
  }

  /** Several generated calls may map to one written call. The real one has a token of the callee, and comes last. */
  private matchCalls(routine: Routine): void {
    const last = new Map<Call, Call>();
    const rank = ({ start, arguments: end }: Call, written: Call): number => {
      const tokens = tokensIn(this.paired.tokens, { start, end });
      return tokens.some((token) => token.written < written.arguments) ? 2 : Math.min(tokens.length, 1);
    };
    for (const call of routine.statements.flatMap(({ calls }) => calls)) {
      const offset = this.writtenOffsetOf(call.at, call.statement.outer ?? call.statement);
      const written = offset === undefined ? undefined : this.written.callAt(offset, 'start');
      const rival = written && last.get(written);
      if (written && (!rival || (rank(call, written) - rank(rival, written) || call.at - rival.at) > 0))
        last.set(written, call);
    }
    for (const [written, call] of last) this.calls.set(call, written);
  }
}
