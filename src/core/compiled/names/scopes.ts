import { isFunction, walk, type AnyNode } from '../../support/syntax';
import { firstFrom, isOnlyType } from '../alignment/outline';

export interface LexicalScope {
  start: number;
  end: number;
  /** Each declared name, with the offset of its first declaration. */
  bindings: Map<string, number>;
  children: LexicalScope[];
}

type Identifier = Extract<AnyNode, { type: 'Identifier' }>;

const BLOCKS = new Set([
  'BlockStatement',
  'StaticBlock',
  'ForStatement',
  'ForInStatement',
  'ForOfStatement',
  'SwitchStatement',
  'CatchClause',
  'ClassExpression',
  'TSModuleBlock',
]);
const OTHER_NAMES = /^(MetaProperty|JSXAttribute|JSXClosingElement|ExportSpecifier)$/;
const TYPESCRIPT_DECLARATIONS = /^TS(Enum|Module|ImportEquals)Declaration$/;

/** The tree of a program's scopes. It is much smaller than the syntax tree, so it can be kept. */
export function scopesOf(program: AnyNode): LexicalScope {
  const root: LexicalScope = { start: 0, end: Infinity, bindings: new Map(), children: [] };
  const open: { scope: LexicalScope; depth: number; takesVar: boolean }[] = [];
  walk(program, (node, ancestors) => {
    if (isOnlyType(node)) return false;
    while ((open.at(-1)?.depth ?? -1) >= ancestors.length) open.pop();
    const outer = open.at(-1)?.scope ?? root;
    const parent = ancestors.at(-1);
    const isBody = parent !== undefined && (isFunction(parent) || parent.type === 'CatchClause');
    let own = outer;
    if (isFunction(node) || (BLOCKS.has(node.type) && !(isBody && node.type === 'BlockStatement'))) {
      own = { start: node.start, end: node.end, bindings: new Map(), children: [] };
      outer.children.splice(
        firstFrom(outer.children, own.start, ({ start }) => start),
        0,
        own,
      );
      open.push({ scope: own, depth: ancestors.length, takesVar: isFunction(node) });
    }
    if (isFunction(node)) for (const parameter of node.params) declare(own, parameter);
    if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') declare(outer, node.id);
    else if (node.type === 'FunctionExpression' || node.type === 'ClassExpression') declare(own, node.id);
    else if (TYPESCRIPT_DECLARATIONS.test(node.type) && 'id' in node) declare(outer, node.id);
    else if (node.type === 'CatchClause') declare(own, node.param);
    else if (node.type === 'ImportDeclaration')
      for (const specifier of node.specifiers) declare(root, isOnlyType(specifier) ? null : specifier.local);
    else if (node.type === 'VariableDeclaration') {
      const scope = node.kind === 'var' ? (open.findLast(({ takesVar }) => takesVar)?.scope ?? root) : outer;
      for (const { id } of node.declarations) declare(scope, id);
    }
    return true;
  });
  return root;
}

function declare(scope: LexicalScope, pattern: AnyNode | null | undefined): void {
  if (pattern?.type === 'Identifier') {
    if (!scope.bindings.has(pattern.name)) scope.bindings.set(pattern.name, pattern.start);
  } else if (pattern?.type === 'AssignmentPattern') declare(scope, pattern.left);
  else if (pattern && 'parameter' in pattern) declare(scope, pattern.parameter as AnyNode);
  else if (pattern?.type === 'RestElement') declare(scope, pattern.argument);
  else if (pattern?.type === 'Property') declare(scope, pattern.value);
  else if (pattern?.type === 'ArrayPattern') for (const element of pattern.elements) declare(scope, element);
  else if (pattern?.type === 'ObjectPattern')
    for (const property of pattern.properties) declare(scope, property);
}

/** The scopes around `offset`, innermost first. */
export function scopesAt(scope: LexicalScope, offset: number): LexicalScope[] {
  const inner = scope.children[firstFrom(scope.children, offset + 1, ({ start }) => start) - 1];
  return inner && offset < inner.end ? [...scopesAt(inner, offset), scope] : [scope];
}

export interface VariableUse {
  node: Identifier;
  /** The nodes around it, innermost first. */
  ancestors: AnyNode[];
  /** Where the program declares the name, if it does. */
  scope: LexicalScope | undefined;
  /** The program itself declares the name. */
  declared: boolean;
  /** It stands as `{ name }`. */
  shorthand: boolean;
}

/** Every identifier that names a variable, as opposed to a property or a label. */
export function variableUses(program: AnyNode, root = scopesOf(program)): VariableUse[] {
  const uses = new Map<number, VariableUse>();
  walk(program, (found, ancestors) => {
    const parent = ancestors.at(-1);
    if (!/^(JSX)?Identifier$/.test(found.type) || !parent) return true;
    const node = found as Identifier;
    const isComputed = 'computed' in parent && parent.computed;
    const isKey = 'key' in parent && parent.key === node && !isComputed;
    const isMember = 'property' in parent && parent.property === node && !isComputed;
    const isOtherName = ('label' in parent && parent.label === node) || OTHER_NAMES.test(parent.type);
    const isImported = parent.type === 'ImportSpecifier' && parent.local.start !== node.start;
    const shorthand = ancestors
      .slice(-2)
      .some((above) => above.type === 'Property' && above.shorthand && above.start === node.start);
    if ((isKey && !shorthand) || isMember || isOtherName || isImported) return true;
    const scope = scopesAt(root, node.start).find(({ bindings }) => bindings.has(node.name));
    uses.set(node.start, { node, ancestors: ancestors.toReversed(), scope, declared: !!scope, shorthand });
    return true;
  });
  return [...uses.values()];
}
