// In Svelte, `$state` and `$derived` are syntax: the variable reads as its value, but holds a signal.
import type { AnyNode } from '../../support/syntax';
import type { Binding, Form, Forms } from './forms';
import type { Replacement } from './rewrite';

/** The name that a call such as `a.b(…)` starts with, and the one after it. */
function calleeOf(node: AnyNode | null | undefined): string[] {
  if (node?.type !== 'CallExpression') return [];
  const { callee } = node;
  const parts = callee.type === 'MemberExpression' ? [callee.object, callee.property] : [callee];
  return parts.map((part) => (part.type === 'Identifier' ? part.name : ''));
}

function initializerIn([, declarator]: AnyNode[]): AnyNode | null | undefined {
  return declarator?.type === 'VariableDeclarator' ? declarator.init : undefined;
}

/** Undefined for any other variable, and for state that the compiler has left a plain value. */
export function signalOf(
  forms: Forms,
  { declaration }: Binding,
  { root, scope }: Form,
): Replacement | undefined {
  const [rune] = calleeOf(initializerIn(declaration));
  const offset = scope?.bindings.get(root);
  if ((rune !== '$state' && rune !== '$derived') || offset === undefined) return undefined;
  // Development builds wrap the signal's making in a call that labels it.
  for (
    let node = forms.alignment.code.outline.statementAt(offset)?.expression;
    node?.type === 'CallExpression';
    node = node.arguments[0]
  ) {
    const [library, maker] = calleeOf(node);
    const write = (value: string): string => `${library}.set(${root}, ${value}, ${maker === 'state'})`;
    // Reading through the library would count as a side effect, which a hover may not have.
    if (maker === 'state') return { read: `${root}.v`, write };
    if (maker === 'derived') return { read: `${library}.untrack(() => ${library}.get(${root}))`, write };
  }
  return undefined;
}
