import type { WatchOffer } from '../breakpoints/watches';
import type { Cdp } from '../runtime';
import { coalesced } from '../support/async';
import { remember } from '../support/collections';
import { unlessRefused } from '../support/errors';
import type { Target } from '../targets/target';
import { retain, type Remote } from '../values/remote';

export const DOM_CHANGES = {
  attribute: { type: 'attribute-modified', phrase: 'An attribute changed on' },
  subtree: { type: 'subtree-modified', phrase: 'The subtree changed in' },
  removal: { type: 'node-removed', phrase: 'Removal of' },
} as const;

export type DomChange = keyof typeof DOM_CHANGES;

interface WatchedNode {
  node: Remote;
  change: DomChange;
  nodeId: Cdp.DOM.NodeId;
}

/**
 * The DOM breakpoints of one page. Chrome pauses for a removal only if it has given the removed
 * node an id, and it forgets all ids when the document has loaded. So ids are asked for again.
 */
class DomBreaks {
  private readonly watched = new Set<WatchedNode>();
  private readonly number = coalesced(() => this.askForIds());

  constructor(private readonly target: Target) {
    const { session } = target;
    session.on('DOM.documentUpdated', () => target.background(this.number()));
    session.on('DOM.childNodeInserted', ({ node }) => {
      if (node.childNodeCount) target.background(this.numberSubtree(node.nodeId).catch(unlessRefused));
    });
  }

  async add(node: Remote, change: DomChange): Promise<() => Promise<void>> {
    const { session } = this.target;
    const { type } = DOM_CHANGES[change];
    const entry = { node: await retain(this.target, node, 'watches'), change, nodeId: 0 };
    this.watched.add(entry);
    await this.number();
    // After a navigation Chrome 156 ignores removals, until it has once been left without breakpoints.
    for (const verb of ['set', 'remove', 'set'] as const)
      await session.send(`DOMDebugger.${verb}DOMBreakpoint`, { nodeId: entry.nodeId, type });
    return async () => {
      await this.number();
      this.watched.delete(entry);
      await session
        .send('DOMDebugger.removeDOMBreakpoint', { nodeId: entry.nodeId, type })
        .catch(unlessRefused);
    };
  }

  describe({ type, nodeId }: { type: string; nodeId: number }): string {
    const phrase = Object.values(DOM_CHANGES).find((change) => change.type === type)?.phrase ?? type;
    return `${phrase} ${[...this.watched].find((entry) => entry.nodeId === nodeId)?.node.description ?? 'a node'} (${type})`;
  }

  private async askForIds(): Promise<void> {
    if (this.watched.size === 0) return;
    const { session } = this.target;
    await session.send('DOM.getDocument', { depth: 0 });
    for (const entry of this.watched) {
      try {
        entry.nodeId = (
          await session.send('DOM.requestNode', { objectId: entry.node.objectId ?? '' })
        ).nodeId;
        if (entry.change === 'subtree') await this.numberSubtree(entry.nodeId);
      } catch (error) {
        unlessRefused(error);
        this.watched.delete(entry);
      }
    }
  }

  private async numberSubtree(nodeId: Cdp.DOM.NodeId): Promise<void> {
    await this.target.session.send('DOM.requestChildNodes', { nodeId, depth: -1 });
  }
}

const ofTargets = new WeakMap<Target, DomBreaks>();

export function domBreaksOf(target: Target): DomBreaks {
  return remember(ofTargets, target, () => new DomBreaks(target));
}

export async function offerNodeWatch(target: Target, node: Remote, change: DomChange): Promise<WatchOffer> {
  const kept = await retain(target, node, 'watches');
  const description = `${node.description ?? 'node'}: ${DOM_CHANGES[change].type.replace('-', ' ')}`;
  return { description, accesses: ['write'], start: () => domBreaksOf(target).add(kept, change) };
}
