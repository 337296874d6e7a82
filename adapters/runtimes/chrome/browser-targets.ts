import {
  deferred,
  nameOf,
  unlessRefused,
  type Cdp,
  type Deferred,
  type RuntimeHost,
  type Traits,
} from '../../../src/core/adapter-kit';
import type { Connection } from '../cdp/connection';
import { InstrumentationGate } from '../cdp/instrumentation-gate';
import type { Session } from '../cdp/session';
import { readThroughBrowser } from './resources';
import { FilteringSession } from './filtering-session';

type Info = Cdp.Target.TargetInfo;

const AUTO_ATTACH = { autoAttach: true, waitForDebuggerOnStart: true, flatten: true };
/** Each kind is asked for at one level only, or it would be attached twice. */
const OF_BROWSER = [{ type: 'page' }, { type: 'shared_worker' }, { type: 'service_worker' }];
const OF_PAGE = [{ type: 'iframe' }, { type: 'worker' }];

/** Extensions count as part of the browser, but for the one that is debugged. */
function traitsWith(extensionUrl: string | undefined): Traits {
  const exception = extensionUrl ? `(?!${extensionUrl})` : '';
  return {
    internalUrls: [`^${exception}chrome(-extension|-error)?:`, '^extensions::', '^devtools:'],
    servedByWeb: true,
    browserLogs: true,
  };
}

export interface Tab {
  session: Session;
  info: Info;
}

/** Handles all `Target.*` events. It decides which targets are debugged, and ends the run with the last tab. */
export class BrowserTargets {
  private readonly tabs = new Map<string, Tab>();
  /** By target id, the second sessions that we have asked for. */
  private readonly secondSessions = new Map<string, Deferred<Session>>();
  private readonly first = deferred<Tab>();

  /** With `onlyTab`, only that tab and the tabs that it opens are debugged. */
  constructor(
    private readonly connection: Connection,
    private readonly host: RuntimeHost,
    private readonly scope: {
      onlyTab?: string;
      firstUrl?: string;
      extensionUrl?: string;
      disableCache: boolean;
    },
  ) {}

  /** Resolves with the first tab, once it has its breakpoints. */
  async start(): Promise<Tab> {
    const { root } = this.connection;
    this.follow(root);
    root.on('Target.targetInfoChanged', ({ targetInfo }) => {
      const tab = this.tabs.get(targetInfo.targetId);
      if (tab) tab.info = targetInfo;
    });
    await Promise.all([
      root.send('Target.setDiscoverTargets', { discover: true }),
      root.send('Target.setAutoAttach', { ...AUTO_ATTACH, filter: OF_BROWSER }),
    ]);
    const gone = root.closed.then(() =>
      Promise.reject(new Error('The browser closed while we were attaching to it.')),
    );
    return Promise.race([this.first.promise, gone]);
  }

  async closeTabs(): Promise<void> {
    await Promise.allSettled(
      [...this.tabs.keys()].map((targetId) => this.connection.root.send('Target.closeTarget', { targetId })),
    );
  }

  private follow(parent: Session): void {
    const children = new Set<Session>();
    void parent.closed.then(() => children.forEach((child) => child.close()));
    parent.on('Target.attachedToTarget', ({ sessionId, targetInfo }) => {
      const session = this.connection.child(sessionId);
      const awaited = parent === this.connection.root && this.secondSessions.get(targetInfo.targetId);
      if (awaited) return awaited.resolve(session);
      children.add(session);
      void session.closed.then(() => children.delete(session));
      const wanted = parent !== this.connection.root || this.isOurs(targetInfo);
      this.host.background(wanted ? this.debug(session, targetInfo) : this.detach(session, sessionId));
    });
    parent.on('Target.detachedFromTarget', ({ sessionId }) => this.connection.closeChild(sessionId));
  }

  private isOurs({ type, url, targetId, openerId = '', subtype }: Info): boolean {
    const { onlyTab, extensionUrl } = this.scope;
    if (type === 'page')
      return (
        !subtype &&
        !url.startsWith('devtools:') &&
        (onlyTab === undefined || targetId === onlyTab || this.tabs.has(openerId))
      );
    if (extensionUrl && url.startsWith(extensionUrl)) return true;
    const origins = [this.scope.firstUrl ?? '', ...[...this.tabs.values()].map(({ info }) => info.url)].map(
      originOf,
    );
    return onlyTab === undefined ? !url.startsWith('chrome') : origins.includes(originOf(url));
  }

