import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { BrowserLaunch } from '../../../src/config/configuration';
import { orFail, type Handover } from '../../../src/core/adapter-kit';
import { commandLine } from '../process/command-line';
import { withChanges } from '../process/environment';
import { ProcessTree } from '../process/process-tree';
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

/** A browser that we have started. It can serve one run after another, so that a restart keeps storage and logins. */
export class BrowserProcess implements Handover {
  /** The name of its executable. */
  readonly name: string;
  readonly spawned: Promise<ChildProcess>;
  readonly exited: Promise<unknown>;
  readonly socketUrl: Promise<string>;
  private readonly tree: ProcessTree;
  private hasExited = false;
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly launch: BrowserLaunch,
    private readonly notice: (text: string) => void,
  ) {
    const { family, executable, timeout } = launch;
    const name = (this.name = findBrowser(family, executable, process.cwd(), notice));
    this.tree = new ProcessTree((error) => notice(`Cannot guard the browser's processes: ${error.message}`));
    // A killed browser leaves its lock files in the temporary folder, so it gets ours.
    const env = withChanges(process.env, {
      ELECTRON_RUN_AS_NODE: null,
      TMPDIR: this.tree.folder,
      ...launch.env,
    });
    this.spawned = this.tree.spawn(commandLine(name, this.arguments()), { env });
    this.exited = Promise.allSettled([
      this.spawned.then((child) => new Promise((resolve) => child.once('exit', resolve))),
    ]).then(() => (this.hasExited = true));
    this.socketUrl = orFail(
      timeout,
      this.spawned.then((child) => socketUrlOf(child, name)),
      `${name} did not open its debugging port within ${timeout} ms. Raise "timeout" if it is just slow.`,
    );
  }

  /** Whether it still runs, and is the browser that `launch` would start. */
  canServe(launch: BrowserLaunch): boolean {
    const ofRun = { url: '', timeout: 0, disableCache: false };
    const isSame = isDeepStrictEqual({ ...launch, ...ofRun }, { ...this.launch, ...ofRun });
    return isSame && !this.hasExited && !this.stopping;
  }

  stop(kill: boolean): Promise<void> {
    return (this.stopping ??= this.end(kill));
  }

  private async end(kill: boolean): Promise<void> {
    await Promise.allSettled([this.spawned]);
    // A temporary profile is about to be removed, and the browser cannot run on without it.
    const isKept = this.launch.userDataDir !== undefined;
    if (kill || !isKept) await this.tree.kill(this.exited, isKept ? GRACE_MS.kept : GRACE_MS.temporary);
    else this.tree.abandonStreams();
    await this.tree.dispose();
  }

  private arguments(): string[] {
    const { runtimeArgs, userDataDir = join(this.tree.folder, 'profile'), port, noDebug, url } = this.launch;
    const needsHeadless =
      process.platform === 'linux' &&
      !process.env.DISPLAY &&
      !process.env.WAYLAND_DISPLAY &&
      !runtimeArgs.some((arg) => arg.startsWith('--headless'));
    if (needsHeadless) this.notice('There is no display, so the browser runs headless.');
    return [
      ...(this.launch.defaultArgs ? FLAGS : []),
      ...(this.launch.defaultArgs && this.launch.userDataDir === undefined ? THROWAWAY_FLAGS : []),
      `--remote-debugging-port=${port}`,
      ...(this.launch.extension ? ['--enable-unsafe-extension-debugging'] : []),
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
