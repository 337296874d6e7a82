import type { AnyNode, Program, Token } from 'acorn';
import { withoutTypes } from './typescript';

export type { AnyNode, Program };

export const NO_AWAIT = 'await cannot be used here, since the program does not run on meanwhile';

const OPTIONS = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowAwaitOutsideFunction: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
} as const;

/** Parses a script, a module or REPL input. The parser is loaded on first use, to keep start-up light. */
export async function parse(text: string, onToken?: (token: Token) => void): Promise<Program> {
  const acorn = await import('acorn');
  try {
    return acorn.parse(text, { ...OPTIONS, onToken });
  } catch (error) {
    if (!/\b(import|export)\b/.test(text)) throw error;
    return acorn.parse(text, { ...OPTIONS, onToken, sourceType: 'module' });
  }
}

/** For text that the runtime judges in the end, and that may use syntax newer than the parser. */
export async function parseIfValid(text: string): Promise<Program | undefined> {
  try {
    return await parse(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** The part of acorn's parser that it offers to plugins. */
interface StatementParser {
  start: number;
  nextToken(): void;
  parseStatement(context: null, topLevel: boolean, exports: object): Program['body'][number];
}

/** The statements from `start` up to the one that holds `end`. Undefined if no whole statements lie there. */
export async function parseStatementsIn(
  text: string,
  { start, end }: { start: number; end: number },
): Promise<Program | undefined> {
  const { Parser } = await import('acorn');
  const Extensible = Parser as unknown as new (options: object, text: string, at: number) => StatementParser;
  const parser = new Extensible({ ...OPTIONS, allowImportExportEverywhere: true }, text, start);
  const body: Program['body'] = [];
  try {
    for (parser.nextToken(); parser.start < end;) body.push(parser.parseStatement(null, false, {}));
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
  return { type: 'Program', sourceType: 'script', start, end: parser.start, body };
}

/** JavaScript for code that may be TypeScript. `isTyped` decides for code that is both. Invalid code stays as it is. */
export async function toJavaScript(code: string, isTyped: boolean): Promise<string> {
  if (!isTyped && (await parseIfValid(code))) return code;
  const stripped = await withoutTypes(code);
  return stripped !== undefined && (await parseIfValid(stripped)) ? stripped : code;
}

/** Why `text` is not exactly one expression of JavaScript or TypeScript, if it is not. */
export async function expressionError(text: string, mayAwait = false): Promise<string | undefined> {
  try {
    // Two different wrappers: text that closes one bracket and opens another cannot fit both.
    for (const wrapped of [`(${text}\n)`, `[${text}\n]`])
      await parse(await toJavaScript(`${mayAwait ? 'async ' : ''}function f(){${wrapped}}`, false));
    return undefined;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const isAwaitAtFault = !mayAwait && text.includes('await') && !(await expressionError(text, true));
    return isAwaitAtFault ? NO_AWAIT : error.message.replace(/ \(\d+:\d+\)$/, '');
  }
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null && 'type' in value;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = [];
  for (const value of Object.values(node) as unknown[]) {
    if (!Array.isArray(value)) {
      if (isNode(value)) children.push(value);
    } else {
      for (const item of value as unknown[]) if (isNode(item)) children.push(item);
    }
  }
  return children;
}

/** Visits parents before children. `visit` returns false to leave a node's children out. */
export function walk(
  root: AnyNode,
  visit: (node: AnyNode, ancestors: AnyNode[]) => boolean | undefined,
): void {
  const ancestors: AnyNode[] = [];
  const enter = (node: AnyNode): void => {
    if (visit(node, ancestors) === false) return;
    ancestors.push(node);
    childrenOf(node).forEach(enter);
    ancestors.pop();
  };
  enter(root);
}

/** Whether `root`, or any node in it, passes `test`. */
export function hasNode(root: AnyNode, test: (node: AnyNode) => boolean): boolean {
  return test(root) || childrenOf(root).some((child) => hasNode(child, test));
}

/** The nodes around `offset`, innermost first. */
export function nodesAt(root: AnyNode, offset: number): AnyNode[] {
  const inner = childrenOf(root).find((node) => node.start <= offset && offset < node.end);
  return inner ? [...nodesAt(inner, offset), root] : [root];
}

export type FunctionNode = Extract<
  AnyNode,
  { type: 'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression' }
>;

export function isFunction(node: AnyNode): node is FunctionNode {
  const { type } = node;
  return (
    type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression'
  );
}

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export function applyEdits(text: string, edits: Edit[]): string {
  return edits
    .toSorted((a, b) => b.start - a.start)
    .reduce((result, edit) => result.slice(0, edit.start) + edit.text + result.slice(edit.end), text);
}
