// Where V8 can stop once for each run of a written statement. Mostly that is the start of its code,
// but dense output has statements without a place of their own.
import { childrenOf, type AnyNode } from '../support/syntax';
import type { Alignment } from './alignment';
import { forksTo, guardOf, isHarmless, isSameWay, type Fork } from './forks';
import type { GeneratedCode } from './generated-code';
import { guestOf, guestsIn, returnThatHoldsValueOf } from './merged';
import { covers, type Routine, type Span, type Statement } from './outline';

export interface Entrance {
  offset: number;
  /** Generated code without side effects that tells whether the statement is about to run. */
  guard?: string;
}

export async function entrancesOf(alignment: Alignment, written: Statement): Promise<Entrance[]> {
  const { code, copies } = alignment;
  const ofCopies = (copies.get(written) ?? []).map(async (copy) => {
    for (const statement of copy)
      if ((await code.entryOf(statement)) !== undefined) return entrancesOfGenerated(code, statement);
    return [];
  });
  return ofCopies.length > 0 ? (await Promise.all(ofCopies)).flat() : entrancesOfMerged(alignment, written);
}

/** The declarations right before `statement` that have left no code: a `let x;` that became a `var`, or an inlined constant. */
export async function codelessBefore(alignment: Alignment, statement: Statement): Promise<Statement[]> {
  if (statement.role !== 'plain' && statement.role !== 'return') return [];
  const { statements } = statement.routine;
  const previous = statements[statements.indexOf(statement) - 1];
  if (previous?.node.type !== 'VariableDeclaration' || previous.role !== 'plain') return [];
  if (previous.expression && previous.expression.type !== 'Literal') return [];
  if (statement.ancestors[previous.ancestors.length - 1] !== previous.ancestors.at(-1)) return [];
  const between = statement.ancestors.slice(previous.ancestors.length);
  if (!between.every(({ type }) => type === 'TryStatement' || type === 'BlockStatement')) return [];
  if ((await entrancesOf(alignment, previous)).length > 0) return [];
  return [...(await codelessBefore(alignment, previous)), previous];
}

async function entrancesOfMerged(alignment: Alignment, written: Statement): Promise<Entrance[]> {
  const { code } = alignment;
  const guest = guestOf(alignment, written);
  if (!guest) {
    const exit = returnThatHoldsValueOf(alignment, written);
    return exit ? exitBy(code, exit.routine, exit) : [];
  }
  const { host, forks } = guest;
  if (forks.length > 0) return (await firstCall(code, host, forks)) ?? guarded(code, host, forks);
  // The statements before it are to have made their calls.
  const isLater = guestsIn(alignment, host).some(
    ({ statement }) => statement.start < written.start && statement.calls.length > 0,
  );
  const own = host.calls.filter((call) => alignment.calls.get(call)?.statement === written);
  return (isLater && (await firstCall(code, host, forks, own))) || entrancesOfGenerated(code, host);
}

async function exitBy(code: GeneratedCode, routine: Routine, by?: Statement): Promise<Entrance[]> {
  const offset = await code.placeOfReturn(routine, by);
  return offset === undefined ? [] : [{ offset }];
}

export async function entrancesOfGenerated(code: GeneratedCode, statement: Statement): Promise<Entrance[]> {
  const offset = await ownPlace(code, statement);
  if (offset !== undefined) return [{ offset }];
  const before = await entrancesBefore(code, statement);
  return before.length > 0 ? before : entrancesAfter(code, statement);
}

/** In `if(a)return b;c()`, the return and the next statement share a place, and V8 gives it to the return. */
async function ownPlace(code: GeneratedCode, statement: Statement): Promise<number | undefined> {
  const offset = await code.entryOf(statement);
  const before = offset === undefined ? undefined : code.outline.statementAt(offset - 1);
  const isTaken = before?.node.type === 'ReturnStatement' && before !== statement && before.end === offset;
  return isTaken ? undefined : offset;
}

/** At the `if` that returns before `statement`, for the times when it does not. */
async function entrancesBefore(code: GeneratedCode, statement: Statement): Promise<Entrance[]> {
  const previous = sibling(statement, -1);
  if (previous?.type !== 'IfStatement' || previous.alternate) return [];
  const head = previous.consequent.type === 'ReturnStatement' && code.outline.statementAt(previous.start);
  return head ? guarded(code, head, [{ test: previous.test, taken: 'falsy' }]) : [];
}

/** The first place on each way that the program can take from the start of `statement`. */
async function entrancesAfter(code: GeneratedCode, statement: Statement): Promise<Entrance[]> {
  const { node, routine } = statement;
  const call = await firstCall(code, statement, []);
  if (call) return call;
  if (node.type === 'ReturnStatement') return exitBy(code, routine, statement);
  const from = async (next: Span | null | undefined): Promise<Entrance[]> => {
    const first = next && routine.statements.find(({ start }) => covers(next, start));
    if (!first) return !next && statement.ancestors.at(-2) === routine.node ? exitBy(code, routine) : [];
    const offset = await ownPlace(code, first);
    return offset === undefined ? entrancesAfter(code, first) : [{ offset }];
  };
  if (node.type === 'ExpressionStatement') return from(sibling(statement, 1));
  if (node.type !== 'IfStatement') return [];
  const last = node.consequent.type === 'BlockStatement' ? node.consequent.body.at(-1) : node.consequent;
  const leaves = /^(Return|Throw|Break|Continue)/.test(last?.type ?? '');
  if (!node.alternate && !leaves) return from(sibling(statement, 1));
  return [...(await from(node.consequent)), ...(await from(node.alternate ?? sibling(statement, 1)))];
}

async function guarded(code: GeneratedCode, host: Statement, forks: Fork[]): Promise<Entrance[]> {
  if (!forks.every(({ test }) => isHarmless(test))) return [];
  const offset = await ownPlace(code, host);
  return (offset === undefined ? await entrancesBefore(code, host) : [{ offset }]).map(
    (entrance: Entrance) => ({
      ...entrance,
      guard: [entrance.guard ?? [], guardOf(code, forks)].flat().join(' && '),
    }),
  );
}

/** The call that is made first, and always, once `forks` have been taken. */
async function firstCall(
  code: GeneratedCode,
  host: Statement,
  forks: Fork[],
  calls = host.calls,
): Promise<Entrance[] | undefined> {
  const isReached = (offset: number): boolean => isSameWay(forksTo(host, offset), forks);
  const [call] = calls.filter(({ at }) => isReached(at)).sort((a, b) => a.end - b.end);
  const offset = call && (await code.placeOfCall(call));
  // The place of `c()` above is the statement's own, and so is taken.
  return offset === undefined || offset === host.start ? undefined : [{ offset }];
}

function sibling({ node, ancestors }: Statement, distance: 1 | -1): AnyNode | undefined {
  const parent = ancestors.at(-1);
  const list = parent && /^(Program|BlockStatement|SwitchCase)$/.test(parent.type) ? childrenOf(parent) : [];
  return list[list.indexOf(node) + distance];
}
