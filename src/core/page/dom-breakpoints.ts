import type { Cdp, CdpSession } from '../runtime/session';
import { coalesced } from '../support/async';
import { unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Realm } from '../values/reading/realm';
import { retain, type Remote } from '../values/reading/remote';
import type { Watchable } from '../values/value';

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
export class DomBreakpoints {
  private readonly watched = new Set<WatchedNode>();
  private readonly renewIds = coalesced(() => this.askForIds());

  constructor(
    private readonly session: CdpSession,
    reporter: Reporter,
  ) {
    session.on('DOM.documentUpdated', () => reporter.background(this.renewIds()));
    session.on('DOM.childNodeInserted', ({ node }) => {
      if (node.childNodeCount) reporter.background(this.requestSubtreeIds(node.nodeId).catch(unlessRefused));
    });
  }

  async add(node: Remote, change: DomChange): Promise<() => Promise<void>> {
    const { session } = this;
    const { type } = DOM_CHANGES[change];
    const entry = { node: await retain(session, node, 'watches'), change, nodeId: 0 };
    this.watched.add(entry);
    await this.renewIds();
    // After a navigation Chrome 156 ignores removals, until it has once been left without breakpoints.
    for (const verb of ['set', 'remove', 'set'] as const)
      await session.send(`DOMDebugger.${verb}DOMBreakpoint`, { nodeId: entry.nodeId, type });
    return async () => {
      await this.renewIds();
      this.watched.delete(entry);
      await session
        .send('DOMDebugger.removeDOMBreakpoint', { nodeId: entry.nodeId, type })
        .catch(unlessRefused);
    };
  }

  watchable({ lifetime }: Realm, object: Remote, change: DomChange): Watchable {
    const label = `${object.description ?? 'node'}: ${DOM_CHANGES[change].type.replace('-', ' ')}`;
    return { session: this.session, lifetime, object, label, trap: (node) => this.add(node, change) };
  }

  describe({ type, nodeId }: { type: string; nodeId: number }): string {
    const phrase = Object.values(DOM_CHANGES).find((change) => change.type === type)?.phrase ?? type;
    return `${phrase} ${[...this.watched].find((entry) => entry.nodeId === nodeId)?.node.description ?? 'a node'} (${type})`;
  }

  private async askForIds(): Promise<void> {
    if (this.watched.size === 0) return;
    const { session } = this;
    await session.send('DOM.getDocument', { depth: 0 });
    for (const entry of this.watched) {
      try {
        entry.nodeId = (
          await session.send('DOM.requestNode', { objectId: entry.node.objectId ?? '' })
        ).nodeId;
        if (entry.change === 'subtree') await this.requestSubtreeIds(entry.nodeId);
      } catch (error) {
        unlessRefused(error);
        this.watched.delete(entry);
      }
    }
  }

  private async requestSubtreeIds(nodeId: Cdp.DOM.NodeId): Promise<void> {
    await this.session.send('DOM.requestChildNodes', { nodeId, depth: -1 });
  }
}
