// At a stop no promise can make progress, so `await` is answered from the promise's present state.
import { applyEdits, isFunction, nodesAt, parseIfValid, toJavaScript, walk } from '../../support/syntax';
import type { AnyNode, Program } from '../../support/syntax';
import { listProperties } from './properties';
import { hold, runCode, type Outcome, type Realm, type RunOptions } from './realm';

type Await = Extract<AnyNode, { type: 'AwaitExpression' }>;

/** The `await`s outside functions, in the order in which they are reached. */
export function topLevelAwaits(root: AnyNode): AnyNode[] {
  const awaits: AnyNode[] = [];
  walk(root, (node) => {
    if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) awaits.push(node);
    return !isFunction(node);
  });
  return awaits.sort((a, b) => a.end - b.end || b.start - a.start);
}

/** Operands are evaluated ahead of the rest, which is only right if the rest would get to them first thing. */
function isReachedAtOnce(program: Program, node: Await): boolean {
  return nodesAt(program, node.start).every((outer, index, nodes) => {
    const inner = nodes[index - 1];
    if (outer.type === 'Program') return inner === outer.body[0];
    if (outer.type === 'LogicalExpression') return inner === outer.left;
    if (outer.type === 'ConditionalExpression') return inner === outer.test;
    if (outer.type === 'SequenceExpression') return inner === outer.expressions[0];
    return !outer.type.endsWith('Statement') || outer.type === 'ExpressionStatement';
  });
}

/** The operand of the `await` that is reached as number `index`, as the user typed it. */
async function typedOperand(input: string, index: number): Promise<string> {
  const code = await toJavaScript(/^\s*\{[^]*\}\s*$/.test(input) ? `(${input})` : input, false);
  const program = await parseIfValid(code);
  const node = program && topLevelAwaits(program).filter(({ type }) => type === 'AwaitExpression')[index];
  return node ? code.slice(node.start + 'await'.length, node.end).trim() : 'The promise';
}

/** Calls `run` with the code that was made of `input`. At a stop, each `await` in it is first replaced by its result. */
export async function withAwaitsSettled(
  realm: Realm,
  input: string,
  code: string,
  options: RunOptions,
  run: (code: string) => Promise<Outcome>,
  count = 0,
): Promise<Outcome> {
  const program = realm.pause && code.includes('await') ? await parseIfValid(code) : undefined;
  const first =
    program && topLevelAwaits(program).find((node): node is Await => node.type === 'AwaitExpression');
  if (!first) return run(code);
  if (!isReachedAtOnce(program, first)) {
    throw new Error(
      'While the program is paused, await works only in the first statement, and not in a branch or a loop.',
    );
  }
  const operand = code.slice(first.start + 'await'.length, first.end);
  const outcome = await runCode(realm, `(${operand}\n)`, options);
  if (outcome.exceptionDetails) return outcome;
  let value = outcome.result;
  if (value.subtype === 'promise') {
    const properties = await listProperties(realm, value);
    const [state, result] = ['[[PromiseState]]', '[[PromiseResult]]'].map(
      (wanted) => properties.find(({ name }) => name === wanted)?.value,
    );
    if (state?.value === 'pending') {
      throw new Error(
        `${await typedOperand(input, count)} is still pending, and cannot settle while the program is paused. Continue, and await it then.`,
      );
    }
    value = result ?? { type: 'undefined' };
    if (state?.value === 'rejected')
      return {
        result: value,
        exceptionDetails: { exceptionId: 0, text: 'Uncaught', lineNumber: 0, columnNumber: 0 },
      };
  }
  const text = `(${await hold(realm, `await ${count}`, value)})`;
  return withAwaitsSettled(
    realm,
    input,
    applyEdits(code, [{ start: first.start, end: first.end, text }]),
    options,
    run,
    count + 1,
  );
}
