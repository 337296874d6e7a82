// What a frame of the runtime's is in the written source.
import type { Cdp } from '../../runtime/session';
import { fromCdp } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Location } from '../../sources/files/source';
import { remember } from '../../support/collections';
import { hasNode } from '../../support/syntax';
import { alignmentOf, entriesAround, type Alignment, type Part } from './alignment';
import { mergedStatementsIn, soleReturnIn, type MergedStatement } from './merged';
import { covers, type Call, type Outline, type Routine, type Statement } from './outline';
import { tokensIn } from './tokens';
import { LONGEST_PARSED } from './written-source';

export type FramePlace = Pick<Cdp.Debugger.CallFrame, 'location'> &
  Partial<Pick<Cdp.Debugger.CallFrame, 'functionLocation' | 'returnValue'>>;

/** A place at which V8 would stop if it ran the written source itself. */
export interface Point {
  kind: 'statement' | 'call' | 'return';
  statement: Statement | undefined;
  call?: Call;
  location: Location;
}

/** Undefined if the frame runs a function that only the compiler wrote, or a script without a map. */
export async function writtenFrame(script: Script, frame: FramePlace): Promise<WrittenFrame | undefined> {
  for (const entry of await entriesAround(script, fromCdp(frame.location))) {
    const alignment = await alignmentOf({ script, entry });
    const found = alignment && WrittenFrame.in(alignment, frame);
    if (found) return found;
  }
  return undefined;
}

/** Whether `writtenFrame` is quick enough to be asked merely for showing a frame. */
export async function isQuickToAlign(script: Script, { location }: FramePlace): Promise<boolean> {
  const entries = await entriesAround(script, fromCdp(location));
  if (entries.some((entry) => script.skips(entry) || (entry.content?.length ?? 0) > LONGEST_PARSED))
    return false;
  return !(await Promise.all(entries.map((entry) => script.hasText(entry)))).includes(false);
}

/** `start` is where V8 says that the frame's function starts. */
function routineOfFrame(
  outline: Outline,
  offset: number,
  start: number | undefined,
  returns: boolean,
): Routine {
  const around = outline.statementAt(offset)?.routine ?? outline.routineAt(offset);
  if (start === undefined || (around.kind === 'field' && !returns)) return around;
  const started = outline.routineAt(start);
  const ofClass = outline.classAt(start);
  // What starts in a class, and in none of its methods, runs its fields. They need not have values.
  if (
    ofClass &&
    start > 0 &&
    (start === ofClass.start || started.kind === 'field' || started.start < ofClass.start)
  )
    return (
      (offset === ofClass.start && ofClass.defaultConstructor) || (returns && ofClass.initializer) || around
    );
  // The place of a return can lie just past its function, so there only the function's start tells.
  return returns ? (start === 0 ? outline.program : started) : around;
}

/** Whether it is the `return state.value` with which a compiler repeats a `return` in a loop body. */
function passesOnResult({ node }: Statement): boolean {
  return hasNode(
    node,
    (each) =>
      each.type === 'MemberExpression' &&
      each.property.type === 'Identifier' &&
      /^(value|v)$/.test(each.property.name),
  );
}

const otherParts = new WeakMap<Routine, Statement[]>();

export class WrittenFrame {
  /** The generated statement in which the frame is paused. */
  readonly statement: Statement | undefined;
  /** The written statement that `statement` claims. */
  readonly claimed: Statement | undefined;

  private constructor(
    readonly alignment: Alignment,
    readonly generated: Routine,
    readonly part: Part,
    private readonly offset: number,
    private readonly returns: boolean,
  ) {
    // The body of an arrow function may end before a parenthesis.
    const returning = generated.statements.find(
      ({ role, end, node }) => role === 'return' && (end === offset || node === generated.node),
    );
    const isPlain = !returns && generated.kind !== 'implicit';
    this.statement = isPlain ? alignment.code.outline.statementAt(offset) : returning;
    this.claimed = this.statement && alignment.claims.get(this.statement);
  }

  static in(alignment: Alignment, frame: FramePlace): WrittenFrame | undefined {
    const { text, outline } = alignment.code;
    const offset = text.offsetOf(fromCdp(frame.location));
    const start = frame.functionLocation && text.offsetOf(fromCdp(frame.functionLocation));
    const returns = frame.returnValue !== undefined;
    const generated = routineOfFrame(outline, offset, start, returns);
    const part = alignment.parts.get(generated);
    return part && new WrittenFrame(alignment, generated, part, offset, returns);
  }

