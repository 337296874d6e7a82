// WebKit cannot run code on condition that it has no side effect. So such code is rewritten: the syntax rules out what
// writes or calls, and a guard in the program rules out getters, proxies and conversions.
import {
  AGENT_KEY,
  callSource,
  literal,
  parseIfValid,
  propertyNames,
  type AnyNode,
} from '../../../../src/core/adapter-kit';
import { makeGuard } from '../in-program/guard';

const GUARD = `${AGENT_KEY}_guard`;
const REFUSAL = 'This could have side effects, which Bun cannot check for. Use the REPL.';

class MayHaveEffect extends Error {}

/** `isPrivateGetter` tells of a name such as `#total`. The result throws an `EvalError` where it would have an effect. */
export async function withoutSideEffects(
  code: string,
  isPrivateGetter: (name: string) => boolean,
): Promise<string> {
  const statements = (await parseIfValid(code))?.body;
  try {
    if (!statements) return `throw new globalThis.SyntaxError('This is not a valid expression.')`;
    const { rewrite } = new Rewriter(code, isPrivateGetter);
    const parts = statements.map((each) =>
      each.type === 'ExpressionStatement' ? rewrite(each.expression) : refuse(),
    );
    return `((${GUARD}) => (${parts.join() || 'void 0'}))(${callSource(makeGuard)})`;
  } catch (error) {
    if (error instanceof MayHaveEffect) return `throw new globalThis.EvalError(${literal(REFUSAL)})`;
    throw error;
  }
}

/** `fn` is one of the core's, which only reads descriptors. A proxy among the prototypes would still run its traps. */
export function withoutTraps(fn: string): string {
  return `function (...args) { 'use strict'; return (${fn}\n).apply(${callSource(makeGuard)}.unproxied(this), args); }`;
}

function refuse(): never {
  throw new MayHaveEffect();
}

class Rewriter {
  constructor(
    private readonly code: string,
    private readonly isPrivateGetter: (name: string) => boolean,
  ) {}

  readonly rewrite = (node: AnyNode): string => `(${this.bare(node)})`;

  private readonly primitive = (node: AnyNode): string => `${GUARD}.primitive(${this.rewrite(node)})`;

  private bare(node: AnyNode): string {
    const { rewrite, primitive } = this;
    switch (node.type) {
      case 'Literal':
      case 'ThisExpression':
        return this.textOf(node);
      case 'Identifier':
        return `${GUARD}.global(${literal(node.name)}), ${node.name}`;
      case 'ChainExpression':
        return `((value) => (value === ${GUARD}.cut ? void 0 : value))(${rewrite(node.expression)})`;
      case 'MemberExpression':
        return this.member(node);
      case 'CallExpression':
        return this.call(node);
      case 'UnaryExpression': {
        const { operator, argument } = node;
        if (operator === 'typeof' && argument.type === 'Identifier')
          return `${GUARD}.global(${literal(argument.name)}), typeof ${argument.name}`;
        if (operator === 'delete') return refuse();
        return `${operator} ${/^(!|typeof|void)$/.test(operator) ? rewrite(argument) : primitive(argument)}`;
      }
      case 'BinaryExpression':
        return this.binary(node);
      case 'LogicalExpression':
        return `${rewrite(node.left)} ${node.operator} ${rewrite(node.right)}`;
      case 'ConditionalExpression':
        return `${rewrite(node.test)} ? ${rewrite(node.consequent)} : ${rewrite(node.alternate)}`;
      case 'SequenceExpression':
        return node.expressions.map(rewrite).join();
      case 'TemplateLiteral': {
        const holes = node.expressions.map((each) => `\${${primitive(each)}}`);
        return `\`${node.quasis.map(({ value }, index) => value.raw + (holes[index] ?? '')).join('')}\``;
      }
      case 'ArrayExpression':
        return `[${node.elements.map((each) => `${each ? rewrite(each) : ''},`).join('')}]`;
      case 'ObjectExpression':
        return `{${node.properties.map((each) => this.property(each)).join()}}`;
      default:
        return refuse();
    }
  }

  private property(node: AnyNode): string {
    if (node.type !== 'Property' || node.kind !== 'init') return refuse();
    return `${node.computed ? `[${this.primitive(node.key)}]` : this.textOf(node.key)}: ${this.rewrite(node.value)}`;
  }

  private member(node: Extract<AnyNode, { type: 'MemberExpression' }>): string {
    const { object, property, optional } = node;
    if (property.type !== 'PrivateIdentifier')
      return `${GUARD}.get(${this.rewrite(object)}, ${this.keyOf(node)}, ${optional})`;
    if (this.isPrivateGetter(`#${property.name}`)) return refuse();
    const isCut = `object === ${GUARD}.cut${optional ? ' || object == null' : ''}`;
    return `((object) => (${isCut} ? ${GUARD}.cut : object.#${property.name}))(${this.rewrite(object)})`;
  }

  private call({ callee, arguments: args }: Extract<AnyNode, { type: 'CallExpression' }>): string {
    const given = (): string => args.map(this.rewrite).join();
    if (this.textOf(callee) === propertyNames.toString())
      return `(${this.textOf(callee)})(${GUARD}.unproxied(${given()}))`;
    if (callee.type !== 'MemberExpression' || callee.property.type === 'PrivateIdentifier') return refuse();
    return `${GUARD}.call(${this.rewrite(callee.object)}, ${this.keyOf(callee)}, ${callee.optional}, () => [${given()}])`;
  }

  private binary({ left, operator, right }: Extract<AnyNode, { type: 'BinaryExpression' }>): string {
    const { rewrite, primitive } = this;
    if (operator === 'instanceof') return `${GUARD}.instanceOf(${rewrite(left)}, ${rewrite(right)})`;
    if (operator === 'in') return `${primitive(left)} in ${GUARD}.unproxied(${rewrite(right)})`;
    const isWithNull = /^[=!]=$/.test(operator) && [left, right].some((each) => this.textOf(each) === 'null');
    const operand = isWithNull || /^[=!]==$/.test(operator) ? rewrite : primitive;
    return `${operand(left)} ${operator} ${operand(right)}`;
  }

  private keyOf({ property, computed }: Extract<AnyNode, { type: 'MemberExpression' }>): string {
    return computed ? this.rewrite(property) : literal(this.textOf(property));
  }

  private textOf({ start, end }: AnyNode): string {
    return this.code.slice(start, end);
  }
}
