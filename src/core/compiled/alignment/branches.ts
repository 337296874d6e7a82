// The branches inside an expression, which is what a minifier makes of `if` and `else`.
import { childrenOf, nodesAt, type AnyNode } from '../../support/syntax';
import type { GeneratedCode } from './generated-code';
import { covers, type Statement } from './outline';

/** What decides whether a branch of an expression runs. */
export interface Branch {
  test: AnyNode;
  taken: 'truthy' | 'falsy' | 'nullish';
}

/** The branches on the way to `offset`, outermost first. */
export function branchesTo({ expression }: Statement, offset: number): Branch[] {
  const nodes = expression && covers(expression, offset) ? nodesAt(expression, offset).reverse() : [];
  return nodes.flatMap((node, index): Branch[] => {
    const inner = nodes[index + 1];
    if (node.type === 'ConditionalExpression' && inner && inner !== node.test)
      return [{ test: node.test, taken: inner === node.consequent ? 'truthy' : 'falsy' }];
    if (node.type !== 'LogicalExpression' || inner !== node.right) return [];
    const taken = ({ '&&': 'truthy', '||': 'falsy', '??': 'nullish' } as const)[node.operator];
    return [{ test: node.left, taken }];
  });
}

export function isSameWay(a: Branch[], b: Branch[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ test, taken }, index) => test === b[index]?.test && taken === b[index].taken)
  );
}

/** Generated code that is true if all of `branches` would be taken. */
export function guardOf({ text }: GeneratedCode, branches: Branch[]): string {
  const tests = branches.map(({ test, taken }) => {
    const code = `(${text.content.slice(test.start, test.end)})`;
    return { truthy: `!!${code}`, falsy: `!${code}`, nullish: `${code} == null` }[taken];
  });
  return tests.join(' && ');
}

/** Whether evaluating `node` once more runs nothing of the program's: no call, getter or conversion. */
export function isHarmless(node: AnyNode): boolean {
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
