// A minifier makes one statement of several, as in `a && b()` or `return a ? b : c`. This tells them apart again.
import { remember } from '../../support/collections';
import type { AnyNode } from '../../support/syntax';
import type { Alignment } from './alignment';
import { branchesTo, type Branch } from './branches';
import type { Statement } from './outline';
import { tokensIn } from './tokens';

/** A written statement whose code is a part of the generated statement `host`. */
export interface MergedStatement {
  statement: Statement;
  host: Statement;
  branches: Branch[];
}

const mergedLists = new WeakMap<Alignment, Map<Statement, MergedStatement[]>>();

/** For a statement that has no copy of its own. */
export function mergedStatementOf(
  { code, tokensOf }: Alignment,
  statement: Statement,
): MergedStatement | undefined {
  const tokens = tokensOf.get(statement) ?? [];
  const token = tokens.find((each) => each.written >= (statement.expression?.start ?? 0)) ?? tokens[0];
  const host = token && code.outline.statementAt(token.generated);
  return host && { statement, host, branches: branchesTo(host, token.generated) };
}

/** In their written order, with the one that `host` claims. Empty if that is the only one. */
export function mergedStatementsIn(alignment: Alignment, host: Statement): MergedStatement[] {
  const claimed = alignment.claims.get(host);
  const all = remember(mergedLists, alignment, () => mergedByHost(alignment)).get(host) ?? [];
  // A function that was inlined is still a call to the user.
  const others = all.filter(({ statement }) => statement.routine === claimed?.routine);
  if (!claimed || others.length === 0) return [];
  const isOwn = alignment.copies.get(claimed)?.some((copy) => copy.includes(host));
  return [...(isOwn ? [{ statement: claimed, host, branches: [] }] : []), ...others].sort(
    (a, b) => a.statement.start - b.statement.start,
  );
}

/** The written `return` by which the generated one always leaves. */
export function soleReturnIn(alignment: Alignment, generated: Statement): Statement | undefined {
  const results = generated.expression ? resultsOf(generated.expression) : [];
  const [first, ...others] = results.map((result) => returnOf(alignment, generated, result));
  return others.every((other) => other === first) ? first : undefined;
}

/** Nothing is left of the `return` in `const x = f(); return x;` but the generated one that has the value of `x`. */
export function returnThatHoldsValueOf(alignment: Alignment, written: Statement): Statement | undefined {
  if (written.role !== 'return') return undefined;
  const { statements } = written.routine;
  const previous = statements[statements.indexOf(written) - 1];
  let host = previous && mergedStatementOf(alignment, previous)?.host;
  while (host?.outer) host = host.outer;
  return host?.role === 'return' && soleReturnIn(alignment, host) === written ? host : undefined;
}

function mergedByHost(alignment: Alignment): Map<Statement, MergedStatement[]> {
  const byHost = new Map<Statement, MergedStatement[]>();
  for (const statement of alignment.tokensOf.keys()) {
    const isMerged = !alignment.copies.has(statement) && /^(plain|return)$/.test(statement.role);
    const merged = isMerged && mergedStatementOf(alignment, statement);
    if (merged) remember(byHost, merged.host, () => []).push(merged);
  }
  return byHost;
}

/** The parts of `node` of which one gives it its value. */
function resultsOf(node: AnyNode): AnyNode[] {
  if (node.type === 'SequenceExpression') return node.expressions.slice(-1).flatMap(resultsOf);
  return node.type === 'ConditionalExpression'
    ? [node.consequent, node.alternate].flatMap(resultsOf)
    : [node];
}

function returnOf(alignment: Alignment, { routine }: Statement, result: AnyNode): Statement | undefined {
  const { paired, code, written, copies } = alignment;
  const [last] = tokensIn(paired.tokens, result)
    .filter(({ generated }) => code.outline.statementAt(generated)?.routine === routine)
    .flatMap((token) => written.statementAt(token.written) ?? [])
    .sort((a, b) => b.start - a.start);
  if (last?.node.type !== 'VariableDeclaration') return last?.role === 'return' ? last : undefined;
  const { statements } = last.routine;
  const next = statements[statements.indexOf(last) + 1];
  const returnsVariable = next?.role === 'return' && next.expression?.type === 'Identifier';
  return returnsVariable && !copies.has(next) ? next : undefined;
}
