// Where a thrown error will end up. V8's own prediction is wrong under Node's module
// loader, which catches everything that an ES module throws and throws it again later.
import type { Cdp } from '../runtime/session';
import { fromCdp } from '../sources/position';
import type { Scripts } from '../sources/scripts';
import { isFunction, nodesAt, type AnyNode } from '../support/syntax';
import { ownFrameIndex } from './stop';

/** The asynchronous callers to which a rejection travels. */
const PROMISE_LINKS = new Set(['await', 'async function', 'Promise.then']);

/** The nodes around a location, innermost first, up to and including its function. */
async function surroundings(scripts: Scripts, location: Cdp.Debugger.Location): Promise<AnyNode[]> {
  const script = scripts.get(location.scriptId);
  const [program, text] = await Promise.all([script.syntax(), script.text()]);
  const nodes = program ? nodesAt(program, text.offsetOf(fromCdp(location))) : [];
  const boundary = nodes.findIndex(isFunction);
  return boundary < 0 ? nodes : nodes.slice(0, boundary + 1);
}

function isGuarded(nodes: AnyNode[]): boolean {
  return nodes.some(
    (node, index) => node.type === 'TryStatement' && node.handler && node.block === nodes[index - 1],
  );
}

function calleeName(node: AnyNode): string | undefined {
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return undefined;
  const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
  return callee.type === 'Identifier' ? callee.name : undefined;
}

/** Whether the promise made here is handed on with its rejection intact. */
function passesRejection(nodes: AnyNode[]): boolean {
  const handles = (node: AnyNode): boolean =>
    ['catch', 'allSettled', 'any'].includes(calleeName(node) ?? '') ||
    (calleeName(node) === 'then' && 'arguments' in node && node.arguments.length > 1);
  const handsOn = (node: AnyNode): boolean =>
    node.type === 'AwaitExpression' ||
    node.type === 'ReturnStatement' ||
    (isFunction(node) && node.expression);
  // V8 places an `import()` at the `await` before it, so what is awaited counts too.
  const awaited = nodes.flatMap((node) => (node.type === 'AwaitExpression' ? [node.argument] : []));
  return nodes.some(handsOn) && ![...nodes, ...awaited].some(handles);
}

/** Whether any of `frames` has a `catch` around its position. */
export async function isCaughtIn(scripts: Scripts, frames: Cdp.Debugger.CallFrame[]): Promise<boolean> {
  for (const { location } of frames) if (isGuarded(await surroundings(scripts, location))) return true;
  return false;
}

/** Whether the error passes through an ES module's top level, and nothing of the user's catches it. */
export async function escapesModule(scripts: Scripts, event: Cdp.Debugger.PausedEvent): Promise<boolean> {
  const callers = event.callFrames.map(({ location }) => ({ location, asynchronous: false }));
  for (
    let trace = event.asyncStackTrace;
    trace && PROMISE_LINKS.has(trace.description ?? '');
    trace = trace.parent
  ) {
    callers.push(...trace.callFrames.map((location) => ({ location, asynchronous: true })));
  }
  if (!callers.some(({ location }) => scripts.get(location.scriptId).isModule)) return false;
  const firstOwn = ownFrameIndex(scripts, event);
  if (await isCaughtIn(scripts, firstOwn < 0 ? event.callFrames : event.callFrames.slice(0, firstOwn)))
    return false;
  let [isRejection, leftModule] = [false, false];
  for (const { location, asynchronous } of callers) {
    const script = scripts.get(location.scriptId);
    if (script.internal) continue;
    const nodes = await surroundings(scripts, location);
    isRejection ||= asynchronous || (event.reason === 'promiseRejection' && makesPromise(nodes));
    if (isGuarded(nodes) || (isRejection && !passesRejection(nodes))) return false;
    const outermost = nodes.at(-1);
    if (outermost && isFunction(outermost)) isRejection ||= outermost.async;
    else leftModule ||= script.isModule;
  }
  return leftModule;
}

function makesPromise(nodes: AnyNode[]): boolean {
  return nodes.some((node) => ['Promise', 'reject'].includes(calleeName(node) ?? ''));
}