  /** The written function. That of a field's initializer, if a compiler has moved one here. */
  get routine(): Routine {
    return this.claimed?.routine.kind === 'field' ? this.claimed.routine : this.part.written;
  }

  get isInMovedField(): boolean {
    return this.routine.kind === 'field' && this.generated.kind === 'function';
  }

  /** Undefined where V8's own name for the function is as good: it infers one from what is assigned to. */
  get name(): string | undefined {
    const { kind, name } = this.part.written;
    if (kind !== 'function' && !name) return undefined;
    const isInferred = this.generated.kind === 'function' && this.generated.name === name && name !== '';
    return isInferred ? undefined : name;
  }

  /** The written offset of a frame between two points, as at a throw. */
  get nearestOffset(): number {
    const { statement, claimed, alignment } = this;
    const offset = statement && alignment.writtenOffsetOf(this.offset, statement);
    const inRoutine = offset !== undefined && covers(this.routine, offset);
    return inRoutine ? offset : (claimed?.at ?? this.lastOffsetBefore());
  }

  /** The frame is in a language that was not parsed, so nothing is known of its function. */
  get isUnparsed(): boolean {
    return this.claimed?.role === 'line';
  }

  /** A helper runs this function in turns, for an async function or a generator that the target lacks. */
  get isSimulated(): boolean {
    return this.part.stateMachine || this.isSimulatingAsync;
  }

  get isSimulatingAsync(): boolean {
    return this.part.main && this.part.written.async && !this.generated.async;
  }

  /** A state machine is returning, but only to be entered again. */
  get isSuspending(): boolean {
    // The state machine of a loop body ends at any `continue`, so only a written `await` or `yield` counts.
    const mayGoOn = this.part.main || !!this.claimed?.suspensions.length;
    return this.returns && this.part.stateMachine && mayGoOn && !this.finishes(this.statement);
  }

  /** The frame is at a call that the user did not write, so the callee is a helper. */
  get callsHelper(): boolean {
    const call = this.alignment.code.outline.callAt(this.offset, 'at');
    return call !== undefined && !this.isUnparsed && !this.alignment.calls.has(call);
  }

  /** The written call that the frame is making. */
  get call(): Point | undefined {
    const generated = this.alignment.code.outline.callAt(this.offset, 'at');
    const call = generated && this.alignment.calls.get(generated);
    return call && { ...this.point('call', call.statement, call.at), call };
  }

  /**
   * The point at which the frame is paused. Undefined in code that only the compiler needed.
   * `back` is the place of the call from which the frame has just come back.
   */
  async writtenPoint(back?: Cdp.Debugger.Location): Promise<Point | undefined> {
    const { statement, claimed, alignment } = this;
    if (statement && claimed?.role === 'line')
      return this.point('call', claimed, alignment.writtenOffsetOf(this.offset, statement) ?? claimed.at);
    const exit = this.returns ? this.exit() : undefined;
    if (exit) return exit;
    if (await this.opensDefaultConstructor())
      return this.point('statement', undefined, this.part.written.start);
    const opened = back && this.isOuterCallOf(back) ? undefined : await this.opened();
    return opened && opened.role !== 'setup'
      ? this.point('statement', opened, this.writtenPauseOffset(opened))
      : this.call;
  }

  /** The written statements that the generated one is made of, in their written order. */
  get mergedStatements(): MergedStatement[] {
    return this.statement ? mergedStatementsIn(this.alignment, this.statement) : [];
  }

  startOf(statement: Statement): Point {
    return this.point('statement', statement, statement.at);
  }

  endOf(statement: Statement): Point {
    return this.point('return', statement, statement.end);
  }

  /** The generated `return` statements that end the written function. */
  exits(): Statement[] {
    return this.generated.statements.filter((each) => each.role === 'return' && this.finishes(each));
  }

  /** The start of the generated function whose return is the written one's. */
  mainPart(): WrittenFrame {
    const isMain = ([, { main, written }]: [Routine, Part]): boolean => main && written === this.part.written;
    const [routine, part] = [...this.alignment.parts]
      .filter(isMain)
      .findLast(([each]) => covers(each, this.offset)) ?? [this.generated, this.part];
    return new WrittenFrame(this.alignment, routine, part, routine.start, false);
  }

