// Where an error goes within one script, as far as the syntax tells: as a throw, or inside a rejected promise.
import { functionName, nameOf, type Path } from './function-uses';
import { isFunction, walk, type AnyNode } from '../../support/syntax';

/**
 * A promise that is `dropped` can never get a handler. One that is `kept` in a variable may get one at any time.
 * It is `open` when it goes to code that this script does not show.
 */
export type Exit =
  { kind: 'handled' | 'dropped' | 'kept' | 'open' } | { kind: 'awaited'; path: Path } | Leaving;

export interface Leaving {
  kind: 'thrown' | 'returned';
  /** Of the function or program that it leaves. */
  path: Path;
  /** It is a `return` of the promise, which another promise may take a moment to adopt. */
  isAdopted: boolean;
  /** Where it leaves from. */
  offset: number;
}

export type Call = Extract<AnyNode, { type: 'CallExpression' | 'NewExpression' }>;

const KEPT: Exit = { kind: 'kept' };
const CHAINING = ['then', 'catch', 'finally'];
/** The platform's functions that ignore what their callback returns. */
const SCHEDULERS =
  /^(set(Timeout|Interval|Immediate)|queueMicrotask|requestAnimationFrame|process\.nextTick)$/;

export function isCall(node: AnyNode | undefined): node is Call {
  return node?.type === 'CallExpression' || node?.type === 'NewExpression';
}

export function calleeName(node: AnyNode | undefined): string {
  return (isCall(node) && nameOf(node.callee)) || '';
}

/** The callee of the call at `path`, as `a` or `a.b`, if nothing in the script can have declared `a`. */
function globalCallee(path: Path): string {
  const [call, program] = [path[0], path.at(-1)];
  if (!isCall(call) || !program) return '';
  const root = call.callee.type === 'MemberExpression' ? call.callee.object : call.callee;
  if (root.type !== 'Identifier') return '';
  let mayBeDeclared = false;
  walk(program, (node, ancestors) => {
    const parent = ancestors.at(-1);
    const isUse = parent?.type === 'MemberExpression' || (isCall(parent) && parent.callee === node);
    mayBeDeclared ||= node.type === 'Identifier' && node.name === root.name && !isUse;
    return !mayBeDeclared;
  });
  return mayBeDeclared ? '' : root === call.callee ? root.name : `${root.name}.${calleeName(call)}`;
}

function hasArgument(call: AnyNode | undefined, argument: AnyNode | undefined): call is Call {
  return isCall(call) && call.arguments.some((each) => each === argument);
}

function promiseMethod(node: AnyNode | undefined): string | undefined {
  const callee = isCall(node) ? node.callee : undefined;
  return callee?.type === 'MemberExpression' && nameOf(callee.object) === 'Promise'
    ? nameOf(callee)
    : undefined;
}

function handlesRejection(call: Call): boolean {
  return calleeName(call) === 'catch' || (calleeName(call) === 'then' && call.arguments.length > 1);
}

export function isAsync(node: AnyNode | undefined): boolean {
  return node !== undefined && isFunction(node) && node.async;
}

/** The call that is in progress at the start of `path`. Undefined if that lies in an argument. */
export function callAt(path: Path): Path | undefined {
  const index = path.findIndex((node) => isCall(node) || isFunction(node) || node.type.endsWith('Statement'));
  return isCall(path[index]) && !hasArgument(path[index], path[index - 1]) ? path.slice(index) : undefined;
}

/** The `await`, or the `for await`, that waits at the start of `path`. */
export function awaitAt(path: Path): Path | undefined {
  const index = path.findIndex(
    (node) => node.type === 'AwaitExpression' || isFunction(node) || node.type.endsWith('Statement'),
  );
  const node = path[index];
  const waits = node?.type === 'AwaitExpression' || (node?.type === 'ForOfStatement' && node.await);
  return waits ? path.slice(index) : undefined;
}

