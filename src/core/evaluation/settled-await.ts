// At a stop no promise can make progress, so `await` is answered from the promise's present state.
import { applyEdits, isFunction, parseIfValid, walk, type AnyNode } from '../support/syntax';
import type { Realm } from '../values/inspect';
import { listProperties } from '../values/properties';
import { hold, runCode, type Outcome, type RunOptions } from './run-code';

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

/** Replaces each `await` by its result. Returns an outcome instead if one of them throws. */
export async function resolveAwaits(
  realm: Realm,
  code: string,
  options: RunOptions,
  count = 0,
): Promise<string | Outcome> {
  const program = code.includes('await') ? await parseIfValid(code) : undefined;
  const first =
    program && topLevelAwaits(program).find((node): node is Await => node.type === 'AwaitExpression');
  if (!first) return code;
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
        `${operand.trim()} is still pending, and cannot settle while the program is paused. Continue, and await it then.`,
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
  return resolveAwaits(
    realm,
    applyEdits(code, [{ start: first.start, end: first.end, text }]),
    options,
    count + 1,
  );
}
