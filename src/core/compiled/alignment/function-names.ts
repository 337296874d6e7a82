import type { AnyNode } from '../../support/syntax';

/** What a stack calls a function, and each path by which a function breakpoint can name it. */
export function nameOfFunction(node: AnyNode, ancestors: AnyNode[]): { name: string; paths: string[][] } {
  const paths = pathsOf(node, ancestors).map((path) => path.filter((part) => part !== 'prototype'));
  const parent = ancestors.at(-1);
  const kind = parent && 'key' in parent && 'kind' in parent ? parent.kind : undefined;
  if (kind === 'constructor') {
    const ofClass = paths.flatMap((path) => (path.length > 1 ? [path.slice(0, -1)] : []));
    return { name: ofClass[0]?.at(-1) ?? '', paths: [...ofClass, ...paths] };
  }
  const name = paths[0]?.at(-1) ?? '';
  return { name: kind === 'get' || kind === 'set' ? `${kind} ${name}` : name, paths };
}

/** The names that a function, class or object goes by, each as a path such as `Cart`, `total`. */
function pathsOf(node: AnyNode, ancestors: AnyNode[]): string[][] {
  const own = 'id' in node && node.id ? [memberPath(node.id)] : [];
  const parent = ancestors.at(-1);
  if (!parent) return own;
  const ofParent = (): string[][] => pathsOf(parent, ancestors.slice(0, -1));
  if (/^TS(As|Satisfies)Expression$/.test(parent.type)) return [...own, ...ofParent()];
  if (parent.type === 'VariableDeclarator') return [...own, memberPath(parent.id)];
  if (parent.type === 'AssignmentPattern') return [...own, memberPath(parent.left)];
  if (parent.type === 'AssignmentExpression') return [...own, memberPath(parent.left), ...ofParent()];
  if (!('key' in parent && 'computed' in parent) || parent.computed) return own;
  const depth = parent.type === 'Property' ? -2 : -3;
  const owner = ancestors.at(depth);
  const owners = owner ? pathsOf(owner, ancestors.slice(0, depth)) : [];
  const key = memberPath(parent.key);
  return [...own, key, ...owners.map((path) => [...path, ...key])];
}

function memberPath(node: AnyNode): string[] {
  if (node.type === 'MemberExpression')
    return node.computed && node.property.type !== 'Literal'
      ? ['']
      : [...memberPath(node.object), ...memberPath(node.property)];
  if (node.type === 'Literal') return [String(node.value)];
  if (node.type === 'PrivateIdentifier') return [`#${node.name}`];
  return [node.type === 'Identifier' ? node.name : ''];
}
