// The functions, statements and calls of a text, written or generated, as V8 steps through them.
import { isFunction, walk, type AnyNode, type FunctionNode } from '../../support/syntax';
import { nameOfFunction } from './function-names';

export interface Span {
  start: number;
  end: number;
}

/** One mapping, as offsets in the two texts. */
export interface Token {
  generated: number;
  written: number;
  /** In a template: the generated code reads here what is written there. */
  isRead?: boolean;
}

/** Code that runs in a frame of its own. `implicit` is the default constructor of a class, or what runs its fields. */
export interface Routine extends Span {
  kind: 'program' | 'function' | 'field' | 'implicit';
  node: AnyNode;
  /** Empty for an anonymous function. */
  name: string;
  /** The name with what it is a member of, as in `Cart`, `total`. */
  paths: string[][];
  async: boolean;
  generator: boolean;
  statements: Statement[];
}

/**
 * - `expression`: a loop's test or update, or what follows a comma.
 * - `subject` and `binding`: the two halves of the head of a `for … of` or `for … in`.
 * - `setup`: an import, a decorator or a parameter property. It takes a breakpoint, but a step passes it.
 * - `line`: a line in a language that cannot be parsed.
 */
export type Role = 'plain' | 'return' | 'expression' | 'subject' | 'binding' | 'parameter' | 'setup' | 'line';

/** What one step covers. For an `if` or a loop, that is only its head. */
export interface Statement extends Span {
  role: Role;
  routine: Routine;
  node: AnyNode;
  /** The nodes around `node`, outermost first. */
  ancestors: AnyNode[];
  /** The part that runs. */
  expression: AnyNode | undefined;
  /** The offset that V8 reports when it pauses before the statement. */
  at: number;
  /** The statement that this one is an operand of. */
  outer: Statement | undefined;
  calls: Call[];
  /** Each `await` and `yield`. */
  suspensions: AnyNode[];
}

export interface Call extends Span {
  /** V8 reports an offset between `at` and `arguments` when it makes the call. */
  at: number;
  arguments: number;
  statement: Statement;
}

export interface Class extends Span {
  node: Extract<AnyNode, { type: 'ClassDeclaration' | 'ClassExpression' }>;
  /** If it has no constructor of its own. V8 shows it at the start of the class. */
  defaultConstructor: Routine | undefined;
  /** What runs the fields' initializers. V8 shows its return at the end of the class. */
  initializer: Routine | undefined;
}

type Region = Routine | Statement;

interface Nest {
  region: Region;
  inner: Nest[];
}

export function isStatement(region: Region): region is Statement {
  return 'role' in region;
}

export function covers({ start, end }: Span, offset: number): boolean {
  return start <= offset && offset < end;
}

