// Joins the heads to the runtimes. Each part is loaded only when it is used, to keep start-up light.
import type { HeadOptions } from '../../adapters/heads/shared/head-options';
import type { GuestHeads, SharedSession } from '../../adapters/heads/shared/joining/share';
import type { Configuration, RuntimeConfiguration, Via } from '../config/configuration';
import { messageOf, Session, type Plan, type Trace } from '../core';
import type { Runtime, RuntimeHost } from '../core/adapter-kit';
import type { TrafficLog } from './traffic-log';

async function createRuntime(
  runtime: RuntimeConfiguration,
  via: Via | undefined,
  host: RuntimeHost,
  trace: Trace,
): Promise<Runtime> {
  if (via && (runtime.kind === 'node-launch' || runtime.kind === 'node-attach')) {
    const { RemoteNode } = await import('../../adapters/runtimes/remote/remote');
    return new RemoteNode(runtime, via, host, trace);
  }
  switch (runtime.kind) {
    case 'node-launch': {
      const { LaunchedNode } = await import('../../adapters/runtimes/node/launch/launch');
      return new LaunchedNode(runtime, host, trace);
    }
    case 'node-attach': {
      const { AttachedNode } = await import('../../adapters/runtimes/node/attach/attach');
      return new AttachedNode(runtime, host, trace);
    }
    case 'node-listen': {
      const { ListeningNode } = await import('../../adapters/runtimes/node/attach/listen');
      return new ListeningNode(runtime, host, trace);
    }
    case 'browser-launch': {
      const { LaunchedBrowser } = await import('../../adapters/runtimes/chrome/launch');
      return new LaunchedBrowser(runtime, host, trace);
    }
    case 'browser-attach': {
      const { AttachedBrowser } = await import('../../adapters/runtimes/chrome/attach');
      return new AttachedBrowser(runtime, host, trace);
    }
  }
}

function titleOf(runtime: RuntimeConfiguration): string {
  if (runtime.kind === 'node-listen') return 'the programs of "indium run"';
  if (runtime.kind === 'browser-launch') return runtime.url;
  if (runtime.kind === 'browser-attach' && runtime.profile) return runtime.profile.folder;
  if (runtime.kind === 'node-attach' && runtime.processId) return `process ${runtime.processId}`;
  if (runtime.kind !== 'node-launch') return `${runtime.host}:${runtime.port}`;
  const { command, executable, runtimeArgs, program = [], args } = runtime;
  return command ?? [executable, runtimeArgs, program, args].flat().join(' ');
}

export class Wiring implements HeadOptions {
  readonly trace: Trace;
  private latestShared: Promise<SharedSession> | undefined;
  private readonly closing = new Set<Promise<unknown>>();

  constructor(private readonly log: TrafficLog) {
    this.trace = log.trace;
  }

  readonly planFor = ({ runtime, via, browser, settings, notices, traceFile }: Configuration): Plan => {
    const { trace } = this;
    if (traceFile) this.log.open(traceFile);
    return {
      title: titleOf(runtime),
      settings,
      notices: traceFile ? [...notices, `The traffic is logged to ${traceFile}.`] : notices,
      async createRuntime(host) {
        const main = await createRuntime(runtime, via, host, trace);
        if (!browser) return main;
        const { ServerWithBrowser } = await import('../../adapters/runtimes/chrome/beside-server');
        return new ServerWithBrowser(main, browser, host, trace);
      },
    };
  };

  readonly newSession = (): Session => {
    const session = new Session();
    let sharing: Promise<SharedSession> | undefined;
    session.on('started', ({ plan, reporter }) => {
      if (sharing) return;
      this.latestShared = sharing = this.share(session, plan);
      sharing.catch((error: unknown) =>
        reporter.warn(`Other clients cannot join this session: ${messageOf(error)}`),
      );
    });
    session.on('ended', () => {
      // If sharing has failed, the user has been told, and there is nothing to close.
      const closed = Promise.allSettled([sharing?.then((shared) => shared.close())]);
      this.closing.add(closed);
      void closed.then(() => this.closing.delete(closed));
      sharing = undefined;
    });
    return session;
  };

  /** The id by which guests reach the session that was started last. */
  async sharedId(): Promise<string> {
    const shared = await this.latestShared;
    if (!shared) throw new Error('No session has been started.');
    return shared.listing.id;
  }

  /** Resolves when the guests of the sessions that have ended have been told. */
  async guestsServed(): Promise<void> {
    await Promise.all(this.closing);
  }

  private async share(session: Session, plan: Plan): Promise<SharedSession> {
    const { SharedSession } = await import('../../adapters/heads/shared/joining/share');
    const shared = new SharedSession(plan, this.guestHeads(session));
    await shared.open();
    return shared;
  }

  private guestHeads(session: Session): GuestHeads {
    return {
      dap: async () => {
        const { DapServer } = await import('../../adapters/heads/dap/server');
        return (socket) => {
          const server = new DapServer(socket, socket, this, session);
          socket.on('close', () => void server.close());
          void server.done.then(() => socket.end());
          return server;
        };
      },
      indium: async () => {
        const { IndiumClient } = await import('../../adapters/heads/indium/client');
        return (socket) => {
          const client = new IndiumClient(socket, this, () => void client.close(), session);
          socket.on('close', () => void client.close());
          return client;
        };
      },
      terminal: async () => {
        const { TerminalGuest } = await import('../../adapters/heads/terminal/guests');
        return (socket) => new TerminalGuest(socket, session);
      },
    };
  }
}
