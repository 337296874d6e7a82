import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Pause, PauseDecision } from '../execution/stops/pause-rules';
import type { WantedElement } from '../injected/page/element-finder';
import { isInFrame } from '../injected/page/search';
import type { CdpSession } from '../runtime/session';
import { remember } from '../support/collections';
import { unlessGone } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { readInFrame, type Remote } from '../values/reading/remote';
import type { Undo } from '../values/value';
import { DOM_CHANGES, DomBreakpoints, type DomChange } from './dom-breakpoints';
import { ElementFinder, FINDER_URL } from './element-finder';
import { queryOne } from './elements';
import { callOnNode } from './isolated-world';

export const BREAK_KINDS = [...Object.keys(DOM_CHANGES), 'event', 'request', 'api'];

/** What `.break api` can stop at. The browser accepts any name, and would never stop at one that it does not know. */
const APIS = [
  ...['setTimeout', 'setInterval', 'requestAnimationFrame'].flatMap((name) => [name, `${name}.callback`]),
  ...['clearTimeout', 'clearInterval', 'cancelAnimationFrame'],
  ...['Element.setInnerHTML', 'Document.write', 'canvasContextCreated', 'scriptFirstStatement'],
];

interface PageBreakpoint {
  kind: string;
  subject: string;
  /** For one on an element: where that was found, and so where to look for it in later documents. */
  origin?: { tab: Target; inFrame: boolean };
  /** These take it off. One on an element gets another with each new element. */
  undos: Undo[];
}

/** Breakpoints on what a page does: DOM changes, events and requests. They last across reloads. */
export class PageBreakpoints {
  private readonly byId = new Map<number, PageBreakpoint>();
  private readonly domBreakpoints = new WeakMap<CdpSession, DomBreakpoints>();
  private readonly finders = new WeakMap<Target, ElementFinder>();
  private lastId = 0;

  constructor(
    private readonly targets: readonly Target[],
    private readonly breakpoints: Pick<Breakpoints, 'active'>,
    private readonly reporter: Reporter,
  ) {}

  domBreakpointsOf({ session }: Target): DomBreakpoints {
    return remember(this.domBreakpoints, session, () => new DomBreakpoints(session, this.reporter));
  }

  list(): string[] {
    return [...this.byId].map(([id, { kind, subject }]) => `${id}  ${kind} ${subject}`);
  }

  subjectsOf(kind: string): string[] {
    return [...this.byId.values()].flatMap((each) => (each.kind === kind ? each.subject : []));
  }

  /** `page` is where an element is looked for. */
  async add(page: Target | undefined, kind: string, subject: string): Promise<number> {
    const known = [...this.byId].find(([, other]) => other.kind === kind && other.subject === subject);
    if (known) return known[0];
    if (kind === 'api' && !APIS.includes(subject))
      throw new Error(`.break api takes one of ${APIS.join(', ')}.`);
    const id = ++this.lastId;
    const added: PageBreakpoint = { kind, subject, undos: [] };
    if (page && isDomChange(kind)) await this.watchElement(page, added, kind);
    else {
      const switchEverywhere = (on: boolean): Promise<unknown> =>
        Promise.all(this.targets.map((target) => switchBreakpoint(target, added, on).catch(unlessGone)));
      await switchEverywhere(true);
      added.undos.push(() => switchEverywhere(false));
    }
    this.byId.set(id, added);
    await this.updateFinders();
    return id;
  }

  async remove(id: number): Promise<void> {
    const removed = this.byId.get(id);
    if (!removed) throw new Error(`There is no page breakpoint ${id}. .break lists them.`);
    this.byId.delete(id);
    await Promise.all([this.updateFinders(), ...removed.undos.map((undo) => undo().catch(unlessGone))]);
  }

  async clear(): Promise<void> {
    await Promise.all([...this.byId.keys()].map((id) => this.remove(id)));
  }

