// Where V8 can stop once for each run of a written statement. Mostly that is the start of its code,
// but dense output has statements without a place of their own.
import { childrenOf, nodesAt, type AnyNode } from '../support/syntax';
import type { Alignment } from './alignment';
import type { GeneratedCode } from './generated-code';
import { covers, type Span, type Statement } from './outline';

export interface Entrance {
  offset: number;
  /** Generated code without side effects that tells whether the statement is about to run. */
  guard?: string;
}

/** What decides whether a branch of an expression runs. */
interface Fork {
  test: AnyNode;
  taken: 'truthy' | 'falsy' | 'nullish';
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

/** A minifier has made the statement part of another's expression, as in `a && b()` or `return a ? b : c`. */
async function entrancesOfMerged({ code, tokensOf }: Alignment, written: Statement): Promise<Entrance[]> {
  const tokens = tokensOf.get(written) ?? [];
  const token = tokens.find((each) => each.written >= (written.expression?.start ?? 0)) ?? tokens[0];
  const host = token && code.outline.statementAt(token.generated);
  if (!token || !host) return [];
  const forks = forksTo(host, token.generated);
  if (forks.length === 0) return entrancesOfGenerated(code, host);
  const call = await firstCall(code, host, forks);
  return call ?? guarded(code, host, forks);
}

async function entrancesOfGenerated(code: GeneratedCode, statement: Statement): Promise<Entrance[]> {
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
  const exit = async (by?: Statement): Promise<Entrance[]> => {
    const offset = await code.placeOfReturn(routine, by);
    return offset === undefined ? [] : [{ offset }];
  };
  if (node.type === 'ReturnStatement') return exit(statement);
  const from = async (next: Span | null | undefined): Promise<Entrance[]> => {
    const first = next && routine.statements.find(({ start }) => covers(next, start));
    if (!first) return !next && statement.ancestors.at(-2) === routine.node ? exit() : [];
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
  const tests = forks.map(({ test, taken }) => {
    const text = `(${code.text.content.slice(test.start, test.end)})`;
    return { truthy: `!!${text}`, falsy: `!${text}`, nullish: `${text} == null` }[taken];
  });
  return (offset === undefined ? await entrancesBefore(code, host) : [{ offset }]).map(
    (entrance: Entrance) => ({
      ...entrance,
      guard: [entrance.guard ?? [], tests].flat().join(' && '),
    }),
  );
}

/** The call that is made first, and always, once `forks` have been taken. */
async function firstCall(
  code: GeneratedCode,
  host: Statement,
  forks: Fork[],
): Promise<Entrance[] | undefined> {
  const isReached = (offset: number): boolean => {
    const own = forksTo(host, offset);
    const same = ({ test, taken }: Fork, index: number): boolean =>
      test === forks[index]?.test && taken === forks[index].taken;
    return own.length === forks.length && own.every(same);
  };
  const [call] = host.calls.filter(({ at }) => isReached(at)).sort((a, b) => a.end - b.end);
  const offset = call && (await code.placeOfCall(call));
  // The place of `c()` above is the statement's own, and so is taken.
  return offset === undefined || offset === host.start ? undefined : [{ offset }];
}

function forksTo({ expression }: Statement, offset: number): Fork[] {
  const nodes = expression && covers(expression, offset) ? nodesAt(expression, offset).reverse() : [];
  return nodes.flatMap((node, index): Fork[] => {
    const inner = nodes[index + 1];
    if (node.type === 'ConditionalExpression' && inner && inner !== node.test)
      return [{ test: node.test, taken: inner === node.consequent ? 'truthy' : 'falsy' }];
    if (node.type !== 'LogicalExpression' || inner !== node.right) return [];
    const taken = ({ '&&': 'truthy', '||': 'falsy', '??': 'nullish' } as const)[node.operator];
    return [{ test: node.left, taken }];
  });
}

/** Whether evaluating `node` once more runs nothing of the program's: no call, getter or conversion. */
function isHarmless(node: AnyNode): boolean {
  const isOperator = (operators: string[]): boolean =>
    'operator' in node && operators.includes(node.operator);
  const neverConverts = (side: AnyNode): boolean =>
    side.type === 'Literal'
      ? side.value === null
      : side.type === 'UnaryExpression' && /typeof|void/.test(side.operator);
  const itself =
    ['Identifier', 'Literal', 'ThisExpression', 'LogicalExpression', 'ConditionalExpression'].includes(
      node.type,
    ) ||
    isOperator(['!', 'typeof', 'void', '===', '!==']) ||
    (isOperator(['==', '!=']) && childrenOf(node).some(neverConverts));
  return itself && childrenOf(node).every(isHarmless);
}

function sibling({ node, ancestors }: Statement, distance: 1 | -1): AnyNode | undefined {
  const parent = ancestors.at(-1);
  const list = parent && /^(Program|BlockStatement|SwitchCase)$/.test(parent.type) ? childrenOf(parent) : [];
  return list[list.indexOf(node) + distance];
}
