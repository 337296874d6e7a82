import type { BrowserAttach } from '../../../src/config/configuration';
import {
  atMost,
  deferred,
  escapeRegExp,
  orFail,
  unlessGone,
  within,
  withoutQuery,
  type Trace,
} from '../../../src/core/adapter-kit';
import type { Cdp, Handover, Runtime, RuntimeHost } from '../../../src/core/adapter-kit';
import { Connection } from '../cdp/connection';
import { discover } from '../cdp/discovery';
import { BrowserTargets, type Tab } from './browser-targets';
import { connectToProfile } from './profile';

type Info = Cdp.Target.TargetInfo;

/** A browser that was started a moment ago is still opening its tab. One that shows no page yet gets longer. */
const TAB_MS = 3000;
const CLOSE_MS = 1000;

/** The best tab for a configuration: the very URL, else one below it. */
function chooseTab(
  tabs: Info[],
  { url, urlFilter }: Pick<BrowserAttach, 'url' | 'urlFilter'>,
): Info | undefined {
  if (urlFilter) {
    const pattern = new RegExp(
      `^(\\w+://)?${urlFilter.replace(/\/$/, '').split('*').map(escapeRegExp).join('.*')}/?([?#].*)?$`,
      'i',
    );
    return tabs.find((tab) => pattern.test(tab.url));
  }
  if (!url) return tabs.find((tab) => !/^(chrome|about)/.test(tab.url)) ?? tabs[0];
  const wanted = URL.canParse(url) ? new URL(url).href : url;

  return (
    tabs.find((tab) => tab.url === wanted) ??
    tabs.find((tab) => withoutQuery(tab.url) === wanted) ??
    tabs.find((tab) => tab.url.startsWith(wanted))
  );
}

/** The tab of the run before a restart, which may have gone to another URL since it was chosen. */
class AttachedTab implements Handover {
  constructor(
    readonly attach: BrowserAttach,
    readonly targetId: string,
  ) {}

  /** The browser is not ours to end. */
  stop(): Promise<void> {
    return Promise.resolve();
  }
}

/** One tab of a browser that someone else has started, with what that tab opens. */
export class AttachedBrowser implements Runtime {
  private readonly stopped = new AbortController();
  private connection: Connection | undefined;
  private targets: BrowserTargets | undefined;
  private tab: Tab | undefined;

  constructor(
    private readonly attach: BrowserAttach,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {}

  async connect(): Promise<void> {
    const { host, port, profile, timeout, disableCache } = this.attach;
    const {
      trace,
      stopped: { signal },
    } = this;
    const connection = profile
      ? await connectToProfile(profile, { timeout, trace, signal, notice: (text) => this.host.notice(text) })
      : await Connection.open(await discover(this.attach, 'browser', signal), { trace, timeout });
    this.connection = connection;
    if (this.stopped.signal.aborted) return connection.close();
    const silent = `The browser at ${profile?.folder ?? `${host}:${port}`} accepted the connection but did not answer within ${timeout} ms.`;
    const tab = await this.findTab(connection, silent);
    this.targets = new BrowserTargets(connection, this.host, {
      onlyTab: tab.targetId,
      firstUrl: tab.url,
      disableCache,
    });
    this.tab = await orFail(timeout, this.targets.start(), silent);
  }

  async run(): Promise<void> {
    if (this.host.inherited instanceof AttachedTab)
      await this.tab?.session.send('Page.reload', {}).catch(unlessGone);
  }

  handOver(): Handover | undefined {
    return this.tab && new AttachedTab(this.attach, this.tab.info.targetId);
  }

  async stop(kill: boolean): Promise<void> {
    this.stopped.abort();
    if (kill && this.targets) await atMost(CLOSE_MS, this.targets.closeTabs());
    this.connection?.close();
  }

  private async findTab({ root }: Connection, silent: string): Promise<Info> {
    const { url, urlFilter, timeout } = this.attach;
    const tabs = new Map<string, Info>();
    const changed = deferred<Info>();
    const note = ({ targetInfo }: { targetInfo: Info }): void => {
      if (targetInfo.type === 'page' && !targetInfo.url.startsWith('devtools:'))
        tabs.set(targetInfo.targetId, targetInfo);
    };
    const { inherited } = this.host;
    const isSameWish =
      inherited instanceof AttachedTab &&
      inherited.attach.url === url &&
      inherited.attach.urlFilter === urlFilter;
    const choose = (): Info | undefined =>
      (isSameWish ? tabs.get(inherited.targetId) : undefined) ?? chooseTab([...tabs.values()], this.attach);
    const unlisten = (['Target.targetCreated', 'Target.targetInfoChanged'] as const).map((event) =>
      root.on(event, (params) => {
        note(params);
        const chosen = choose();
        if (chosen) changed.resolve(chosen);
      }),
    );
    try {
      await orFail(timeout, root.send('Target.setDiscoverTargets', { discover: true }), silent);
      const waitFor = (milliseconds: number): Promise<Info | undefined> =>
        within<Info | undefined>(milliseconds, changed.promise, choose);
      const hasPage = (): boolean => [...tabs.values()].some((tab) => !/^(about:blank)?$/.test(tab.url));
      const tab =
        choose() ??
        (await waitFor(Math.min(TAB_MS, timeout))) ??
        (hasPage() ? undefined : await waitFor(Math.max(timeout - TAB_MS, 0)));
      if (tab) return tab;
    } finally {
      for (const remove of unlisten) remove();
    }
    const open = [...tabs.values()].map((tab) => tab.url).join(', ') || 'none';
    throw new Error(`No tab matches ${urlFilter ?? url ?? 'the configuration'}. The open tabs are: ${open}.`);
  }
}
