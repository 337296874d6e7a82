import type { WatchOffer } from '../breakpoints/watches';
import type { Cdp } from '../runtime';
import { RuntimeRefusal } from '../support/errors';
import type { Target } from '../targets/target';
import { callOnForJson, retain, type Remote } from '../values/remote';

export const DOM_CHANGES = {
  attribute: { type: 'attribute-modified', phrase: 'An attribute changed on' },
  subtree: { type: 'subtree-modified', phrase: 'The subtree changed in' },
  removal: { type: 'node-removed', phrase: 'Removal of' },
} as const;

export type DomChange = keyof typeof DOM_CHANGES;

/** Asking for the document again would renumber its nodes, and Chrome reports DOM pauses by number. */
async function nodeIdOf({ session }: Target, { objectId = '' }: Remote): Promise<Cdp.DOM.NodeId> {
  const { nodeId } = await session.send('DOM.requestNode', { objectId });
  if (nodeId) return nodeId;
  await session.send('DOM.getDocument', { depth: 0 });
  return (await session.send('DOM.requestNode', { objectId })).nodeId;
}

/** Returns the function that removes the breakpoint. */
export async function setDomBreak(
  target: Target,
  node: Remote,
  change: DomChange,
): Promise<() => Promise<void>> {
  const breakpoint = { nodeId: await nodeIdOf(target, node), type: DOM_CHANGES[change].type };
  await target.session.send('DOMDebugger.setDOMBreakpoint', breakpoint);
  return async () => {
    try {
      await target.session.send('DOMDebugger.removeDOMBreakpoint', breakpoint);
    } catch (error) {
      // The node has left the page, and its breakpoint with it.
      if (!(error instanceof RuntimeRefusal)) throw error;
    }
  };
}

function shortName(this: Element): string {
  return this.nodeName.toLowerCase() + (this.id ? `#${this.id}` : '');
}

export async function offerNodeWatch(target: Target, node: Remote, change: DomChange): Promise<WatchOffer> {
  const [name, kept] = await Promise.all([
    callOnForJson(target, node, shortName),
    retain(target, node, 'watches'),
  ]);
  return {
    description: `${name}: ${DOM_CHANGES[change].type.replace('-', ' ')}`,
    accesses: ['write'],
    start: () => setDomBreak(target, kept, change),
  };
}

export async function describeDomPause(
  target: Target,
  { type, nodeId }: { type: string; nodeId: number },
): Promise<string> {
  const phrase = Object.values(DOM_CHANGES).find((change) => change.type === type)?.phrase ?? type;
  const [resolved] = await Promise.allSettled([
    target.session.send('DOM.resolveNode', { nodeId, objectGroup: 'backtrace' }),
  ]);
  return `${phrase} ${(resolved.status === 'fulfilled' && resolved.value.object.description) || 'a node'} (${type})`;
}
