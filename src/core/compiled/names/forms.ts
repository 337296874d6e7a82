// What a written name has become. Compilers turn `total` into `t`, `total_1`, `exports.total` or
// `(0, cart_1.total)`. Each use of it is mapped, so the two syntax trees there tell, whichever tool did it.
import { once, remember } from '../../support/collections';
import { nodesAt, walk, type AnyNode } from '../../support/syntax';
import { identifierAt } from '../../support/text';
import type { Alignment } from '../alignment/alignment';
import { isRenamed } from '../alignment/markup';
import { scopesAt, scopesOf, variableUses, type LexicalScope } from './scopes';

/** One variable of the written source. */
export interface Binding {
  name: string;
  /** Its declaration, innermost node first. Empty for a name that the source does not declare, such as one that a build imports for it. */
  declaration: AnyNode[];
  topLevel: boolean;
  uses: Use[];
}

interface Use {
  offset: number;
  /** The members and calls that follow the name. */
  steps: string[];
  /** Absent in a line that was not parsed. */
  parentType?: string;
  /** Where the first of those members is named. A constant that stands for it may be mapped there. */
  memberOffset?: number;
}

export interface Form {
  /** The generated variable that `expression` starts from. Empty for a constant that was inlined. */
  root: string;
  /** Where `root` is declared. */
  scope: LexicalScope | undefined;
  expression: string;
  /** Set if the form is not the binding's, but that of one member of it, as of a namespace that a bundler took apart. */
  member?: string;
  weight: number;
  /** The generated offsets at which it was seen. */
  usedAt: number[];
}

const CALL_WITH_ARGUMENTS = '(…)';
/** A form that has the written name in it outweighs any number of chance mappings. */
const NAMED = 1000;

export class Forms {
  readonly scopes: LexicalScope;
  private readonly bindings = new Map<LexicalScope | undefined, Map<string, Binding>>();
  private readonly forms = new Map<Binding, Form[]>();
  private readonly generatedOffsets = new Map<number, number[]>();

  constructor(
    readonly alignment: Alignment,
    readonly generatedScopes: LexicalScope,
  ) {
    const { tree } = alignment.written;
    const { content } = alignment.paired.written.text;
    this.scopes = scopesOf(tree);
    for (const { node, ancestors, scope } of variableUses(tree, this.scopes)) {
      const [parent] = ancestors;
      const memberOffset =
        parent?.type === 'MemberExpression' && parent.object === node ? parent.property.start : undefined;
      const use = {
        offset: node.start,
        steps: stepsAfter(node, ancestors),
        parentType: parent?.type,
        memberOffset,
      };
      this.bindingIn(scope, node.name).uses.push(use);
    }
    for (const { written, generated } of alignment.paired.tokens) {
      remember(this.generatedOffsets, written, () => []).push(generated);
      const name = alignment.written.statementAt(written)?.role === 'line' && variableAt(content, written);
      if (!name) continue;
      const members = /^(\.[\w$]+)*/.exec(content.slice(written + name.length, written + 200))?.[0] ?? '';
      const steps = members.match(/\.[\w$]+/g) ?? [];
      const scope = this.scopes.bindings.has(name) ? this.scopes : undefined;
      this.bindingIn(scope, name).uses.push({ offset: written, steps });
    }
  }

  /** The variables that can be seen from a written offset, by name. */
  visibleAt(offset: number): Map<string, Binding> {
    const visible = new Map(this.bindings.get(undefined));
    for (const scope of scopesAt(this.scopes, offset).reverse())
      for (const name of scope.bindings.keys()) visible.set(name, this.bindingIn(scope, name));
    return visible;
  }

  /** The local variables whose members a template reads as if they were variables, such as a component's instance. */
  readonly contexts = once((): Form[] =>
    [undefined, this.scopes]
      .flatMap((scope) => [...(this.bindings.get(scope)?.values() ?? [])])
      .filter((binding) => importedName(binding) === undefined && binding.uses.some((use) => !use.parentType))
      .flatMap((binding) =>
        this.of(binding).filter(({ root, expression }) => expression === `${root}.${binding.name}`),
      )
      .filter(({ scope }) => scope && scope !== this.generatedScopes),
  );

  /** The likeliest first. */
  of(binding: Binding): Form[] {
    return remember(this.forms, binding, () => {
      const forms: Form[] = [];
      for (const use of binding.uses) {
        const constants = this.generatedAt(use.memberOffset ?? -1).filter(
          ([node]) => node?.type === 'Literal',
        );
        for (const nodes of [...this.generatedAt(use.offset), ...constants]) {
          const form = this.formOf(binding, use, nodes);
          if (!form) continue;
          const same = forms.find(
            (other) =>
              other.expression === form.expression &&
              other.scope === form.scope &&
              other.member === form.member,
          );
          if (same) same.weight += form.weight;
          else forms.push(form);
          (same ?? form).usedAt.push(nodes[0]?.start ?? 0);
        }
      }
      if (forms.length === 0) return this.unmappedImport(binding);
      return forms.sort((a, b) => b.weight - a.weight);
    });
  }