/** The index of the first item whose key is at least `least`, in a list that is sorted by that key. */
export function firstFrom<T>(list: T[], least: number, keyOf: (item: T) => number): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (keyOf(list[middle] as T) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The syntax of TypeScript and JSX, as far as it is read here. */
interface Extended extends Span {
  type: string;
  declare?: boolean;
  importKind?: string;
  typeArguments?: Span;
  typeParameters?: Span;
  openingElement?: { name: Span };
}

const TYPES_ONLY = /^TS(InterfaceDeclaration|TypeAliasDeclaration|Declare|EmptyBody|Abstract|IndexSignature)/;

/** Whether no build keeps `node`. */
export function isOnlyType(node: AnyNode): boolean {
  const { type, declare, importKind } = node as Extended;
  return declare === true || importKind === 'type' || TYPES_ONLY.test(type);
}

export class Outline {
  readonly program: Routine;
  /** In the order of the text, as are `statements`. */
  readonly routines: Routine[] = [];
  readonly statements: Statement[] = [];
  readonly classes: Class[] = [];
  /** Declarations that no build keeps. */
  readonly types: Span[] = [];
  /** The insides of strings that may hold a template. */
  readonly stringsWithTags: Span[] = [];
  private readonly root: Nest;

  /** `unparsed` are the lines of `text` that `tree` does not cover. */
  constructor(
    readonly tree: AnyNode,
    private readonly text: string,
    unparsed: Span[] = [],
  ) {
    this.program = this.addRoutine('program', tree, { start: 0, end: Infinity }, []);
    const open = [{ routine: this.program, depth: -1 }];
    const uses: AnyNode[] = [];
    walk(tree, (node, ancestors) => {
      const { type } = node as Extended;
      if (isOnlyType(node)) {
        this.types.push(node);
        return false;
      }
      while ((open.at(-1)?.depth ?? -1) >= ancestors.length) open.pop();
      const own = this.routineOf(node, ancestors);
      if (own) open.push({ routine: own, depth: ancestors.length });
      this.addStatementsOf(node, ancestors, open.at(-1)?.routine ?? this.program);
      if (/^((Call|New|TaggedTemplate|Await|Yield)Expression|JSXElement|JSXFragment)$/.test(type))
        uses.push(node);
      if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') this.addClass(node, ancestors);
      if (node.type === 'TemplateElement' && node.value.raw.includes('<')) this.stringsWithTags.push(node);
      if (node.type === 'Literal' && typeof node.value === 'string' && node.value.includes('<'))
        this.stringsWithTags.push({ start: node.start + 1, end: node.end - 1 });
      return true;
    });
    this.stringsWithTags.sort((a, b) => a.start - b.start);
    for (const line of unparsed) this.add('line', tree, [], this.program, line, undefined, line.start);
    this.statements.sort((a, b) => a.start - b.start || b.end - a.end);
    this.root = this.nest();
    for (const node of uses) this.addUse(node);
  }

  /** The innermost statement or routine around `offset`. */
  regionAt(offset: number): Region {
    return this.regionsAt(offset).at(-1) ?? this.program;
  }

  statementAt(offset: number): Statement | undefined {
    const region = this.regionAt(offset);
    if (isStatement(region)) return region;
    // If a function is the whole value of a statement, V8 pauses at the very start of that function.
    const around = region.start === offset ? this.regionsAt(offset).at(-2) : undefined;
    return around && isStatement(around) ? around : undefined;
  }

  routineAt(offset: number): Routine {
    const region = this.regionAt(offset);
    return isStatement(region) ? region.routine : region;
  }

  classAt(offset: number): Class | undefined {
    return this.classes.findLast((each) => covers(each, offset));
  }

  /** Outermost first. */
  regionsAt(offset: number): Region[] {
    const regions: Region[] = [];
    for (let nest: Nest | undefined = this.root; nest && covers(nest.region, offset);) {
      regions.push(nest.region);
      nest = nest.inner[firstFrom(nest.inner, offset + 1, ({ region }) => region.start) - 1];
    }
    return regions;
  }

  /** The innermost call whose callee, or opening parenthesis, is at `offset`. */
  callAt(offset: number, from: 'start' | 'at'): Call | undefined {
    for (let statement = this.statementAt(offset); statement; statement = statement.outer) {
      const [call] = statement.calls
        .filter((each) => each[from] <= offset && offset <= each.arguments)
        .sort((a, b) => a.arguments - b.arguments);
      if (call) return call;
    }
    return undefined;
  }

  private routineOf(node: AnyNode, ancestors: AnyNode[]): Routine | undefined {
    const parent = ancestors.at(-1);
    if (isFunction(node)) {
      // The head of a method is part of it.
      const isMethod =
        parent?.type === 'MethodDefinition' ||
        (parent?.type === 'Property' && (parent.method || parent.kind !== 'init'));
      const start = isMethod && !parent.computed ? parent.key.start : node.start;
      return this.addRoutine('function', node, { start, end: node.end }, ancestors);
    }
    const holdsCode = node.type === 'StaticBlock' || (node.type === 'PropertyDefinition' && node.value);
    return holdsCode ? this.addRoutine('field', node, node, ancestors) : undefined;
  }

  private addRoutine(
    kind: Routine['kind'],
    node: AnyNode,
    { start, end }: Span,
    ancestors: AnyNode[],
  ): Routine {
    const { async = false, generator = false } = node as Partial<FunctionNode>;
    const names = kind === 'function' ? nameOfFunction(node, ancestors) : { name: '', paths: [] };
    const routine = { kind, node, start, end, async, generator, ...names, statements: [] };
    this.routines.push(routine);
    return routine;
  }

  private addClass(node: Class['node'], ancestors: AnyNode[]): void {
    const { start, end } = node;
    const implicit = (at: number, name: string): Routine => ({
      ...{ kind: 'implicit', node, start: at, end: at + 1, name, paths: [] },
      ...{ async: false, generator: false, statements: [] },
    });
    const hasConstructor = node.body.body.some((member) => 'kind' in member && member.kind === 'constructor');
    const defaultConstructor = hasConstructor
      ? undefined
      : implicit(start, nameOfFunction(node, ancestors).name);
    const hasFields = node.body.body.some(
      ({ type }) => type === 'PropertyDefinition' || type === 'StaticBlock',
    );
    this.classes.push({
      node,
      start,
      end,
      defaultConstructor,
      initializer: hasFields ? implicit(end - 1, '') : undefined,
    });
  }

  private addStatementsOf(node: AnyNode, ancestors: AnyNode[], routine: Routine): void {
    const parent = ancestors.at(-1);
    const add = (role: Role, span: Span, expression?: AnyNode | null, at = span.start): void =>
      this.add(role, node, ancestors, routine, span, expression ?? undefined, at);
    const addExpression = (role: Role, expression: AnyNode | null | undefined, start?: number): void => {
      if (!expression) return;
      add(
        role,
        { start: start ?? expression.start, end: expression.end },
        expression,
        this.pauseOffsetOf(expression),
      );
    };
    switch (node.type) {
      case 'ExpressionStatement':
        return node.directive === undefined ? add('plain', node, node.expression) : undefined;
      case 'ReturnStatement':
        return add('return', node, node.argument);
      case 'ThrowStatement':
        return add('plain', node, node.argument);
      case 'BreakStatement':
      case 'ContinueStatement':
      case 'DebuggerStatement':
        return add('plain', node);
      case 'IfStatement':
        return add('plain', { start: node.start, end: node.test.end }, node.test);
      case 'SwitchStatement':
        return add('plain', { start: node.start, end: node.discriminant.end }, node.discriminant);
      case 'WhileStatement':
        return addExpression('expression', node.test, node.start);
      case 'DoWhileStatement':
        return addExpression('expression', node.test);
      case 'ForStatement':
        if (node.init && node.init.type !== 'VariableDeclaration') add('plain', node.init, node.init);
        addExpression('expression', node.test);
        return addExpression('expression', node.update);
      case 'ForInStatement':
      case 'ForOfStatement':
        addExpression('subject', node.right);
        return add('binding', node.left);
      case 'VariableDeclaration': {
        if (parent && 'left' in parent && parent.left === node) return;
        const head = parent?.type === 'ExportNamedDeclaration' ? parent : node;
        for (const [index, { start, end, id, init }] of node.declarations.entries())
          if (init || node.kind !== 'var')
            add(
              'plain',
              { start: index === 0 ? head.start : start, end },
              init,
              init ? this.startOfValue(id, init) : id.start,
            );
        return;
      }
      case 'SequenceExpression':
        return node.expressions.slice(1).forEach((operand) => addExpression('expression', operand));
      case 'ArrowFunctionExpression':
        return node.body.type === 'BlockStatement' ? undefined : addExpression('return', node.body);
      case 'PropertyDefinition':
        return node.value ? add('plain', node, node.value, node.value.start) : undefined;
      case 'AssignmentPattern':
        return parent === routine.node ? add('parameter', node, node.right, node.right.start) : undefined;
      case 'ExportDefaultDeclaration':
        return /Declaration$|^TS/.test(node.declaration.type) && !/Expression$/.test(node.declaration.type)
          ? undefined
          : add('plain', node, node.declaration, node.declaration.start);
      case 'ExportNamedDeclaration':
        return node.source ? add('setup', node) : undefined;
      case 'ImportDeclaration':
      case 'ExportAllDeclaration':
        return add('setup', node);
    }
    const { type } = node as Extended;
    if (/^(Decorator|TSImportEqualsDeclaration|TSParameterProperty)$/.test(type)) add('setup', node);
    else if (type === 'TSEnumDeclaration' || type === 'TSExportAssignment') add('plain', node);
  }

  private add(
    role: Role,
    node: AnyNode,
    above: AnyNode[],
    routine: Routine,
    { start, end }: Span,
    expression: AnyNode | undefined,
    at: number,
  ): void {
    const place = { start, end, at, routine, outer: undefined };
    this.statements.push({
      role,
      node,
      ancestors: [...above],
      expression,
      ...place,
      calls: [],
      suspensions: [],
    });
  }

  /** A parenthesis is no part of a node, but V8 pauses at it. */
  private startOfValue(target: AnyNode, value: AnyNode): number {
    let start = value.start;
    for (let at = start - 1; at > target.end && /[\s(]/.test(this.text[at] ?? ''); at--)
      if (this.text[at] === '(') start = at;
    return start;
  }

  /** V8 pauses at an expression's operator, or at the name that it reads or calls last. */
  private pauseOffsetOf(node: AnyNode): number {
    switch (node.type) {
      case 'BinaryExpression':
      case 'LogicalExpression':
      case 'AssignmentExpression': {
        let first: AnyNode = node.left;
        while ('left' in first && 'operator' in first && first.operator === node.operator) first = first.left;
        return first === node.left ? this.text.indexOf(node.operator, first.end) : this.pauseOffsetOf(first);
      }
      case 'CallExpression':
        return this.callOf(node).at;
      case 'MemberExpression':
        return node.property.start;
      default:
        return node.start;
    }
  }

  private callOf(node: AnyNode): Pick<Call, 'at' | 'arguments'> {
    if (node.type === 'TaggedTemplateExpression')
      return { at: node.quasi.start, arguments: node.quasi.start };
    const { typeArguments, typeParameters, openingElement } = node as Extended;
    if (!('callee' in node)) return { at: node.start, arguments: openingElement?.name.end ?? node.start };
    const { callee } = node;
    const calleeEnd = (typeArguments ?? typeParameters ?? callee).end;
    const open = calleeEnd < node.end ? this.text.indexOf('(', calleeEnd) : -1;
    const parenthesis = covers(node, open) ? open : calleeEnd;
    if (node.type === 'NewExpression') return { at: node.start, arguments: parenthesis };
    const name = callee.type === 'MemberExpression' && !callee.computed ? callee.property : callee;
    const isNamed =
      /Identifier$|^Super$/.test(name.type) && !this.text.slice(calleeEnd, parenthesis).includes(')');
    return { at: isNamed ? name.start : parenthesis, arguments: parenthesis };
  }

  private addUse(node: AnyNode): void {
    if (node.type === 'AwaitExpression' || node.type === 'YieldExpression')
      return void this.statementAt(node.start)?.suspensions.push(node);
    const call = this.callOf(node);
    const statement = this.statementAt(call.at);
    statement?.calls.push({ start: node.start, end: node.end, ...call, statement });
  }

  private nest(): Nest {
    const root: Nest = { region: this.program, inner: [] };
    // A function can be all of a statement, and a statement all of a field.
    const rank = (region: Region): number => (isStatement(region) ? 1 : region.kind === 'field' ? 0 : 2);
    const regions = [...this.routines.slice(1), ...this.statements].sort(
      (a, b) => a.start - b.start || b.end - a.end || rank(a) - rank(b),
    );
    const open = [root];
    for (const region of regions) {
      while ((open.at(-1)?.region.end ?? Infinity) <= region.start) open.pop();
      const [around, nest] = [open.at(-1) ?? root, { region, inner: [] }];
      around.inner.push(nest);
      open.push(nest);
      if (!isStatement(region)) continue;
      region.routine.statements.push(region);
      if (isStatement(around.region)) region.outer = around.region;
    }
    return root;
  }
}
