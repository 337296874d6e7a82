// The places that refer to a function, found by its name.
import type { Cdp, CdpSession } from '../../runtime/session';
import { isDependency } from '../../sources/files/paths';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { unlessRefused } from '../../support/errors';
import { walk, type AnyNode } from '../../support/syntax';

/** A name that more scripts than this mention is too common to tell anything. */
const MOST_MENTIONS = 20;

/** A node and all those around it, innermost first. */
export type Path = AnyNode[];

export interface Use {
  script: Script;
  path: Path;
}

export function nameOf(node: AnyNode): string | undefined {
  if (node.type === 'MemberExpression') return node.computed ? undefined : nameOf(node.property);
  return node.type === 'Identifier' || node.type === 'PrivateIdentifier' ? node.name : undefined;
}

export function functionName([fn, parent]: Path): string | undefined {
  if (fn?.type === 'FunctionDeclaration') return fn.id?.name;
  if (parent?.type === 'VariableDeclarator') return nameOf(parent.id);
  if (parent?.type === 'AssignmentExpression') return nameOf(parent.left);
  return parent && 'key' in parent && parent.key !== fn ? nameOf(parent.key) : undefined;
}

export function isCallee([node, parent]: Path): boolean {
  return parent?.type === 'CallExpression' && parent.callee === node;
}

/**
 * The uses of the function at `path`. Where it may be reached in ways that its name does not show,
 * as a method or a callback may, its own place is among them.
 */
export async function usesOf(session: CdpSession, scripts: Scripts, own: Use): Promise<Use[]> {
  const { script, path } = own;
  const [fn, parent] = path;
  const [name, program] = [functionName(path), path.at(-1)];
  if (name === undefined || !program) return [own];
  const isVariable = fn?.type === 'FunctionDeclaration' || parent?.type === 'VariableDeclarator';
  const local = mentionsIn(program, name).map((mention) => ({ script, path: mention }));
  const variables = isVariable ? local.filter(({ path: [node] }) => node?.type === 'Identifier') : [];
  const exporter = path
    .slice(1, fn?.type === 'FunctionDeclaration' ? 2 : 4)
    .find(({ type }) => type.startsWith('Export'));
  const direct = variables.filter((use) => !keepsName(use.path));
  if (isVariable && !exporter && direct.length === variables.length) return direct;
  const members = local.filter((use) => use.path[0]?.type === 'MemberExpression' && isCallee(use.path));
  const others = await Promise.all(
    (await scriptsMentioning(session, scripts, name, script)).map(async (other) => {
      const syntax = await other.syntax();
      return (syntax ? mentionsIn(syntax, name) : []).map((mention) => ({ script: other, path: mention }));
    }),
  );
  const outside = [...members, ...others.flat().filter((use) => !keepsName(use.path))];
  const isComplete = isVariable && exporter?.type !== 'ExportDefaultDeclaration' && outside.length > 0;
  return [...direct, ...outside, ...(isComplete ? [] : [own])];
}

/** Whether a mention only hands the function on under the same name, as `export { f }` or `{ f }` does. */
function keepsName([, parent]: Path): boolean {
  if (parent?.type === 'ImportSpecifier') return nameOf(parent.imported) === parent.local.name;
  if (parent?.type === 'ExportSpecifier') return nameOf(parent.exported) === nameOf(parent.local);
  return parent?.type === 'Property' && parent.shorthand;
}

/** The variables and the properties of this name, but for their declarations. */
function mentionsIn(program: AnyNode, name: string): Path[] {
  const mentions: Path[] = [];
  walk(program, (node, ancestors) => {
    const parent = ancestors.at(-1);
    if (!parent || nameOf(node) !== name) return true;
    const isDeclared =
      ('id' in parent && parent.id === node) ||
      (parent.type === 'AssignmentExpression' && parent.left === node);
    const isKey = 'key' in parent && parent.key === node && !('value' in parent && parent.value === node);
    const isProperty = parent.type === 'MemberExpression' && parent.property === node;
    // A compiler's helper that sets the function's `name`, as in `__name(f, "f")`.
    const label = parent.type === 'CallExpression' && parent.arguments[0] === node && parent.arguments[1];
    const isLabelled = label && label.type === 'Literal' && label.value === name;
    if (!isDeclared && !isKey && !isProperty && !isLabelled) mentions.push([node, ...ancestors.toReversed()]);
    return true;
  });
  return mentions;
}

/** Among the program's own scripts. */
async function scriptsMentioning(
  session: CdpSession,
  scripts: Scripts,
  name: string,
  except: Script,
): Promise<Script[]> {
  const candidates = scripts
    .list()
    .filter((script) => script !== except && !isDependency(script.source.path));
  const search = ({ id }: Script): Promise<Cdp.Debugger.SearchInContentResponse | undefined> =>
    session
      .send('Debugger.searchInContent', { scriptId: id, query: name, caseSensitive: true })
      .catch(unlessRefused);
  const replies = await Promise.all(candidates.map(search));
  const found = candidates.filter((_, index) => replies[index]?.result.length);
  return found.length > MOST_MENTIONS ? [] : found;
}