  /** For each token that came from a written offset: the generated nodes around it, innermost first. */
  generatedAt(written: number): AnyNode[][] {
    const { outline } = this.alignment.code;
    return (this.generatedOffsets.get(written) ?? []).map((offset) => {
      const statement = outline.statementAt(offset);
      const [node, above] = statement
        ? [statement.node, statement.ancestors]
        : [outline.routineAt(offset).node, []];
      return [...nodesAt(node, offset), ...above.toReversed()];
    });
  }

  scopeOf(name: string, generatedOffset: number): LexicalScope | undefined {
    return scopesAt(this.generatedScopes, generatedOffset).find(({ bindings }) => bindings.has(name));
  }

  textOf({ start, end }: AnyNode): string {
    return this.alignment.code.text.content.slice(start, end);
  }

  /** A bundler may leave an import's uses without a token. The code of their statements then has `module.name`. */
  private unmappedImport(binding: Binding): Form[] {
    const { written, copies } = this.alignment;
    const imported = importedName(binding);
    const forms: Form[] = [];
    for (const { offset, parentType } of imported === undefined ? [] : binding.uses) {
      const statement = parentType?.startsWith('Import') ? undefined : written.statementAt(offset);
      for (const { node: code } of (statement && copies.get(statement)?.flat()) ?? [])
        walk(code, (node) => {
          if (node.type !== 'MemberExpression' || node.object.type !== 'Identifier') return true;
          const [root, expression] = [node.object.name, this.textOf(node)];
          const isOurs = expression === `${root}.${imported ?? ''}` && !this.visibleAt(offset).has(root);
          const scope = isOurs && this.scopeOf(root, node.start);
          if (scope) forms.push({ root, scope, expression, weight: 1, usedAt: [node.start] });
          return true;
        });
    }
    // Two modules may export the same name.
    return forms.every(({ root }) => root === forms[0]?.root) ? forms.slice(0, 1) : [];
  }

  private bindingIn(scope: LexicalScope | undefined, name: string): Binding {
    const inScope = remember(this.bindings, scope, () => new Map<string, Binding>());
    return remember(inScope, name, () => {
      const offset = scope?.bindings.get(name);
      const declaration = offset === undefined ? [] : this.writtenNodesAt(offset);
      return { name, declaration, topLevel: !scope || scope === this.scopes, uses: [] };
    });
  }

  private writtenNodesAt(offset: number): AnyNode[] {
    const { written } = this.alignment;
    const statement = written.statementAt(offset);
    return statement
      ? [...nodesAt(statement.node, offset), ...statement.ancestors.toReversed()]
      : nodesAt(written.tree, offset);
  }

  private formOf(binding: Binding, use: Use, around: AnyNode[]): Form | undefined {
    const imported = importedName(binding);
    const [root, ...above] = fromRoot(around);
    // What an import's own line has become is the whole module, unless it is still an import.
    if (!root || (use.parentType?.startsWith('Import') && !above[0]?.type.startsWith('Import')))
      return undefined;
    const [firstStep] = use.steps;
    const member = binding.topLevel && firstStep?.startsWith('.') ? firstStep.slice(1) : undefined;
    if (root.type !== 'Identifier') return this.constantOf(binding, use, [root, ...above], member);
    const scope = this.scopeOf(root.name, root.start);
    const steps = stepsAfter(root, above);
    const added = steps.length - use.steps.length;
    const keepsSteps = added >= 0 && steps.slice(added).join() === use.steps.join();
    const ownStep = `.${imported ?? binding.name}`;
    const mayBeMember = binding.topLevel || steps[0] === ownStep;
    // What follows a name in an unparsed line is only partly known, so there the name itself must tell.
    const byName = isRenamed(root.name, binding.name) ? 0 : steps[0] === ownStep ? 1 : undefined;
    const bySteps = !mayBeMember ? 0 : keepsSteps && added <= 2 ? added : steps[0] === ownStep ? 1 : 0;
    const count = (use.parentType ? undefined : byName) ?? bySteps;
    const expression = root.name + steps.slice(0, count).join('');
    if (expression.includes(CALL_WITH_ARGUMENTS)) return undefined;
    const form = { root: root.name, scope, expression, usedAt: [] };
    if (
      imported === '*' &&
      member &&
      !keepsSteps &&
      !steps.includes(`.${member}`) &&
      root.name !== binding.name
    )
      return { ...form, member, weight: 1 };
    const isNamed = count > 0 ? steps[count - 1] === ownStep : root.name === binding.name;
    // An undeclared variable can only be a module's `exports`, or the like.
    if (!scope && !(count > 0 && isNamed)) return undefined;
    const isSimilar = use.parentType ? isRenamed(root.name, binding.name) : root.name.includes(binding.name);
    if (binding.declaration.length === 0 && !isNamed && !(count === 0 && isSimilar)) return undefined;
    const isDeclaration =
      use.offset === binding.declaration[0]?.start && scope?.bindings.get(root.name) === root.start;
    if (isNamed) return { ...form, weight: count === 0 ? NAMED * NAMED : NAMED };
    if (isDeclaration || root.name.includes(binding.name)) return { ...form, weight: 10 };
    // A helper that is given the variable may be mapped to it.
    return steps[0] === CALL_WITH_ARGUMENTS && !keepsSteps
      ? undefined
      : keepsSteps && added > 0 && count === 0
        ? undefined
        : { ...form, weight: 1 };
  }