  private async detach(session: Session, sessionId: string): Promise<void> {
    await session.send('Runtime.runIfWaitingForDebugger');
    await this.connection.root.send('Target.detachFromTarget', { sessionId });
  }

  private async debug(session: Session, info: Info): Promise<void> {
    const { host } = this;
    const { disableCache } = this.scope;
    const isPage = info.type === 'page' || info.type === 'iframe';
    const isFirst = info.type === 'page' && this.tabs.size === 0;
    if (info.type === 'page') this.trackTab({ session, info });
    session.on('Inspector.targetCrashed', () => {
      // Chrome 156 also sends this event when it stops an idle service worker, which may start again.
      if (!isPage) return;
      host.notice(`The ${info.type === 'page' ? 'tab' : 'frame'} has crashed.`);
      session.close();
    });
    session.on('Inspector.targetReloadedAfterCrash', () =>
      host.background(session.send('Runtime.runIfWaitingForDebugger')),
    );
    this.follow(session);
    endPauseOnNavigation(session);
    const filtering = new FilteringSession(session, () => this.attachAgain(info));
    const ready = Promise.all([
      host.addTarget({
        name: isFirst ? (this.scope.firstUrl ?? info.url) || 'about:blank' : targetName(info),
        traits: {
          ...traitsWith(this.scope.extensionUrl),
          document: isPage ? (info.type === 'page' ? 'tab' : 'frame') : undefined,
        },
        frameId: info.type === 'iframe' ? info.targetId : undefined,
        session: filtering,
        inBlankPage: (request) => this.inBlankPage(request),
        gate: new InstrumentationGate(filtering, host, filtering),
        readUrl: (url, onArrived) =>
          readThroughBrowser(session, isPage ? info.targetId : undefined, url, disableCache, onArrived),
      }),
      // Not every kind of worker has this command.
      disableCache && session.send('Network.setCacheDisabled', { cacheDisabled: true }).catch(unlessRefused),
      info.type !== 'shared_worker' &&
        info.type !== 'service_worker' &&
        session.send('Target.setAutoAttach', { ...AUTO_ATTACH, filter: OF_PAGE }),
    ]);
    if (isFirst) ready.then(() => this.first.resolve({ session, info }), this.first.reject);
    // Some targets answer nothing until they run. The gate was asked for above, and commands keep their order.
    await Promise.all([ready, host.configured.then(() => session.send('Runtime.runIfWaitingForDebugger'))]);
  }

  private async attachAgain({ targetId }: Pick<Info, 'targetId'>): Promise<Session> {
    const attached = deferred<Session>();
    this.secondSessions.set(targetId, attached);
    try {
      await this.connection.root.send('Target.attachToTarget', { targetId, flatten: true });
      return await attached.promise;
    } finally {
      this.secondSessions.delete(targetId);
    }
  }

  private async inBlankPage(request: Cdp.Runtime.EvaluateRequest): Promise<Cdp.Runtime.EvaluateResponse> {
    const { root } = this.connection;
    const page = await root.send('Target.createTarget', {
      url: 'about:blank',
      hidden: true,
      background: true,
    });
    try {
      const session = await this.attachAgain(page);
      // Chrome 156 lets only a page with the focus use the clipboard.
      await session.send('Emulation.setFocusEmulationEnabled', { enabled: true });
      return await session.send('Runtime.evaluate', request);
    } finally {
      await root.send('Target.closeTarget', page);
    }
  }

  private trackTab(tab: Tab): void {
    this.tabs.set(tab.info.targetId, tab);
    void tab.session.closed.then(() => {
      this.tabs.delete(tab.info.targetId);
      if (this.tabs.size === 0) this.host.ended();
    });
  }
}

/** When a navigation replaces a paused document, Chrome 156 ends the pause without sending `Debugger.resumed`. */
function endPauseOnNavigation(session: Session): void {
  let isPaused = false;
  session.on('Debugger.paused', () => (isPaused = true));
  session.on('Debugger.resumed', () => (isPaused = false));
  session.on('Runtime.executionContextsCleared', () => isPaused && session.dispatch('Debugger.resumed', {}));
}

function originOf(url: string): string {
  return URL.canParse(url) ? new URL(url).origin : url;
}

function targetName({ type, url }: Info): string {
  if (type === 'page') return url && url !== 'about:blank' ? url : 'popup';
  return `${type.replace('_', ' ')}: ${type === 'iframe' ? url : nameOf(url)}`.replace(/: $/, '');
}
