import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Pause, PauseDecision } from '../execution/stops/pause-rules';
import { AGENT_KEY, OWN_SCHEME } from '../runtime/agent';
import type { CdpSession } from '../runtime/session';
import { remember } from '../support/collections';
import { unlessGone } from '../support/errors';
import type { Reporter } from '../support/reporter';
import { callSource } from '../support/text';
import type { Target } from '../target';
import { readInFrame, type Remote } from '../values/reading/remote';
import type { Undo } from '../values/value';
import { DOM_CHANGES, DomBreaks, type DomChange } from './dom-breaks';
import { queryOne } from './elements';

const FINDER_URL = `${OWN_SCHEME}dom`;

export const BREAK_KINDS = [...Object.keys(DOM_CHANGES), 'event', 'request'];

interface PageBreak {
  kind: string;
  subject: string;
  /** Takes the breakpoint off. One on an element gets a new one with each document. */
  undo?: Undo;
  /** For one on an element: stops looking for that in new documents. */
  stopFinding?: Undo;
}

// Runs in every new document. Pausing as soon as the element exists lets the breakpoint
// be set before the next script can change it.
function announceElement(key: string, selector: string): void {
  const seen = new WeakSet<Element>();
  const announce = (again: boolean): void => {
    const element = document.querySelector(selector);
    if (!element || (seen.has(element) && !again)) return;
    seen.add(element);
    // eslint-disable-next-line no-debugger -- the pause is the announcement
    debugger;
  };
  const observer = new MutationObserver(() => announce(false));
  // Chrome has just forgotten its node ids, and the page's load handlers are next.
  document.addEventListener('readystatechange', () => document.readyState === 'complete' && announce(true));
  observer.observe(document, { childList: true, subtree: true });
  const present = document.querySelector(selector);
  if (present) seen.add(present);
  addEventListener(key, () => observer.disconnect(), { once: true });
}

/** Breakpoints on what a page does: DOM changes, events and requests. They last across reloads. */
export class PageBreaks {
  private readonly breaks = new Map<number, PageBreak>();
  private readonly domBreaks = new WeakMap<CdpSession, DomBreaks>();
  private lastId = 0;

  constructor(
    private readonly targets: readonly Target[],
    private readonly breakpoints: Pick<Breakpoints, 'active'>,
    private readonly reporter: Reporter,
  ) {}

  domBreaksOf({ session }: Target): DomBreaks {
    return remember(this.domBreaks, session, () => new DomBreaks(session, this.reporter));
  }

  list(): string[] {
    return [...this.breaks].map(([id, { kind, subject }]) => `${id}  ${kind} ${subject}`);
  }

  async add(page: Target, kind: string, subject: string): Promise<number> {
    const known = [...this.breaks].find(([, other]) => other.kind === kind && other.subject === subject);
    if (known) return known[0];
    const id = ++this.lastId;
    const added: PageBreak = { kind, subject };
    if (isDomChange(kind)) await this.watchElement(page, id, added, kind);
    else {
      const switchEverywhere = (on: boolean): Promise<unknown> =>
        Promise.all(this.targets.map((target) => switchBreak(target, added, on).catch(unlessGone)));
      await switchEverywhere(true);
      added.undo = () => switchEverywhere(false);
    }
    this.breaks.set(id, added);
    return id;
  }

  async remove(id: number): Promise<void> {
    const removed = this.breaks.get(id);
    if (!removed) throw new Error(`There is no page breakpoint ${id}. .break lists them.`);
    this.breaks.delete(id);
    await Promise.all([removed.stopFinding?.().catch(unlessGone), removed.undo?.().catch(unlessGone)]);
  }

  async clear(): Promise<void> {
    await Promise.all([...this.breaks.keys()].map((id) => this.remove(id)));
  }

  /** For each new tab, frame or popup. */
  async applyTo(target: Target): Promise<void> {
    target.pauseRules.ofFeatures.push((pause) => this.judge(target, pause));
    await this.switchAll(target, true);
  }

  private async judge(target: Target, { event, reasons }: Pause): Promise<PauseDecision | undefined> {
    const [top] = event.callFrames;
    if (top && target.scripts.get(top.location.scriptId).url === FINDER_URL) {
      const [selector, element] = await Promise.all([
        readInFrame(target.session, top, 'selector'),
        readInFrame(target.session, top, 'element'),
      ]);
      await this.onElementFound(target, selector.value, element);
      return 'ignore';
    }
    const description = describePause(this.domBreaksOf(target), reasons);
    if (description === undefined) return undefined;
    return this.breakpoints.active ? { reason: 'page', description } : 'ignore';
  }

  private async onElementFound(target: Target, selector: unknown, element: Remote): Promise<void> {
    // Chrome must be without any such breakpoint for a moment; see `DomBreaks.add`.
    await this.switchAll(target, false);
    for (const wanted of this.breaks.values()) {
      if (wanted.subject !== selector || !isDomChange(wanted.kind) || element.subtype !== 'node') continue;
      wanted.undo = await this.domBreaksOf(target).add(element, wanted.kind);
    }
    await this.switchAll(target, true);
  }

  private async switchAll(target: Target, on: boolean): Promise<void> {
    await Promise.all([...this.breaks.values()].map((each) => switchBreak(target, each, on)));
  }

  private async watchElement(page: Target, id: number, added: PageBreak, change: DomChange): Promise<void> {
    const { session, realms } = page;
    const { subject } = added;
    const element = await queryOne(
      { tab: page, realm: realms.nextLasting(), targets: this.targets },
      subject,
    );
    added.undo = await this.domBreaksOf(element.target).add(element.remote, change);
    const key = `${AGENT_KEY}-${id}`;
    const source = `if (self === top) ${callSource(announceElement, key, subject)}\n//# sourceURL=${FINDER_URL}`;
    const { identifier } = await session.send('Page.addScriptToEvaluateOnNewDocument', { source });
    await session.send('Runtime.evaluate', { expression: source, disableBreaks: true });
    added.stopFinding = () =>
      Promise.all([
        session.send('Page.removeScriptToEvaluateOnNewDocument', { identifier }),
        session.send('Runtime.evaluate', {
          expression: `dispatchEvent(new Event('${key}'))`,
          disableBreaks: true,
        }),
      ]);
  }
}

async function switchBreak(
  { session, spec }: Target,
  { kind, subject }: PageBreak,
  on: boolean,
): Promise<void> {
  if (!spec.traits.document) return;
  const verb = on ? 'set' : 'remove';
  if (kind === 'event')
    await session.send(`DOMDebugger.${verb}EventListenerBreakpoint`, { eventName: subject });
  if (kind === 'request') await session.send(`DOMDebugger.${verb}XHRBreakpoint`, { url: subject });
}

function isDomChange(kind: string): kind is DomChange {
  return kind in DOM_CHANGES;
}

function describePause(domBreaks: DomBreaks, reasons: Map<string, unknown>): string | undefined {
  const dom = reasons.get('DOM') as { type: string; nodeId: number } | undefined;
  const listener = reasons.get('EventListener') as { eventName: string } | undefined;
  const request = reasons.get('XHR') as { url: string } | undefined;
  if (dom) return domBreaks.describe(dom);
  if (listener) return `Listener for the ${listener.eventName.replace('listener:', '')} event`;
  return request && `Request to ${request.url}`;
}
