import type { BrowserLaunch } from '../../../src/config/configuration';
import {
  messageOf,
  orFail,
  unlessGone,
  type Handover,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../src/core/adapter-kit';
import { Connection } from '../cdp/connection';
import { BrowserProcess } from './browser-process';
import { BrowserTargets, type Tab } from './browser-targets';
import { clearTabs } from './clear-tabs';

/** A page in a browser that we start, or that the run before a restart has handed over. */
export class LaunchedBrowser implements Runtime {
  private browser: BrowserProcess | undefined;
  private connection: Connection | undefined;
  private tab: Tab | undefined;
  private isHandedOver = false;
  private isStopped = false;

  constructor(
    private readonly launch: BrowserLaunch,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {}

  async connect(): Promise<void> {
    const { launch, host } = this;
    const { noDebug, url, timeout, disableCache, extension } = launch;
    const { inherited } = host;
    if (inherited instanceof BrowserProcess && inherited.canServe(launch)) this.browser = inherited;
    else {
      // It may hold the profile or the port that the new one needs.
      await inherited?.stop(true);
      if (this.isStopped) return;
      this.browser = new BrowserProcess(launch, (text) => host.notice(text));
    }
    if (!noDebug) setImmediate(() => host.booting());
    const socketUrl = await this.browser.socketUrl;
    if (noDebug) {
      void this.browser.exited.then(() => host.ended());
      if (!extension) return;
    }
    this.connection = await Connection.open(socketUrl, { trace: this.trace, timeout });
    if (this.isStopped) return this.connection.close();
    if (noDebug) return;
    const targets = new BrowserTargets(this.connection, host, {
      firstUrl: url,
      extensionUrl: extension?.url,
      disableCache,
    });
    this.tab = await orFail(
      timeout,
      targets.start(),
      `${this.browser.name} did not open a tab within ${timeout} ms. Raise "timeout" if it is just slow.`,
    );
  }

  async run(): Promise<void> {
    const { url } = this.launch;
    await this.loadExtension();
    const { errorText } = (await this.tab?.session.send('Page.navigate', { url }).catch(unlessGone)) ?? {};
    const advice = errorText?.includes('ERR_CERT')
      ? 'The browser does not trust its certificate. For one of your own, add "--ignore-certificate-errors" to "runtimeArgs".'
      : 'Is its server running? ".reload" tries again.';
    if (errorText) this.host.notice(`Could not open ${url}: ${errorText}. ${advice}`);
  }

  handOver(): Handover | undefined {
    this.isHandedOver = this.tab !== undefined && !this.isStopped;
    return this.isHandedOver ? this.browser : undefined;
  }

  async stop(kill: boolean): Promise<void> {
    this.isStopped = true;
    const { browser, tab, trace } = this;
    if (!this.isHandedOver) await browser?.stop(kill);
    // This also resumes whatever is paused.
    this.connection?.close();
    if (!this.isHandedOver || !browser || !tab) return;
    const options = { trace, timeout: this.launch.timeout };
    await clearTabs(await browser.socketUrl, options, tab.info.targetId).catch((error: unknown) => {
      this.host.notice(`The browser cannot be used again, so a new one is started: ${messageOf(error)}`);
      return browser.stop(true);
    });
  }

  /** Its service worker starts at once, so this must wait until the breakpoints are known. */
  private async loadExtension(): Promise<void> {
    const { extension } = this.launch;
    if (!extension || !this.connection) return;
    try {
      await this.connection.root.send('Extensions.loadUnpacked', { path: extension.folder });
    } catch (cause) {
      throw new Error(`The browser did not load the extension in ${extension.folder}: ${messageOf(cause)}`, {
        cause,
      });
    }
    this.host.notice(`The extension's pages are under ${extension.url}`);
  }
}
