import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import type { BrowserLaunch } from '../../../src/config/configuration';
import {
  orFail,
  unlessGone,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../src/core/adapter-kit';
import { Connection } from '../cdp/connection';
import { commandLine } from '../process/command-line';
import { withChanges } from '../process/environment';
import { ProcessTree } from '../process/process-tree';
import { BrowserTargets, type Tab } from './browser-targets';
import { findBrowser } from './find-browser';

/** A profile that is kept needs time to be saved. */
const GRACE_MS = { kept: 3000, temporary: 0 };
const STDERR_KEPT = 2000;

const FLAGS = [
  '--no-first-run',
  '--no-default-browser-check',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // The editor is in front of the page, whose timers must run all the same.
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
];

/** What a profile that lasts for one session can do without. It all competes with the page at start-up. */
const THROWAWAY_FLAGS = [
  '--disable-default-apps',
  '--disable-component-extensions-with-background-pages',
  '--disable-features=Translate,OptimizationHints,MediaRouter,WebUIOmniboxPopup,WebUIOmniboxAimPopup',
  '--password-store=basic',
  '--use-mock-keychain',
];

/** A browser that we start, with a profile of its own. */
export class LaunchedBrowser implements Runtime {
  private readonly tree: ProcessTree;
  private spawning: Promise<ChildProcess> | undefined;
  private exited: Promise<unknown> = Promise.resolve();
  private connection: Connection | undefined;
  private tab: Tab | undefined;

  constructor(
    private readonly launch: BrowserLaunch,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {
    this.tree = new ProcessTree((error) =>
      host.notice(`Cannot guard the browser's processes: ${error.message}`),
    );
  }

  async connect(): Promise<void> {
    const { family, executable, noDebug, url, timeout, disableCache } = this.launch;
    const browser = findBrowser(family, executable, process.cwd(), (text) => this.host.notice(text));
    // A killed browser leaves its lock files in the temporary folder, so it gets ours.
    const env = withChanges(process.env, {
      ELECTRON_RUN_AS_NODE: null,
      TMPDIR: this.tree.folder,
      ...this.launch.env,
    });
    const child = await (this.spawning = this.tree.spawn(commandLine(browser, this.arguments()), { env }));
    this.exited = new Promise((resolve) => child.once('exit', resolve));
    if (!noDebug) setImmediate(() => this.host.booting());
    const socketUrl = await orFail(
      timeout,
      socketUrlOf(child, browser),
      `${browser} did not open its debugging port within ${timeout} ms. Raise "timeout" if it is just slow.`,
    );
    if (noDebug) {
      void this.exited.then(() => this.host.ended());
      return;
    }
    this.connection = await Connection.open(socketUrl, { trace: this.trace, timeout });
    const targets = new BrowserTargets(this.connection, this.host, { firstUrl: url, disableCache });
    this.tab = await orFail(
      timeout,
      targets.start(),
      `${browser} did not open a tab within ${timeout} ms. Raise "timeout" if it is just slow.`,
    );
  }

  async run(): Promise<void> {
    const { url } = this.launch;
    const { errorText } = (await this.tab?.session.send('Page.navigate', { url }).catch(unlessGone)) ?? {};
    const advice = errorText?.includes('ERR_CERT')
      ? 'The browser does not trust its certificate. For one of your own, add "--ignore-certificate-errors" to "runtimeArgs".'
      : 'Is its server running? ".reload" tries again.';
    if (errorText) this.host.notice(`Could not open ${url}: ${errorText}. ${advice}`);
  }

  async stop(kill: boolean): Promise<void> {
    await Promise.allSettled([this.spawning]);
    // A temporary profile is about to be removed, and the browser cannot run on without it.
    const isKept = this.launch.userDataDir !== undefined;
    if (kill || !isKept) await this.tree.kill(this.exited, isKept ? GRACE_MS.kept : GRACE_MS.temporary);
    else this.tree.abandonStreams();
    this.connection?.close();
    await this.tree.dispose();
  }

  private arguments(): string[] {
    const { runtimeArgs, userDataDir = join(this.tree.folder, 'profile'), port, noDebug, url } = this.launch;
    const needsHeadless =
      process.platform === 'linux' &&
      !process.env.DISPLAY &&
      !process.env.WAYLAND_DISPLAY &&
      !runtimeArgs.some((arg) => arg.startsWith('--headless'));
    if (needsHeadless) this.host.notice('There is no display, so the browser runs headless.');
    return [
      ...(this.launch.defaultArgs ? FLAGS : []),
      ...(this.launch.defaultArgs && this.launch.userDataDir === undefined ? THROWAWAY_FLAGS : []),
      `--remote-debugging-port=${port}`,
      ...(userDataDir ? [`--user-data-dir=${userDataDir}`] : []),
      // Chrome refuses to start as root with its sandbox on.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      ...(needsHeadless ? ['--headless'] : []),
      ...runtimeArgs,
      noDebug ? url : 'about:blank',
    ];
  }
}

function socketUrlOf(child: ChildProcess, browser: string): Promise<string> {
  return new Promise((resolve, reject) => {
    let stderr = '';
    child.stdout?.resume();
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      const url = /DevTools listening on (ws:\S+)\s/.exec(stderr + text)?.[1];
      if (url) resolve(url);
      if (/requires a non-default data directory/.test(stderr + text))
        reject(
          new Error(
            `${browser} cannot be debugged with its usual profile. Remove "userDataDir", or set it to a folder.`,
          ),
        );
      stderr = (stderr + text).slice(-STDERR_KEPT);
    });
    child.once('close', (code, signal) => {
      reject(
        new Error(
          `${browser} ended (${code ?? signal ?? ''}) before it could be debugged. If another browser uses the same profile, close that. ${stderr}`.trim(),
        ),
      );
    });
  });
}
