// The core expects the places at which V8 pauses. JavaScriptCore pauses at the same statements but reports other
// offsets, and has one place for the end of a function where V8 has one for each `return`. The syntax relates the two.
import {
  fromCdp,
  once,
  scopesOf,
  Outline,
  parseIfValid,
  ScriptText,
  toCdp,
  type Call,
  type Cdp,
  type Routine,
  type Statement,
} from '../../../../src/core/adapter-kit';
import type { Location } from '../transport/protocol';

/** A place at which V8 would stop. */
export interface BreakPlace {
  offset: number;
  type?: 'debuggerStatement';
  routine: Routine;
  /** Where JavaScriptCore takes a breakpoint for it. */
  native: Location;
}

/** The text and the syntax of one script. */
export class Code {
  readonly text: ScriptText;
  private readonly byEnd = new Map<number, Routine[]>();

  private constructor(
    readonly scriptId: string,
    text: ScriptText,
    readonly outline: Outline | undefined,
  ) {
    this.text = text;
    for (const routine of outline?.routines ?? [])
      if (routine.kind === 'function')
        this.byEnd.set(routine.end, [routine, ...(this.byEnd.get(routine.end) ?? [])]);
  }

  static async of(scriptId: string, content: string, start: Location): Promise<Code> {
    const tree = content ? await parseIfValid(content) : undefined;
    return new Code(scriptId, new ScriptText(content, fromCdp(start)), tree && new Outline(tree, content));
  }

  readonly moduleVariables = once((): string[] => {
    const tree = this.outline?.tree;
    return tree?.type === 'Program' ? [...scopesOf(tree).bindings.keys()] : [];
  });

  offsetOf(location: Location): number {
    return this.text.offsetOf(fromCdp(location));
  }

  locationOf(offset: number): Cdp.Debugger.Location {
    return toCdp(this.scriptId, this.text.positionOf(offset));
  }

  /** The functions that end at `offset`, innermost first. Only arrow functions can share an end. */
  routinesEndingAt(offset: number): Routine[] {
    return this.byEnd.get(offset) ?? [];
  }

  /** Where V8 says that a function starts. */
  startOf(routine: Routine): number {
    if (routine.kind !== 'function' || routine.node.type === 'ArrowFunctionExpression') return routine.start;
    return Math.max(this.text.content.indexOf('(', routine.node.start), routine.start);
  }

  /** `last` is the statement that has run last, if that is known. */
  returnOffsetOf(routine: Routine, last: Statement | undefined): number {
    const only = returnsOf(routine).length === 1 ? finalReturnOf(routine) : undefined;
    const by = last?.routine === routine && last.role === 'return' ? last : only;
    return by?.end ?? routine.end - 1;
  }

  /** `natives` are all the places that JavaScriptCore lists for the script. */
  breakPlaces(natives: Location[]): BreakPlace[] {
    const places = natives.flatMap((native) => this.placesFor(native));
    return [...new Map(places.toReversed().map((place) => [place.offset, place])).values()].sort(
      (a, b) => a.offset - b.offset,
    );
  }

  private placesFor(native: Location): BreakPlace[] {
    const offset = this.offsetOf(native);
    const [routine] = this.routinesEndingAt(offset + 1);
    const statement = this.outline?.statementAt(offset);
    // It also lists the end of each function, but in Bun 1.5 a breakpoint there cannot be relied on.
    if (routine && statement?.start !== offset) return [];
    if (!statement || !isStart(statement, offset)) return [];
    const type = statement.node.type === 'DebuggerStatement' ? 'debuggerStatement' : undefined;
    return [{ offset: statement.at, type, routine: statement.routine, native }];
  }
}

/** A declaration of a function or a class has a place too, and may lie inside the statement of another function. */
function isStart({ start, at, expression }: Statement, offset: number): boolean {
  return offset <= Math.max(start, at, expression?.end ?? 0);
}

function returnsOf(routine: Routine): Statement[] {
  return routine.statements.filter(({ role }) => role === 'return');
}

/** The `return` that keeps a function from ever reaching its closing brace. */
function finalReturnOf(routine: Routine): Statement | undefined {
  const last = returnsOf(routine).at(-1);
  return last && (last.node === routine.node || last.ancestors.at(-2) === routine.node) ? last : undefined;
}

/** In the order in which they are made. */
export function callsOf(statement: Statement): Call[] {
  return statement.calls.toSorted((a, b) => a.end - b.end);
}

/** Whether a call of it can be suspended and resumed. */
export function canSuspend({ generator, async, statements }: Routine): boolean {
  const waits = ({ suspensions, node }: Statement): boolean =>
    suspensions.length > 0 || (node.type === 'ForOfStatement' && node.await);
  return generator || (async && statements.some(waits));
}

export function nativeKey({ scriptId, lineNumber, columnNumber = 0 }: Location): string {
  return `${scriptId}:${lineNumber}:${columnNumber}`;
}
