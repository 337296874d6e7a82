import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import type { BrowserLaunch } from '../../../src/config/configuration';
import {
  messageOf,
  type Handover,
  type Runtime,
  type RuntimeHost,
  type Trace,
  LOOPBACK_ADDRESSES,
} from '../../../src/core/adapter-kit';
import { findBrowser } from './find-browser';
import { LaunchedBrowser } from './launch';

/** A port gives no event when something starts to listen on it. */
const RETRY_MS = 100;

async function acceptsConnections({ hostname, port, protocol }: URL, signal: AbortSignal): Promise<boolean> {
  const hosts = hostname === 'localhost' ? LOOPBACK_ADDRESSES : [hostname.replace(/^\[|\]$/g, '')];
  const sockets = hosts.map((host) =>
    connect({ host, port: Number(port || (protocol === 'https:' ? 443 : 80)) }),
  );
  const [outcome] = await Promise.allSettled([
    Promise.any(sockets.map((socket) => once(socket, 'connect', { signal }))),
  ]);
  for (const socket of sockets) socket.destroy();
  return outcome.status === 'fulfilled';
}

/** A server, and a browser that opens its page once it listens. The session lasts as long as the server does. */
export class ServerWithBrowser implements Runtime {
  readonly terminate: Runtime['terminate'];
  private readonly stopped = new AbortController();
  private browser: LaunchedBrowser | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly server: Runtime,
    private readonly launch: BrowserLaunch,
    private readonly host: RuntimeHost,
    private readonly trace: Trace,
  ) {
    this.terminate = server.terminate && (() => this.terminateServer());
  }

  async connect(): Promise<void> {
    const { family, executable, url } = this.launch;
    // Both fail better now than after the server has started.
    findBrowser(family, executable, process.cwd());
    if (!URL.canParse(url)) throw new Error(`${url} is not a URL. Correct "url" in "browser".`);
    await this.server.connect();
  }

  async run(): Promise<void> {
    await this.server.run();
    this.open().catch((error: unknown) => {
      if (!this.stopped.signal.aborted) this.host.notice(`The browser did not open: ${messageOf(error)}`);
      this.host.background(this.close());
    });
  }

  handOver(): Handover | undefined {
    return this.browser?.handOver();
  }

  async stop(kill: boolean): Promise<void> {
    this.stopped.abort();
    await Promise.all([this.close(), this.server.stop(kill)]);
  }

  /** A server that cleans up waits for its connections to end, so the page goes with it. */
  private async terminateServer(): Promise<number | undefined> {
    this.stopped.abort();
    return (await Promise.all([this.server.terminate?.(), this.close()]))[0];
  }

  private async open(): Promise<void> {
    const [url, { signal }] = [new URL(this.launch.url), this.stopped];
    while (/^https?:$/.test(url.protocol) && !(await acceptsConnections(url, signal)))
      await pause(RETRY_MS, undefined, { signal });
    signal.throwIfAborted();
    const ended = (): void => {
      if (!this.closing) this.host.notice('The browser has closed. The server runs on.');
      this.host.background(this.close());
    };
    this.browser = new LaunchedBrowser(this.launch, { ...this.host, ended }, this.trace);
    await this.browser.connect();
    await this.browser.run();
  }

  private close(): Promise<void> {
    return (this.closing ??= this.browser?.stop(true) ?? Promise.resolve());
  }
}