  /** For each new tab, frame or popup. */
  async applyTo(target: Target): Promise<void> {
    target.pauseRules.ofFeatures.push((pause) => this.judge(target, pause));
    const finder = new ElementFinder(target.session, () => this.wantedIn(target));
    this.finders.set(target, finder);
    await Promise.all([finder.update(), this.switchAll(target, true)]);
  }

  private async judge(target: Target, { event, reasons }: Pause): Promise<PauseDecision | undefined> {
    const [top] = event.callFrames;
    if (top && target.scripts.get(top.location.scriptId).url === FINDER_URL) {
      const [id, element] = await Promise.all([
        readInFrame(target.session, top, 'id'),
        readInFrame(target.session, top, 'element'),
      ]);
      await this.onElementFound(target, Number(id.value), element);
      return 'ignore';
    }
    const description = describePause(this.domBreakpointsOf(target), reasons);
    if (description === undefined) return undefined;
    return this.breakpoints.active ? { reason: 'page', description } : 'ignore';
  }

  private async onElementFound(target: Target, id: number, element: Remote): Promise<void> {
    const wanted = this.byId.get(id);
    if (!wanted || !isDomChange(wanted.kind) || element.subtype !== 'node') return;
    // Chrome must be without any such breakpoint for a moment; see `DomBreakpoints.add`.
    await this.switchAll(target, false);
    wanted.undos.push(await this.domBreakpointsOf(target).add(element, wanted.kind));
    await this.switchAll(target, true);
  }

  private wantedIn(target: Target): WantedElement[] {
    const isFrame = target.spec.traits.document === 'frame';
    return [...this.byId].flatMap(([id, { subject: selector, origin }]) =>
      origin && (isFrame ? origin.inFrame : origin.tab === target)
        ? { id, selector, inFrame: origin.inFrame }
        : [],
    );
  }

  private async updateFinders(): Promise<void> {
    await Promise.all(
      this.targets.flatMap((target) => this.finders.get(target)?.update().catch(unlessGone) ?? []),
    );
  }

  private async switchAll(target: Target, on: boolean): Promise<void> {
    await Promise.all([...this.byId.values()].map((each) => switchBreakpoint(target, each, on)));
  }

  private async watchElement(tab: Target, added: PageBreakpoint, change: DomChange): Promise<void> {
    const page = { tab, realm: tab.realms.nextLasting(), targets: this.targets };
    const { target, realm, remote } = await queryOne(page, added.subject);
    added.origin = { tab, inFrame: await callOnNode(realm, remote, isInFrame) };
    added.undos.push(await this.domBreakpointsOf(target).add(remote, change));
  }
}

async function switchBreakpoint(
  { session, spec }: Target,
  { kind, subject }: PageBreakpoint,
  on: boolean,
): Promise<void> {
  if (kind === 'request') await spec.probe?.stopAtRequests(subject, on);
  if (!spec.traits.document) return;
  const verb = on ? 'set' : 'remove';
  if (kind === 'event')
    await session.send(`DOMDebugger.${verb}EventListenerBreakpoint`, { eventName: subject });
  if (kind === 'api')
    await session.send(`EventBreakpoints.${verb}InstrumentationBreakpoint`, { eventName: subject });
  if (kind === 'request') await session.send(`DOMDebugger.${verb}XHRBreakpoint`, { url: subject });
}

function isDomChange(kind: string): kind is DomChange {
  return Object.hasOwn(DOM_CHANGES, kind);
}

function describePause(domBreakpoints: DomBreakpoints, reasons: Map<string, unknown>): string | undefined {
  const dom = reasons.get('DOM') as { type: string; nodeId: number } | undefined;
  const listener = reasons.get('EventListener') as { eventName: string } | undefined;
  const request = reasons.get('XHR') as { url: string } | undefined;
  if (dom) return domBreakpoints.describe(dom);
  if (listener?.eventName.startsWith('instrumentation:'))
    return listener.eventName.replace('instrumentation:', 'Browser API ');
  if (listener) return `Listener for the ${listener.eventName.replace('listener:', '')} event`;
  return request && `Request to ${request.url}`;
}