  /** The first statement of each other generated function that the written one was split into. */
  entriesOfOtherParts(): Statement[] {
    return remember(otherParts, this.generated, () =>
      [...this.alignment.parts]
        .filter(([routine, { written }]) => written === this.part.written && routine !== this.generated)
        .filter(([routine]) => !covers(routine, this.generated.start) && !this.isUnparsed)
        .flatMap(([routine]) => routine.statements.find((each) => this.alignment.claims.has(each)) ?? []),
    );
  }

  /** V8 may drop the place at the start of a statement, in the written source too, and then pauses further in. */
  private writtenPauseOffset(opened: Statement): number {
    const { statement, offset, alignment } = this;
    if (statement?.node.type !== opened.node.type || offset === statement.at) return opened.at;
    const written = alignment.writtenOffsetOf(offset, statement);
    return written !== undefined && covers(opened, written) ? written : opened.at;
  }

  /** In `f(g())` the call of `f` has the same place as the statement, which has then long begun. */
  private isOuterCallOf(inner: Cdp.Debugger.Location): boolean {
    const offset = this.alignment.code.text.offsetOf(fromCdp(inner));
    return (
      offset !== this.offset &&
      this.statement !== undefined &&
      covers(this.statement, offset) &&
      this.alignment.code.outline.callAt(this.offset, 'at') !== undefined
    );
  }

  private lastOffsetBefore(): number {
    const { routine, generated, alignment } = this;
    const before = tokensIn(alignment.paired.tokens, { start: generated.start, end: this.offset + 1 });
    return before.findLast(({ written }) => covers(routine, written))?.written ?? routine.start;
  }

  /** The default constructor of a derived class has a break location before it calls that of its base. */
  private async opensDefaultConstructor(): Promise<boolean> {
    const { generated, part, alignment } = this;
    if (
      part.written.kind !== 'implicit' ||
      !('superClass' in part.written.node && part.written.node.superClass)
    )
      return false;
    const [first] = generated.statements;
    return !first || (await alignment.code.entryOf(first)) === this.offset;
  }

  private async opened(): Promise<Statement | undefined> {
    const { statement, claimed, alignment } = this;
    if (!statement) return undefined;
    const round = alignment.rounds.get(statement);
    if (round) return (await alignment.code.entryOf(statement)) === this.offset ? round : undefined;
    if (claimed && alignment.boundInRounds.has(claimed)) return undefined;
    const copy = claimed && alignment.copies.get(claimed)?.find((each) => each.includes(statement));
    // V8 has no place for most defaults, so neither has the code that stands for them.
    if (claimed?.role === 'parameter' && statement.role !== 'parameter') return undefined;
    for (const each of copy ?? []) {
      const entry = await alignment.code.entryOf(each);
      if (entry !== undefined) return entry === this.offset ? claimed : undefined;
    }
    return undefined;
  }

  private exit(): Point | undefined {
    const { claimed, part } = this;
    if (part.written.kind === 'program' || part.written.kind === 'field' || this.isSuspending)
      return undefined;
    // Newer versions of V8 show the return from the fields' initializers at the last of them.
    const lastField =
      this.generated.kind === 'implicit' && this.alignment.code.outline.statementAt(this.offset - 1);
    const field = lastField && lastField.routine.kind === 'field' && this.alignment.claims.get(lastField);
    if (field) return this.point('return', undefined, field.end);
    const merged = this.statement && soleReturnIn(this.alignment, this.statement);
    const returning = merged ?? claimed;
    if (returning?.role === 'return' && returning.routine === part.written) return this.endOf(returning);
    return part.main ? this.point('return', undefined, part.written.end - 1) : undefined;
  }

  /** Whether a `return` ends the written function. In a state machine, only the last one of each written `return` and the very last do. */
  private finishes(statement: Statement | undefined): boolean {
    if (!statement || !this.part.stateMachine) return true;
    const { claims } = this.alignment;
    const returns = this.generated.statements.filter(({ role }) => role === 'return');
    const claimed = claims.get(statement);
    if (claimed?.role !== 'return')
      return statement === returns.at(-1) || (!claimed?.suspensions.length && passesOnResult(statement));
    const own = returns.filter((each) => claims.get(each) === claimed);
    return statement === own.at(-1) && own.length > Math.min(claimed.suspensions.length, 1);
  }

  private point(kind: Point['kind'], statement: Statement | undefined, offset: number): Point {
    return { kind, statement, location: this.alignment.locationOf(offset) };
  }
}
