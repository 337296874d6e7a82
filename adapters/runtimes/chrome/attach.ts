import type { BrowserAttach } from '../../../src/config/configuration';
import {
  atMost,
  deferred,
  escapeRegExp,
  orFail,
  within,
  withoutQuery,
  type Trace,
} from '../../../src/core/adapter-kit';
import type { Cdp, Runtime, RuntimeHost } from '../../../src/core/adapter-kit';
import { Connection } from '../cdp/connection';
import { discover } from '../cdp/discovery';
import { BrowserTargets } from './browser-targets';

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

/** One tab of a browser that someone else has started, with what that tab opens. */
export class AttachedBrowser implements Runtime {
  private readonly stopped = new AbortController();
  private connection: Connection | undefined;
  private targets: BrowserTargets | undefined;

  constructor(
    private readonly attach: BrowserAttach,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {}

  async connect(): Promise<void> {
    const { host, port, timeout, disableCache } = this.attach;
    const connection = await Connection.open(await discover(this.attach, 'browser', this.stopped.signal), {
      trace: this.trace,
      timeout,
    });
    this.connection = connection;
    if (this.stopped.signal.aborted) return connection.close();
    const silent = `The browser at ${host}:${port} accepted the connection but did not answer within ${timeout} ms.`;
    const tab = await this.findTab(connection, silent);
    this.targets = new BrowserTargets(connection, this.host, {
      onlyTab: tab.targetId,
      firstUrl: tab.url,
      disableCache,
    });
    await orFail(timeout, this.targets.start(), silent);
  }

  run(): Promise<void> {
    return Promise.resolve();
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
    const choose = (): Info | undefined => chooseTab([...tabs.values()], this.attach);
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
