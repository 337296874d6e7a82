import type { Server } from 'node:net';
import { basename, join } from 'node:path';
import { hasCode, TargetGone, type Trace } from '../../../../src/core/adapter-kit';
import type { Link } from './link';
import { NodeProcess, type ProcessOptions } from '../node-process';
import { followNotes } from './notes';
import { connectToPort } from './port-link';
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

/** The Node processes that join a run through the preload, each debugged before it runs. */
export class JoinServer {
  readonly processes = new Set<NodeProcess>();
  /** Whether a program has joined, or the user has been told why one has not. */
  hasAnswered = false;
  private server: Server | undefined;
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
  get programs(): NodeProcess[] {
    return [...this.processes].filter(({ link }) => !link.isLauncher);
  }

  /** Returns what the preload of a process must be told, for it to join. */
  async open(childProcesses: boolean): Promise<PreloadOptions & { session: SessionAddress }> {
    const { folder, trace, host, output } = this.options;
    const { server, path } = await listenIn(folder, 'relay', (socket) =>
      acceptRelay(socket, { trace, host }, (link) => host.background(this.admit(link))),
    );
    this.server = server;
    const session = { folder, socket: path, childProcesses, adapterPid: process.pid, user: currentUser() };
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
    await Promise.all([...this.processes].map(({ link }) => link.hangUp()));
  }

  /** Debugs a process, and lets it run once it has its breakpoints. */
  async admit(link: Link): Promise<void> {
    if (this.closed) return link.hangUp();
    const debuggee = new NodeProcess(link, this.options);
    this.processes.add(debuggee);
    this.hasAnswered ||= !link.isLauncher;
    if (link.isLocal) this.listener.joined?.(link.pid);
    void link.session.closed.then(() => {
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
