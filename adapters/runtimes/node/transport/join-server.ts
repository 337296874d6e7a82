import type { Server, Socket } from 'node:net';
import { basename, join } from 'node:path';
import { hasCode, TargetGone, type Trace } from '../../../../src/core/adapter-kit';
import type { Link } from './link';
import { NodeProcess, type ProcessOptions } from '../node-process';
import { followNotes } from './notes';
import { connectToPort } from './port-link';
import type { BunProcess } from '../../bun/bun-process';
import { listenForBun } from '../../../shared/bun-socket';
import { currentUser } from '../../../shared/private-folder';
import type { PreloadOptions, SessionAddress } from '../in-program/preload/contract';
import { optionsOf } from '../in-program/preload/environment';
import { acceptRelay } from './relay-link';
import { listenIn } from './sockets';

export const PRELOAD = join(__dirname, 'preload', 'index.js');

export interface JoinServerOptions extends ProcessOptions {
  trace: Trace;
  timeout: number;
  /** The run's own temporary folder. */
  folder: string;
}

export interface JoinListener {
  joined?(pid: number): void;
  left?(pid: number | undefined): void;
}

/** What a run needs of a process of Node's or of Bun's. */
export interface Debuggee extends Pick<
  NodeProcess | BunProcess,
  'session' | 'debug' | 'release' | 'askToEnd' | 'kill'
> {
  link: Pick<Link, 'pid' | 'isLocal' | 'isLauncher' | 'foreign' | 'hangUp'>;
}

/** The processes that join a run, each debugged before it runs. Node's come through the preload. */
export class JoinServer {
  readonly processes = new Set<Debuggee>();
  /** Whether a program has joined, or the user has been told why one has not. */
  hasAnswered = false;
  private server: Server | undefined;
  private bunServer: Server | undefined;
  private stopNotes: (() => void) | undefined;
  private closed = false;

  constructor(
    private readonly options: JoinServerOptions,
    private readonly listener: JoinListener,
  ) {}

  get isEmpty(): boolean {
    return this.processes.size === 0;
  }

  /** The processes that are not launchers. */
  get programs(): Debuggee[] {
    return [...this.processes].filter(({ link }) => !link.isLauncher);
  }

  /**
   * Returns what the preload of a process must be told, for it to join. Without `withBun`, Bun is left alone. That is
   * for a shell that outlives us, in which Bun would wait for ever.
   */
  async open(childProcesses: boolean, withBun = true): Promise<PreloadOptions & { session: SessionAddress }> {
    const { folder, trace, host, output } = this.options;
    const { server, path } = await listenIn(folder, 'relay', (socket) =>
      acceptRelay(socket, { trace, host }, (link) => host.background(this.admit(link))),
    );
    this.server = server;
    const bun = withBun
      ? await listenForBun((socket) => host.background(this.admitBun(socket, childProcesses)))
      : undefined;
    this.bunServer = bun?.server;
    const session = {
      folder,
      socket: path,
      childProcesses,
      adapterPid: process.pid,
      user: currentUser(),
      bunSocket: bun?.path,
    };
    this.stopNotes = followNotes(session, (text) => this.explain(text));
    return { session, streams: output ? [0, 1, 2] : [] };
  }

  /**
   * For an inspector whose address the program has printed. With `--inspect-brk` it waits before our preload.
   * `isExpected` says that we have had it opened.
   */
  async visit(url: string, isExpected: boolean): Promise<void> {
    const [outcome] = await Promise.allSettled([connectToPort(url, this.options)]);
    if (outcome.status === 'rejected') {
      const { cause } = outcome.reason as Error;
      // A watcher may end a process at any moment.
      if (cause instanceof TargetGone || hasCode(cause, 'ECONNREFUSED', 'ECONNRESET')) return;
      throw outcome.reason;
    }
    const link = outcome.value;
    // A program may print the address of any inspector.
    const { folder } = this.options;
    const hasPreload = optionsOf({ NODE_OPTIONS: link.nodeOptions })?.session?.folder === folder;
    const isOurs = isExpected || hasPreload || link.run === basename(folder);
    if (isOurs && !hasPreload) return this.admit(link);
    if (isOurs) await link.session.send('Runtime.runIfWaitingForDebugger');
    await link.hangUp();
  }

  /** Tells the user why a process is not debugged. */
  explain(text: string): void {
    this.hasAnswered = true;
    this.options.host.notice(text);
  }

  /** Lets every process run on without us. */
  async close(): Promise<void> {
    this.closed = true;
    this.stopNotes?.();
    this.server?.close();
    this.bunServer?.close();
    await Promise.all([...this.processes].map(({ link }) => link.hangUp()));
  }

  /** Debugs a process, and lets it run once it has its breakpoints. */
  admit(link: Link): Promise<void> {
    return this.debug(new NodeProcess(link, this.options));
  }

  private async admitBun(socket: Socket, childProcesses: boolean): Promise<void> {
    const { acceptBun, dismissBun } = await import('../../bun/join');
    if (!childProcesses && this.programs.length > 0) return dismissBun(socket, this.options.trace);
    const debuggee = await acceptBun(socket, this.options);
    if (debuggee) await this.debug(debuggee);
  }

  private async debug(debuggee: Debuggee): Promise<void> {
    const { link, session } = debuggee;
    if (this.closed) return link.hangUp();
    this.processes.add(debuggee);
    this.hasAnswered ||= !link.isLauncher;
    if (link.isLocal) this.listener.joined?.(link.pid);
    void session.closed.then(() => {
      this.processes.delete(debuggee);
      this.listener.left?.(link.pid);
    });
    try {
      await debuggee.debug();
    } finally {
      // Even if not all could be set up, the process must not be left waiting.
      await this.options.host.configured;
      await debuggee.release();
    }
  }
}