/** What makes the promise that an `await` waits for. Undefined if a handler stands in between. */
export function awaitedSource(waiting: AnyNode | undefined): AnyNode | undefined {
  let node =
    waiting?.type === 'AwaitExpression'
      ? waiting.argument
      : waiting?.type === 'ForOfStatement'
        ? waiting.right
        : undefined;
  while (isCall(node) && CHAINING.includes(calleeName(node)) && node.callee.type === 'MemberExpression') {
    if (handlesRejection(node) || node.callee.object.type === 'Super') return undefined;
    node = node.callee.object;
  }
  return node;
}

function mayJumpOut(block: AnyNode): boolean {
  let jumps = false;
  walk(block, (node) => {
    jumps ||= /^(Return|Throw|Break|Continue)Statement$/.test(node.type);
    return !isFunction(node);
  });
  return jumps;
}

/** Out of the function around `path`. `catches` says whether a `catch` clause on the way applies. */
function leave(path: Path, kind: 'thrown' | 'returned', catches: boolean): Exit {
  for (const [index, node] of path.entries()) {
    const inner = path[index - 1];
    if (node.type === 'TryStatement' && inner !== node.finalizer) {
      if (catches && node.handler && inner === node.block) return { kind: 'handled' };
      if (node.finalizer && mayJumpOut(node.finalizer)) return KEPT;
    }
    const isBoundary =
      isFunction(node) || ['Program', 'PropertyDefinition', 'StaticBlock'].includes(node.type);
    if (isBoundary)
      return {
        kind: isAsync(node) ? 'returned' : kind,
        path: path.slice(index),
        isAdopted: kind === 'returned',
        offset: path[0]?.start ?? 0,
      };
  }
  return { kind: 'open' };
}

export function throwFrom(path: Path, catches = true): Exit {
  return leave(path, 'thrown', catches);
}

/** Follows rejected promises through expressions. */
export class PromiseFlow {
  /** The calls of `Promise.all` that a promise has gone through. */
  readonly joins: AnyNode[] = [];

  /** `Promise.all` passes on only its first rejection, so nothing is known of one that is `spent`. */
  constructor(private readonly spent: WeakSet<AnyNode>) {}

  /** For the promise that is the value of the node at `path`. */
  from([node, ...above]: Path): Exit {
    const [parent, outer] = above;
    switch (parent?.type) {
      case 'ExpressionStatement':
        return { kind: 'dropped' };
      case 'UnaryExpression':
        return parent.operator === 'void' ? { kind: 'dropped' } : KEPT;
      case 'AwaitExpression':
        return { kind: 'awaited', path: above };
      case 'ReturnStatement':
      case 'ArrowFunctionExpression':
        // An async generator awaits what it returns.
        return leave(
          above,
          'returned',
          above.find(isFunction)?.generator === true && isAsync(above.find(isFunction)),
        );
      case 'SequenceExpression':
        return parent.expressions.at(-1) === node ? this.from(above) : { kind: 'dropped' };
      case 'ChainExpression':
      case 'ConditionalExpression':
      case 'LogicalExpression':
        return 'test' in parent && parent.test === node ? KEPT : this.from(above);
      case 'ArrayExpression':
        return this.fromList(above);
      case 'MemberExpression':
        if (!isCall(outer) || outer.callee !== parent || !CHAINING.includes(calleeName(outer))) return KEPT;
        return handlesRejection(outer) ? { kind: 'handled' } : this.from(above.slice(1));
      default:
        return promiseMethod(parent) === 'resolve' ? this.from(above) : this.intoExecutor(above);
    }
  }

  /** For what the function at `callee` has thrown or returned to the call in progress at `path`. */
  inCaller(path: Path, exit: Leaving, catches: boolean): Exit {
    const { kind, path: callee } = exit;
    const call = callAt(path);
    const [fn] = callee;
    if (call?.[0]?.type === 'NewExpression' && calleeName(call[0]) === 'Promise')
      return this.fromExecutor(call, exit);
    if (kind === 'thrown') return throwFrom(path, catches);
    const loop = awaitAt(path);
    if (loop?.[0]?.type === 'ForOfStatement') return { kind: 'awaited', path: loop };
    if (!call) return KEPT;
    // A built-in that has called the function has no frame.
    const isDirect = functionName(callee) === calleeName(call[0]);
    return (
      (isDirect ? undefined : this.throughBuiltIn(call)) ??
      (hasArgument(call[0], fn) ? KEPT : this.from(call))
    );
  }

