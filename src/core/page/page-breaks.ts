import { reasonsOf, type PauseJudge } from '../execution/execution';
import { unlessGone } from '../support/errors';
import { callSource } from '../support/text';
import { AGENT_KEY, OWN_SCHEME } from '../targets/agent';
import type { Target } from '../targets/target';
import { readInFrame } from '../values/remote';
import { describeDomPause, DOM_CHANGES, setDomBreak, type DomChange } from './dom-breaks';
import { queryOne } from './elements';

const FINDER_URL = `${OWN_SCHEME}dom`;

export const BREAK_KINDS = [...Object.keys(DOM_CHANGES), 'event', 'request'];

type Undo = () => Promise<unknown>;

interface PageBreak {
  kind: string;
  subject: string;
  undos: Undo[];
}

// Runs in every new document. Pausing as soon as the element exists lets the breakpoint
// be set before the next script can change it.
function announceElement(key: string, selector: string): void {
  const seen = new WeakSet<Element>();
  const observer = new MutationObserver(() => {
    const element = document.querySelector(selector);
    if (!element || seen.has(element)) return;
    seen.add(element);
    // eslint-disable-next-line no-debugger -- the pause is the announcement
    debugger;
  });
  observer.observe(document, { childList: true, subtree: true });
  const present = document.querySelector(selector);
  if (present) seen.add(present);
  addEventListener(key, () => observer.disconnect(), { once: true });
}

/** Breakpoints on what a page does: DOM changes, events and requests. They last across reloads. */
export class PageBreaks {
  private readonly breaks = new Map<number, PageBreak>();
  private lastId = 0;

  constructor(private readonly targets: () => Target[]) {}

  list(): string[] {
    return [...this.breaks].map(([id, { kind, subject }]) => `${id}  ${kind} ${subject}`);
  }

  async add(page: Target, kind: string, subject: string): Promise<number> {
    const known = [...this.breaks].find(([, other]) => other.kind === kind && other.subject === subject);
    if (known) return known[0];
    const [id, added] = [++this.lastId, { kind, subject, undos: [] as Undo[] }];
    if (isDomChange(kind)) await this.watchElement(page, id, added, kind);
    else await Promise.all(this.targets().map((target) => this.apply(target, added)));
    this.breaks.set(id, added);
    return id;
  }

  async remove(id: number): Promise<void> {
    const removed = this.breaks.get(id);
    if (!removed) throw new Error(`There is no page breakpoint ${id}. .break lists them.`);
    this.breaks.delete(id);
    await Promise.all(removed.undos.map((undo) => undo().catch(unlessGone)));
  }

  async clear(): Promise<void> {
    await Promise.all([...this.breaks.keys()].map((id) => this.remove(id)));
  }

  /** For a frame, popup or worker that starts later. */
  async applyTo(target: Target): Promise<void> {
    await Promise.all([...this.breaks.values()].map((each) => this.apply(target, each)));
  }

  readonly judge: PauseJudge = async (target, event) => {
    const [top] = event.callFrames;
    if (top && target.scripts.get(top.location.scriptId).url === FINDER_URL) {
      const [selector, element] = await Promise.all([
        readInFrame(target, top, 'selector'),
        readInFrame(target, top, 'element'),
      ]);
      for (const wanted of this.breaks.values()) {
        if (wanted.subject !== selector.value || !isDomChange(wanted.kind) || element.subtype !== 'node')
          continue;
        wanted.undos.splice(1, 1, await setDomBreak(target, element, wanted.kind));
      }

      return 'continue';
    }
    const description = await describePause(target, reasonsOf(event));
    if (description === undefined) return undefined;
    return target.environment.breakpoints.active ? { reason: 'page', description } : 'continue';
  };

  private async apply({ session, spec }: Target, { kind, subject, undos }: PageBreak): Promise<void> {
    if (kind === 'event' && spec.kind === 'page') {
      await session.send('DOMDebugger.setEventListenerBreakpoint', { eventName: subject });
      undos.push(() => session.send('DOMDebugger.removeEventListenerBreakpoint', { eventName: subject }));
    } else if (kind === 'request' && spec.kind === 'page') {
      await session.send('DOMDebugger.setXHRBreakpoint', { url: subject });
      undos.push(() => session.send('DOMDebugger.removeXHRBreakpoint', { url: subject }));
    }
  }

  private async watchElement(
    page: Target,
    id: number,
    { subject, undos }: PageBreak,
    change: DomChange,
  ): Promise<void> {
    const { session } = page;
    const removeBreak = await setDomBreak(
      page,
      await queryOne({ target: page, lifetime: page.lasting.next() }, subject),
      change,
    );
    const key = `${AGENT_KEY}-${id}`;
    const source = `if (self === top) ${callSource(announceElement, key, subject)}\n//# sourceURL=${FINDER_URL}`;
    const { identifier } = await session.send('Page.addScriptToEvaluateOnNewDocument', { source });
    await session.send('Runtime.evaluate', { expression: source, disableBreaks: true });
    const removeFinder = (): Promise<unknown> =>
      Promise.all([
        session.send('Page.removeScriptToEvaluateOnNewDocument', { identifier }),
        session.send('Runtime.evaluate', {
          expression: `dispatchEvent(new Event('${key}'))`,
          disableBreaks: true,
        }),
      ]);
    undos.push(removeFinder, removeBreak);
  }
}

function isDomChange(kind: string): kind is DomChange {
  return kind in DOM_CHANGES;
}

async function describePause(target: Target, reasons: Map<string, unknown>): Promise<string | undefined> {
  const dom = reasons.get('DOM') as { type: string; nodeId: number } | undefined;
  const listener = reasons.get('EventListener') as { eventName: string } | undefined;
  const request = reasons.get('XHR') as { url: string } | undefined;
  if (dom) return describeDomPause(target, dom);
  if (listener) return `Listener for the ${listener.eventName.replace('listener:', '')} event`;
  return request && `Request to ${request.url}`;
}
