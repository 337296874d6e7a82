// Our code runs in an isolated world of the page. It sees the same DOM there, but none of the page's globals,
// patched prototypes or custom element classes. The user is always shown the objects of the page's own world.
import { unshadowed, type Unshadowed } from '../injected/page/unshadowed';
import type { Cdp, CdpSession } from '../runtime/session';
import { unlessRefused } from '../support/errors';
import type { Realm } from '../values/reading/realm';
import { callOn, callOnForJson, resultOf, sizeOf, type Remote } from '../values/reading/remote';

export const WORLD_NAME = 'Indium';

type NodeFunction<A extends unknown[], R> = (this: never, dom: Unshadowed, ...args: A) => R;

export interface NodeList {
  count: number;
  /** The nodes, as objects of the page's own world. */
  slice(start: number, count: number): Promise<Remote[]>;
}

/** Calls a function that takes and returns plain data, with `node` as `this`. */
export async function callOnNode<A extends unknown[], R>(
  realm: Realm,
  node: Remote,
  fn: NodeFunction<A, R>,
  ...args: A
): Promise<R> {
  return (await call(realm, node, fn, args, true)).value as R;
}

/** As `callOnNode`, for a function that returns nodes. */
export async function nodesFrom<A extends unknown[]>(
  realm: Realm,
  node: Remote,
  fn: NodeFunction<A, Node[]>,
  ...args: A
): Promise<NodeList> {
  const list = await call(realm, node, fn, args, false);
  const total = sizeOf(list) ?? 0;
  const nodeAt = async (index: number): Promise<Remote> => {
    const found = await callOn(realm.session, list, 'function (index) { return this[index]; }', [index]);
    return (await resolve(realm, await backendIdOf(realm.session, found))) ?? found;
  };
  return {
    count: total,
    slice: (start, count) =>
      Promise.all(
        Array.from({ length: Math.min(count, total - start) }, (_, index) => nodeAt(start + index)),
      ),
  };
}

/** As `callOnNode`, with the `window` of the target's top frame as `this`. */
export async function callOnWindow<A extends unknown[], R>(
  realm: Realm,
  fn: (this: Window, ...args: A) => R,
  ...args: A
): Promise<R> {
  const window = await evaluateIsolated(realm.session, 'window', { objectGroup: realm.lifetime.group });
  return callOnForJson(realm.session, window, fn, ...args);
}

/** Evaluates in the target's top frame. */
export async function evaluateIsolated(
  session: CdpSession,
  expression: string,
  options?: Pick<Cdp.Runtime.EvaluateRequest, 'objectGroup' | 'awaitPromise'>,
): Promise<Remote> {
  const { frameTree } = await session.send('Page.getFrameTree');
  const contextId = await worldOf(session, frameTree);
  const request = { expression, contextId, silent: true, disableBreaks: true, ...options };
  return resultOf(await session.send('Runtime.evaluate', request));
}

export async function evaluateInEveryFrame(session: CdpSession, expression: string): Promise<void> {
  const frames = [(await session.send('Page.getFrameTree')).frameTree];
  for (const frame of frames) {
    // A frame may go away at any time.
    await worldOf(session, frame)
      .then((contextId) => session.send('Runtime.evaluate', { expression, contextId, disableBreaks: true }))
      .then(resultOf, unlessRefused);
    frames.push(...(frame.childFrames ?? []));
  }
}

export async function backendIdOf(session: CdpSession, { objectId }: Remote): Promise<number> {
  return (await session.send('DOM.describeNode', { objectId })).node.backendNodeId;
}

/** The node as an object of the page's own world, or of the given context if that may reach it. */
export async function resolve(
  { session, lifetime }: Pick<Realm, 'session' | 'lifetime'>,
  backendNodeId: number,
  executionContextId?: number,
): Promise<Remote | undefined> {
  const reply = await session
    .send('DOM.resolveNode', { backendNodeId, executionContextId, objectGroup: lifetime.group })
    .catch(unlessRefused);
  return reply?.object.objectId ? reply.object : undefined;
}

async function call<A extends unknown[]>(
  realm: Realm,
  node: Remote,
  fn: NodeFunction<A, unknown>,
  args: A,
  returnByValue: boolean,
): Promise<Remote> {
  const source = `function () { return (${fn.toString()}).call(this, ${unshadowed.toString()}, ...arguments); }`;
  const values = args.map((value) => ({ value }));
  return callOn(realm.session, await isolated(realm, node), source, values, { returnByValue });
}

async function isolated(realm: Realm, node: Remote): Promise<Remote> {
  const { session } = realm;
  const [id, { frameTree }] = await Promise.all([
    backendIdOf(session, node),
    session.send('Page.getFrameTree'),
  ]);
  // The world of any frame with the node's origin will do.
  const frames = [frameTree];
  for (const frame of frames) {
    const context = await worldOf(session, frame).catch(unlessRefused);
    const twin = context === undefined ? undefined : await resolve(realm, id, context);
    if (twin) return twin;
    frames.push(...(frame.childFrames ?? []));
  }
  // A document without a frame, such as one from `DOMParser`, has no other world.
  return node;
}

/** The browser makes the world once for each document. */
async function worldOf(session: CdpSession, { frame }: Cdp.Page.FrameTree): Promise<number> {
  const reply = await session.send('Page.createIsolatedWorld', { frameId: frame.id, worldName: WORLD_NAME });
  return reply.executionContextId;
}