  private constantOf(
    binding: Binding,
    use: Use,
    [node, parent]: AnyNode[],
    member?: string,
  ): Form | undefined {
    const isLiteral =
      node?.type === 'Literal' || (node?.type === 'UnaryExpression' && node.argument.type === 'Literal');
    const canBeInlined = binding.declaration.some(
      (each) =>
        /^(ImportDeclaration|TSEnumDeclaration)$/.test(each.type) ||
        ('kind' in each && each.kind === 'const'),
    );
    // Beside an operator, the name may have been folded into the constant with more.
    const isFolded =
      /^(Binary|Logical|Unary|Conditional|Template)/.test(use.parentType ?? '') &&
      parent?.type !== use.parentType;
    if (!node || !isLiteral || !canBeInlined || isFolded || use.offset === binding.declaration[0]?.start)
      return undefined;
    if (use.steps.length > (member ? 1 : 0)) return undefined;
    return {
      root: '',
      scope: undefined,
      expression: `(${this.textOf(node)})`,
      member,
      weight: 0.01,
      usedAt: [],
    };
  }
}

/** The name that the other module exports, or `*` for all of it. Undefined if `binding` is no import. */
export function importedName({ declaration }: Binding): string | undefined {
  const [, specifier] = declaration;
  if (specifier?.type === 'ImportNamespaceSpecifier') return '*';
  if (specifier?.type === 'ImportDefaultSpecifier') return 'default';
  if (specifier?.type !== 'ImportSpecifier') return undefined;
  return specifier.imported.type === 'Identifier'
    ? specifier.imported.name
    : String(specifier.imported.value);
}

/** From the nodes around a token to those around what its expression starts with: `cart_1` in `(0, cart_1.total)()`. */
function fromRoot(around: AnyNode[]): AnyNode[] {
  const [node, parent] = around;
  if (!node) return [];
  const isComma =
    parent?.type === 'SequenceExpression' && node.type === 'Literal' && parent.expressions[0] === node;
  const isProperty = parent?.type === 'MemberExpression' && parent.property === node && !parent.computed;
  if (isComma || isProperty) return fromRoot(around.slice(1));
  if (parent && 'key' in parent && parent.key === node && 'value' in parent)
    return parent.type === 'Property' && parent.value.start === node.start ? around : [];
  const inner =
    node.type === 'SequenceExpression'
      ? node.expressions.at(-1)
      : node.type === 'MemberExpression'
        ? node.object
        : node.type === 'CallExpression'
          ? node.callee
          : node.type === 'TaggedTemplateExpression'
            ? node.tag
            : undefined;
  return inner ? [...fromRoot([inner]), ...around] : around;
}

/** `above` are the nodes around `node`, innermost first. */
function stepsAfter(node: AnyNode, above: AnyNode[]): string[] {
  const steps: string[] = [];
  let inner = node;
  for (const outer of above) {
    if (outer.type === 'MemberExpression' && outer.object === inner && !outer.optional) {
      const { property, computed } = outer;
      const key =
        !computed && property.type === 'Identifier'
          ? property.name
          : property.type === 'Literal' && property.value;
      if (typeof key !== 'string' || identifierAt(key, 0) !== key) break;
      steps.push(`.${key}`);
    } else if (outer.type === 'TaggedTemplateExpression' && outer.tag === inner) {
      steps.push(CALL_WITH_ARGUMENTS);
    } else if (outer.type === 'CallExpression' && outer.callee === inner && !outer.optional) {
      steps.push(outer.arguments.length === 0 ? '()' : CALL_WITH_ARGUMENTS);
    } else if (
      !/^TS(NonNull|As)Expression$/.test(outer.type) &&
      !(outer.type === 'SequenceExpression' && outer.expressions.at(-1) === inner)
    )
      break;
    inner = outer;
  }
  return steps;
}

function variableAt(text: string, offset: number): string | undefined {
  return /[\w$.#]/.test(text[offset - 1] ?? '') ? undefined : identifierAt(text, offset);
}
