// Where V8 can stop once for each run of a written statement. Mostly that is the start of its code,
// but dense output has statements without a place of their own.
import { childrenOf, type AnyNode } from '../../support/syntax';
import type { Alignment } from './alignment';
import { branchesTo, guardOf, isHarmless, isSameWay, type Branch } from './branches';
import type { GeneratedCode } from './generated-code';
import { mergedStatementOf, mergedStatementsIn, returnThatHoldsValueOf } from './merged';
import { covers, type Routine, type Span, type Statement } from './outline';

export interface EntryPoint {
  offset: number;
  /** Generated code without side effects that tells whether the statement is about to run. */
  guard?: string;
}

export async function entryPointsOf(alignment: Alignment, written: Statement): Promise<EntryPoint[]> {
  const { code, copies } = alignment;
  const ofCopies = (copies.get(written) ?? []).map(async (copy) => {
    for (const statement of copy)
      if ((await code.entryOf(statement)) !== undefined) return entryPointsOfGenerated(code, statement);
    return [];
  });
  return ofCopies.length > 0 ? (await Promise.all(ofCopies)).flat() : entryPointsOfMerged(alignment, written);
}

/** Before the code at a generated offset runs. */
export async function entryPointsAt(code: GeneratedCode, offset: number): Promise<EntryPoint[]> {
  const host = code.outline.statementAt(offset);
  if (!host) return [];
  const branches = branchesTo(host, offset);
  if (branches.length === 0) return entryPointsOfGenerated(code, host);
  return (await firstCall(code, host, branches)) ?? guarded(code, host, branches);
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
  if ((await entryPointsOf(alignment, previous)).length > 0) return [];
  return [...(await codelessBefore(alignment, previous)), previous];
}

async function entryPointsOfMerged(alignment: Alignment, written: Statement): Promise<EntryPoint[]> {
  const { code } = alignment;
  const merged = mergedStatementOf(alignment, written);
  if (!merged) {
    const exit = returnThatHoldsValueOf(alignment, written);
    return exit ? exitBy(code, exit.routine, exit) : [];
  }
  const { host, branches } = merged;
  if (branches.length > 0) return (await firstCall(code, host, branches)) ?? guarded(code, host, branches);
  // It must not stop before the earlier statements have made their calls.
  const isLater = mergedStatementsIn(alignment, host).some(
    ({ statement }) => statement.start < written.start && statement.calls.length > 0,
  );
  const own = host.calls.filter((call) => alignment.calls.get(call)?.statement === written);
  return (isLater && (await firstCall(code, host, branches, own))) || entryPointsOfGenerated(code, host);
}

async function exitBy(code: GeneratedCode, routine: Routine, by?: Statement): Promise<EntryPoint[]> {
  const offset = await code.placeOfReturn(routine, by);
  return offset === undefined ? [] : [{ offset }];
}

export async function entryPointsOfGenerated(
  code: GeneratedCode,
  statement: Statement,
): Promise<EntryPoint[]> {
  const offset = await ownPlace(code, statement);
  if (offset !== undefined) return [{ offset }];
  const before = await entryPointsBefore(code, statement);
  return before.length > 0 ? before : entryPointsAfter(code, statement);
}

/** In `if(a)return b;c()`, the return and the next statement share a place, and V8 gives it to the return. */
async function ownPlace(code: GeneratedCode, statement: Statement): Promise<number | undefined> {
  const offset = await code.entryOf(statement);
  const before = offset === undefined ? undefined : code.outline.statementAt(offset - 1);
  const isTaken = before?.node.type === 'ReturnStatement' && before !== statement && before.end === offset;
  return isTaken ? undefined : offset;
}

/** Stops at the `if … return` before `statement`, on condition that it is not going to return. */
async function entryPointsBefore(code: GeneratedCode, statement: Statement): Promise<EntryPoint[]> {
  const previous = sibling(statement, -1);
  if (previous?.type !== 'IfStatement' || previous.alternate) return [];
  const head = previous.consequent.type === 'ReturnStatement' && code.outline.statementAt(previous.start);
  return head ? guarded(code, head, [{ test: previous.test, taken: 'falsy' }]) : [];
}

/** The first place on each way that the program can take from the start of `statement`. */
async function entryPointsAfter(code: GeneratedCode, statement: Statement): Promise<EntryPoint[]> {
  const { node, routine } = statement;
  const call = await firstCall(code, statement, []);
  if (call) return call;
  if (node.type === 'ReturnStatement') return exitBy(code, routine, statement);
  const from = async (next: Span | null | undefined): Promise<EntryPoint[]> => {
    const first = next && routine.statements.find(({ start }) => covers(next, start));
    if (!first) return !next && statement.ancestors.at(-2) === routine.node ? exitBy(code, routine) : [];
    const offset = await ownPlace(code, first);
    return offset === undefined ? entryPointsAfter(code, first) : [{ offset }];
  };
  if (node.type === 'ExpressionStatement') return from(sibling(statement, 1));
  if (node.type !== 'IfStatement') return [];
  const last = node.consequent.type === 'BlockStatement' ? node.consequent.body.at(-1) : node.consequent;
  const leaves = /^(Return|Throw|Break|Continue)/.test(last?.type ?? '');
  if (!node.alternate && !leaves) return from(sibling(statement, 1));
  return [...(await from(node.consequent)), ...(await from(node.alternate ?? sibling(statement, 1)))];
}

async function guarded(code: GeneratedCode, host: Statement, branches: Branch[]): Promise<EntryPoint[]> {
  if (!branches.every(({ test }) => isHarmless(test))) return [];
  const offset = await ownPlace(code, host);
  return (offset === undefined ? await entryPointsBefore(code, host) : [{ offset }]).map(
    (entryPoint: EntryPoint) => ({
      ...entryPoint,
      guard: [entryPoint.guard ?? [], guardOf(code, branches)].flat().join(' && '),
    }),
  );
}

/** The call that is made first, and always, once `branches` have been taken. */
async function firstCall(
  code: GeneratedCode,
  host: Statement,
  branches: Branch[],
  calls = host.calls,
): Promise<EntryPoint[] | undefined> {
  const isReached = (offset: number): boolean => isSameWay(branchesTo(host, offset), branches);
  const [call] = calls.filter(({ at }) => isReached(at)).sort((a, b) => a.end - b.end);
  const offset = call && (await code.placeOfCall(call));
  // In `if(a)return b;c()`, the call shares its break location with the `return`, which gets it.
  return offset === undefined || offset === host.start ? undefined : [{ offset }];
}

function sibling({ node, ancestors }: Statement, distance: 1 | -1): AnyNode | undefined {
  const parent = ancestors.at(-1);
  const list = parent && /^(Program|BlockStatement|SwitchCase)$/.test(parent.type) ? childrenOf(parent) : [];
  return list[list.indexOf(node) + distance];
}
