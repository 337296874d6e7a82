import { mappingStartingAt } from '../names/written-names';
import type { Script } from '../sources/script';
import { isFunction, walk, type AnyNode } from '../support/syntax';
import { siteAt, type Site } from './placement';

/** The first statement of each function in `script` that is written as `name`, such as `add` or `Cart.total`. */
export async function functionSites(script: Script, name: string): Promise<Site[]> {
  const wanted = name.split('.').filter((part) => part !== 'prototype');
  const word = wanted.at(-1) ?? '';
  if (script.skips() || !(script.map?.hasName(word) || (await script.fetchText()).includes(word))) return [];
  const [program, text, mappings] = await Promise.all([script.syntax(), script.text(), script.mappings()]);
  if (!program) return [];
  const written = (node: AnyNode): string | undefined => {
    if (node.type === 'Literal') return String(node.value);
    if (node.type === 'PrivateIdentifier') return `#${node.name}`;
    if (node.type !== 'Identifier') return undefined;
    return (mappings && mappingStartingAt(mappings, text.positionOf(node.start))?.name) ?? node.name;
  };
  const bodies: number[] = [];
  walk(program, (node, ancestors) => {
    if (!isFunction(node)) return true;
    const matches = (path: AnyNode[]): boolean => {
      const names = path.map(written).filter((part) => part !== 'prototype');
      return (
        (names.at(-1) === 'constructor' && word !== 'constructor' ? names.slice(0, -1) : names)
          .slice(-wanted.length)
          .join('.') === wanted.join('.')
      );
    };
    if (pathsOf(node, ancestors).some(matches)) bodies.push(node.body.start);
    return true;
  });
  const sites = await Promise.all(
    bodies.map(async (offset) => {
      const [first] = await script.breakLocations(text.positionOf(offset), 'function');
      const site = first && (await siteAt(script, first));
      return site && !site.location.skipped && !site.location.generated ? [site] : [];
    }),
  );
  return sites.flat();
}

/** The names that a function, class or object goes by, each as a path such as `Cart`, `total`. */
function pathsOf(node: AnyNode, ancestors: AnyNode[]): AnyNode[][] {
  const own = 'id' in node && node.id ? [[node.id]] : [];
  const parent = ancestors.at(-1);
  if (parent?.type === 'VariableDeclarator') return [...own, [parent.id]];
  if (parent?.type === 'AssignmentExpression')
    return [...own, memberPath(parent.left), ...pathsOf(parent, ancestors.slice(0, -1))];
  if (!parent || !('key' in parent && 'computed' in parent) || parent.computed) return own;
  const depth = parent.type === 'Property' ? -2 : -3;
  const owner = ancestors.at(depth);
  const owners = owner ? pathsOf(owner, ancestors.slice(0, depth)) : [];
  return [...own, [parent.key], ...owners.map((path) => [...path, parent.key])];
}

function memberPath(node: AnyNode): AnyNode[] {
  return node.type === 'MemberExpression' ? [...memberPath(node.object), node.property] : [node];
}
