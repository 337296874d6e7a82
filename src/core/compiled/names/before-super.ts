// An evaluation on a frame ends with V8 writing its copy of each variable back. Before `super()`, its copy
// of a `this` that an arrow function shares is `undefined`, and the constructor then fails with "Super
// constructor may only be called once" (Node 20 and 24). So there, the evaluation first deletes that copy.
import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { walk } from '../../support/syntax';
import { GeneratedCode } from '../alignment/generated-code';

/** A function that is called through a copied variable, as `arguments` is, gets the copies as its `this`. */
const DROP_COPY =
  '(($kept) => { arguments = function () { delete this.this; }; arguments(); arguments = $kept; })(arguments)';
/** A script is only parsed for this if it calls `super` so near. */
const NEAR = 5000;

/** An expression that must come first in any evaluation at `position`, if one must. */
export async function preambleAt(script: Script, position: Position): Promise<string | undefined> {
  if (script.internal) return undefined;
  const text = await script.text();
  const offset = text.offsetOf(position);
  if (!text.content.slice(Math.max(offset - NEAR, 0), offset + NEAR).includes('super(')) return undefined;
  const routine = (await GeneratedCode.of(script))?.outline.routineAt(offset);
  if (routine?.node.type !== 'FunctionExpression') return undefined;
  let [isBefore, isShared] = [false, false];
  walk(routine.node.body, (node, ancestors) => {
    isBefore ||= node.type === 'CallExpression' && node.callee.type === 'Super' && offset < node.end;
    const usesThis = node.type === 'ThisExpression' || node.type === 'Super';
    isShared ||= usesThis && ancestors.some(({ type }) => type === 'ArrowFunctionExpression');
    return !/^(Function|Class)/.test(node.type);
  });
  return isBefore && isShared ? DROP_COPY : undefined;
}
