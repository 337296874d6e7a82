// Where formatted code starts a new line: before all that the runtime steps to, so that each step moves on a line.
import { childrenOf, isFunction, type AnyNode, type Program } from '../../support/syntax';

/** A list or a chain of operators that is longer than this gets a line for each part. */
const LONGEST_UNBROKEN = 80;
/** Deeper code is not indented further, or a long chain of nested parts would take quadratic room. */
const DEEPEST = 40;

type Span = Pick<AnyNode, 'start' | 'end'>;

export interface LineBreaks {
  /** The indentation of the line that starts at this offset, if one does. */
  depthAt(offset: number): number | undefined;
  hasBlankAt(offset: number): boolean;
  /** For the end of each `return`, where the statements of its function lie. */
  returnEnds: Map<number, Span>;
  /** The `item` of each `for (item of list)`. */
  loopBindings: Span[];
}

/** The children of a node that start a line, and whether its closing bracket does. */
interface Parts {
  lines: (AnyNode | null | undefined)[];
  closes?: boolean;
}

export function lineBreaksOf(program: Program, code: string): LineBreaks {
  const [depths, blanks] = [new Uint8Array(code.length + 1), new Uint8Array(code.length + 1)];
  const [returnEnds, loopBindings] = [new Map<number, Span>(), [] as Span[]];
  const breakAt = (offset: number, depth: number): void =>
    void (depths[offset] = Math.min(depth, DEEPEST) + 1);
  /** Brackets around an operand are not part of its node. */
  const withBrackets = (start: number, floor: number): number =>
    start > floor && code[start - 1] === '(' ? withBrackets(start - 1, floor) : start;

  const afterBlanks = (offset: number): number => (code[offset] === ' ' ? afterBlanks(offset + 1) : offset);

  // No recursion: generated code nests deeper than the stack.
  const work: [node: AnyNode, parent: AnyNode, body: AnyNode, depth: number][] = [
    [program, program, program, -1],
  ];
  for (let item = work.pop(); item; item = work.pop()) {
    const [node, parent, body, depth] = item;
    const { lines, closes } = partsOf(node, parent);
    const own = lines.length > 0 ? new Set(lines) : undefined;
    for (const child of childrenOf(node)) {
      const startsLine = own?.has(child);
      if (startsLine) breakAt(withBrackets(child.start, node.start + 1), depth + 1);
      work.push([child, node, isFunction(node) ? node.body : body, startsLine ? depth + 1 : depth]);
    }
    if (closes && lines.length > 0) breakAt(node.end - 1, depth);
    if (node.type === 'BlockStatement' || node.type === 'ClassBody') blanks[node.start] = 1;
    if (node.type === 'ConditionalExpression') blanks[code.indexOf(':', node.consequent.end)] = 1;
    if (node.type === 'ReturnStatement')
      returnEnds.set(
        node.end,
        body === program ? { start: 0, end: code.length } : { start: body.start + 1, end: body.end - 1 },
      );
    if (node.type === 'ForOfStatement' || node.type === 'ForInStatement')
      loopBindings.push({ start: node.left.start, end: node.left.end });
    const beforeKeyword =
      node.type === 'IfStatement'
        ? node.alternate && node.consequent
        : node.type === 'DoWhileStatement' && node.body;
    if (beforeKeyword && beforeKeyword.type !== 'BlockStatement')
      breakAt(afterBlanks(beforeKeyword.end), depth);
  }
  return {
    depthAt: (offset) => (depths[offset] ? depths[offset] - 1 : undefined),
    hasBlankAt: (offset) => blanks[offset] === 1,
    returnEnds,
    loopBindings,
  };
}

function isLong({ start, end }: AnyNode): boolean {
  return end - start > LONGEST_UNBROKEN;
}

function unbraced(...bodies: Parts['lines']): Parts {
  return { lines: bodies.filter((body) => body?.type !== 'BlockStatement') };
}

function partsOf(node: AnyNode, parent: AnyNode): Parts {
  switch (node.type) {
    case 'Program':
      return { lines: node.body };
    case 'BlockStatement':
    case 'StaticBlock':
    case 'ClassBody':
      return { lines: node.body, closes: true };
    case 'SwitchStatement':
      return { lines: node.cases, closes: true };
    case 'SwitchCase':
      return unbraced(...node.consequent);
    case 'IfStatement':
      return unbraced(node.consequent, node.alternate?.type === 'IfStatement' ? null : node.alternate);
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return unbraced(node.body);
    case 'VariableDeclaration':
      return {
        lines: parent.type === 'ForStatement' && parent.init === node ? [] : node.declarations.slice(1),
      };
    case 'SequenceExpression':
      return { lines: parent.type === 'ForStatement' ? [] : node.expressions.slice(1) };
    case 'ObjectExpression': {
      const holdsCode = node.properties.some((each) => each.type === 'Property' && isFunction(each.value));
      return { lines: isLong(node) || holdsCode ? node.properties : [], closes: true };
    }
    case 'ArrayExpression':
      return { lines: isLong(node) ? node.elements : [], closes: true };
    case 'ConditionalExpression':
      return { lines: isLong(node) ? [node.consequent, node.alternate] : [] };
    case 'LogicalExpression':
      return { lines: isLong(node.left) ? [node.right] : [] };
    default:
      return { lines: [] };
  }
}