  /** For a function that nothing on the stack has called, at one of the places that refer to it. */
  atUse(use: Path, exit: Leaving): Exit {
    const {
      kind,
      path: [fn],
    } = exit;
    const [node, parent] = use;
    const call = use.slice(1);
    if (isCall(parent) && parent.callee === node) {
      if (!fn || !isFunction(fn) || !fn.generator) return this.from(call);
      return call[1]?.type === 'ForOfStatement' ? { kind: 'awaited', path: call.slice(1) } : KEPT;
    }
    if (!hasArgument(parent, node)) return { kind: 'open' };
    if (CHAINING.includes(calleeName(parent))) return this.from(call);
    if (SCHEDULERS.test(globalCallee(call))) return { kind: 'dropped' };
    if (calleeName(parent) === 'Promise') return this.fromExecutor(call, exit);
    return (kind === 'returned' ? this.throughBuiltIn(call) : undefined) ?? { kind: 'open' };
  }

  private fromExecutor(creation: Path, { kind, path: [executor], offset }: Leaving): Exit {
    if (kind === 'returned') return { kind: 'dropped' };
    // What an executor throws after it has settled its promise is lost.
    const names = executor && isFunction(executor) ? executor.params.map(nameOf) : [];
    let settles = false;
    if (executor)
      walk(executor, (node) => {
        settles ||= node.end <= offset && names.includes(calleeName(node));
        return node === executor || !isFunction(node);
      });
    return settles ? KEPT : this.from(creation);
  }

  /** For `new Promise((resolve) => resolve(promise))`, where nothing else can settle it first. */
  private intoExecutor([call, executor, ...above]: Path): Exit {
    const resolves =
      executor?.type === 'ArrowFunctionExpression' && executor.params.map(nameOf)[0] === calleeName(call);
    return resolves && calleeName(above[0]) === 'Promise' ? this.from(above) : KEPT;
  }

  private throughBuiltIn(call: Path): Exit | undefined {
    const name = calleeName(call[0]);
    // The methods of an array take a callback, and return no promise.
    if (
      !isCall(call[0]) ||
      call[0].arguments.length === 0 ||
      isChained(call) ||
      call[1]?.type === 'AwaitExpression'
    )
      return undefined;
    if (name === 'forEach') return { kind: 'dropped' };
    return name === 'map' ? this.fromList(call) : undefined;
  }

  private fromList([, ...above]: Path): Exit {
    const [join] = above;
    if (join?.type === 'ExpressionStatement') return { kind: 'dropped' };
    const method = promiseMethod(join);
    // A race may be over already. If it is not, the error is reported later.
    if (method === 'allSettled' || method === 'any' || method === 'race') return { kind: 'handled' };
    if (method !== 'all' || !join || this.spent.has(join)) return KEPT;
    this.joins.push(join);
    return this.from(above);
  }
}

/** The `new Promise` whose `reject` the call at `path` calls. */
export function rejectedAt([call, ...above]: Path): Path | undefined {
  const name = isCall(call) && call.callee.type === 'Identifier' ? call.callee.name : undefined;
  const index = above.findIndex(
    (node) => isFunction(node) && node.params.some((each) => name && nameOf(each) === name),
  );
  const [executor, creation] = above.slice(index);
  const rejects = index >= 0 && executor && isFunction(executor) && executor.params.map(nameOf)[1] === name;
  return rejects && calleeName(creation) === 'Promise' ? above.slice(index + 1) : undefined;
}

/** Whether the value at `path` is used as a promise on the spot. */
export function isChained([, member, call]: Path): boolean {
  return isCall(call) && call.callee === member && CHAINING.includes(calleeName(call));
}
