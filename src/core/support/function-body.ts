import { applyEdits, expressionError, parseIfValid, toJavaScript, type AnyNode, type Edit } from './syntax';

/** Edits that make a statement return the value that it would have in the REPL. */
function returning(node: AnyNode | null | undefined): Edit[] {
  if (node?.type === 'ExpressionStatement') return [{ start: node.start, end: node.start, text: 'return ' }];
  if (node?.type === 'BlockStatement' || node?.type === 'Program')
    return returning((node.body as AnyNode[]).findLast(({ type }) => type !== 'EmptyStatement'));
  if (node?.type === 'IfStatement') return [...returning(node.consequent), ...returning(node.alternate)];
  if (node?.type === 'TryStatement') return [...returning(node.block), ...returning(node.handler?.body)];
  return [];
}

/**
 * The body of a function that returns the value of `code`, which is an expression or statements. Undefined for
 * other text. Labels and bare blocks do not count, since text such as `a: 1` only happens to be a statement.
 */
export async function functionBodyOf(code: string): Promise<string | undefined> {
  if (!(await expressionError(code, true))) return `return (${code}\n)`;
  const plain = await toJavaScript(code, false);
  const program = await parseIfValid(plain);
  const first = program?.body[0];
  if (!first || /^(Labeled|Block|Empty|Debugger|Import|Export)/.test(first.type)) return undefined;
  return `${applyEdits(plain, returning(program))}\n`;
}
