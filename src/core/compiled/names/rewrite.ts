import { applyEdits, childrenOf, isFunction, parseIfValid, type AnyNode } from '../../support/syntax';
import { variableUses } from './scopes';

/** Source text that stands for a variable or a private field. */
export interface Replacement {
  read: string;
  /** Needed if `read` cannot be assigned to. */
  write?: (value: string) => string;
  /** What a pattern assigns to, if that is not `read`. */
  target?: string;
}

export interface Replacements {
  variable(name: string): Replacement | undefined | Promise<Replacement | undefined>;
  self?: string;
  privateField?(name: string, object: string): Replacement | undefined;
}

/** Replaces the free variables of `code` for which `replacementOf` has source text. */
export function replaceVariables(
  code: string,
  replacementOf: (name: string) => string | undefined,
): Promise<string> {
  return rewrite(code, {
    variable(name) {
      const read = replacementOf(name);
      return read === undefined ? undefined : { read };
    },
  });
}

export async function rewrite(code: string, replacements: Replacements): Promise<string> {
  const program = await parseIfValid(code);
  if (!program) return code;
  const uses = new Map(variableUses(program).map((use) => [use.node.start, use]));
  const free = new Map<string, Replacement | undefined>();
  for (const { node, declared } of uses.values())
    if (!declared && !free.has(node.name)) free.set(node.name, await replacements.variable(node.name));
  const texts = [replacements.self, ...[...free.values()].map((each) => each?.read)];
  const introduced = new Set(
    texts.flatMap((text) => text?.replace(/"[^"]*"/g, '').match(/(?<![.\w$])[\w$]+/g) ?? []),
  );

  const replacementOf = (node: AnyNode, ownThis: boolean): Replacement | undefined => {
    if (node.type === 'MemberExpression' && node.property.type === 'PrivateIdentifier')
      return replacements.privateField?.(node.property.name, print(node.object, ownThis));
    const use = node.type === 'Identifier' ? uses.get(node.start) : undefined;
    if (!use) return undefined;
    const { name } = use.node;
    // In `list.map(e => e + total)`, the user's `e` must not capture a `total` that was minified to `e`.
    return use.declared ? (introduced.has(name) ? { read: `${name}$own` } : undefined) : free.get(name);
  };

  const printWrite = (node: AnyNode, ownThis: boolean): string | undefined => {
    if (node.type !== 'AssignmentExpression' && node.type !== 'UpdateExpression') return undefined;
    const { read, write } = replacementOf('left' in node ? node.left : node.argument, ownThis) ?? {};
    if (!write) return undefined;
    if (node.type === 'UpdateExpression')
      return `(($old) => (${write(`$old ${node.operator[0]} 1`)}, ${node.prefix ? read : '$old'}))(${read})`;
    const value = `(${print(node.right, ownThis)})`;
    return `(${write(node.operator === '=' ? value : `${read} ${node.operator.slice(0, -1)} ${value}`)})`;
  };

  /** `ownThis` is true inside a function or class of the user's input. */
  const print = (node: AnyNode, ownThis: boolean, parent?: AnyNode): string => {
    if (node.type === 'ThisExpression') return (!ownThis && replacements.self) || 'this';
    const written = printWrite(node, ownThis);
    if (written !== undefined) return written;
    const replacement = replacementOf(node, ownThis);
    if (replacement) {
      const isTarget = parent && isAssigned(node, parent);
      return isTarget
        ? (replacement.target ?? replacement.read)
        : parent?.type === 'NewExpression'
          ? `(${replacement.read})`
          : replacement.read;
    }
    if (node.type === 'Property' && node.shorthand) {
      const [before, after] = [code.slice(node.start, node.end), print(node.value, ownThis, node)];
      return before === after ? before : `${code.slice(node.key.start, node.key.end)}: ${after}`;
    }
    const bindsThis =
      node.type === 'ClassBody' || (isFunction(node) && node.type !== 'ArrowFunctionExpression');
    const edits = childrenOf(node).map((child) => ({
      start: child.start - node.start,
      end: child.end - node.start,
      text: print(child, ownThis || bindsThis, node),
    }));
    return applyEdits(code.slice(node.start, node.end), edits);
  };

  const isAssigned = (node: AnyNode, parent: AnyNode): boolean =>
    /^(UpdateExpression|ArrayPattern|RestElement)$/.test(parent.type) ||
    (/^(Assignment|ForIn|ForOf)/.test(parent.type) && 'left' in parent && parent.left === node) ||
    (parent.type === 'Property' && uses.get(node.start)?.ancestors[1]?.type === 'ObjectPattern');

  return code.slice(0, program.start) + print(program, false) + code.slice(program.end);
}
