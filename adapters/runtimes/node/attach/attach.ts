import type { NodeAttach } from '../../../../src/config/configuration';
import {
  atMost,
  orFail,
  unlessGone,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../../src/core/adapter-kit';
import { discover } from '../../cdp/discovery';
import { ProcessTree } from '../../process/process-tree';
import { evaluateJson } from '../evaluate';
import { JoinServer, PRELOAD, type Debuggee, type JoinServerOptions } from '../transport/join-server';
import { NodeProcess } from '../node-process';
import type { Link } from '../transport/link';
import { connectToPort } from '../transport/port-link';
import {
  closeInspectorLater,
  makeChildrenJoin,
  stopChildrenJoining,
  type RunningChild,
} from '../in-program/attach';
import { OPTIONS_VARIABLE, type JoinEnvironment } from '../in-program/preload/contract';
import { requireOption } from '../in-program/preload/environment';
import { findFlags, INSPECT_FLAG, isNode } from '../in-program/preload/node-flags';
import { openInspectorOf } from './open-inspector';

const LEAVE_MS = 1000;

/** A Node process that someone else has started. */
export class AttachedNode implements Runtime {
  /** Only for its folder: none of these processes is ours to end. */
  private readonly tree: ProcessTree;
  private readonly options: JoinServerOptions;
  private readonly joinServer: JoinServer;
  private readonly stopped = new AbortController();
  private joinEnvironment: JoinEnvironment | undefined;
  private main: Debuggee | undefined;
  /** The processes whose environment we have changed, so that their children join. */
  private readonly parents = new Set<Link>();
  private hasOpenedPort = false;
  private over = false;

  constructor(
    private readonly attach: NodeAttach,
    private readonly host: RuntimeHost,
    trace: Trace,
  ) {
    this.tree = new ProcessTree((error) =>
      host.notice(`Cannot guard the temporary folder: ${error.message}`),
    );
    this.options = { host, trace, timeout: attach.timeout, folder: this.tree.folder };
    this.joinServer = new JoinServer(this.options, { left: () => this.endIfOver() });
  }

  async connect(): Promise<void> {
    const { processId, childProcesses, timeout } = this.attach;
    this.tree.guard();
    this.hasOpenedPort = processId !== undefined && (await openInspectorOf(processId, this.attach));
    const preload = childProcesses && (await this.joinServer.open(childProcesses));
    if (preload)
      this.joinEnvironment = {
        requireOption: requireOption(PRELOAD, preload),
        variables: { [OPTIONS_VARIABLE]: JSON.stringify(preload) },
      };
    await this.attachOnce(timeout, this.attach.stopAtStart);
  }

  async run(): Promise<void> {
    await this.main?.release().catch(unlessGone);
  }

  async stop(kill: boolean): Promise<void> {
    this.stopped.abort();
    const { main, joinEnvironment } = this;
    const leave = async (): Promise<void> => {
      if (kill) return main?.kill();
      const restore = ({ session }: Link): Promise<void> | undefined =>
        joinEnvironment && evaluateJson(session, stopChildrenJoining, joinEnvironment).catch(unlessGone);
      await Promise.all([
        ...[...this.parents].map(async (link) => restore(link)),
        main?.session.send('Runtime.runIfWaitingForDebugger'),
      ]);
    };
    await atMost(LEAVE_MS, leave().catch(unlessGone));
    await atMost(LEAVE_MS, this.joinServer.close());
    // Node 24 may crash on a message that comes while it closes its port, so this is the last one.
    const closePort =
      main && !kill && this.isOpenedByUs(main.link)
        ? () => evaluateJson(main.session, closeInspectorLater).catch(unlessGone)
        : undefined;
    await main?.link.hangUp(closePort);
    await this.tree.dispose();
  }

  private async attachOnce(timeout: number, stopAtStart: boolean): Promise<void> {
    const { websocketAddress, processId, host, port } = this.attach;
    const advice =
      this.hasOpenedPort && !this.main
        ? `Process ${processId} was signalled to open its inspector and has not answered, so it may be blocked, as in execFileSync, or use another port. Its inspector then stays open`
        : undefined;
    const url =
      websocketAddress ?? (await discover({ host, port, timeout }, 'node', this.stopped.signal, advice));
    const link = await connectToPort(url, this.options);
    const main =
      link.foreign === 'Bun'
        ? await this.takeOverBun(link, url)
        : new NodeProcess(link, { ...this.options, stopAtStart });
    const isOther = processId !== undefined && !this.main && main.link.pid !== processId;
    // Should we be killed, or have been stopped meanwhile, the process closes the port by itself.
    if (this.isOpenedByUs(main.link) && (main.link.isLocal || this.isStopped()))
      await evaluateJson(main.session, closeInspectorLater, this.isStopped() ? undefined : process.pid);
    if (isOther || this.stopped.signal.aborted) await main.link.hangUp();
    if (isOther)
      throw new Error(
        `Port ${port} belongs to process ${main.link.pid}, so process ${processId} cannot open its inspector there.`,
      );
    this.main = main;
    await orFail(
      this.attach.timeout,
      Promise.all([main.debug(), this.followChildren(link)]),
      `The Node process at ${url} stopped answering.`,
    );
    void main.session.closed.then(() => this.host.background(this.onGone()));
  }

  /** The first connection has only told what it is. Bun's own protocol needs another. */
  private async takeOverBun(first: Link, url: string): Promise<Debuggee> {
    const { attachToBun } = await import('../../bun/join');
    await first.hangUp();
    return attachToBun(url, this.options);
  }

  private isOpenedByUs({ pid }: Debuggee['link']): boolean {
    return this.hasOpenedPort && pid === this.attach.processId;
  }

  /** Has the children of a process join: those that it will start, and those that have a port of their own. */
  private async followChildren(link: Link): Promise<void> {
    const { joinEnvironment, host } = this;
    if (!link.isLocal || !joinEnvironment) return;
    const { session } = link;
    const makeJoin = (): Promise<RunningChild[]> =>
      evaluateJson(session, makeChildrenJoin, joinEnvironment, INSPECT_FLAG.source);
    this.parents.add(link);
    void session.closed.then(() => this.parents.delete(link));
    // A process that waits for a debugger only sets its `execArgv` afterwards.
    const unlisten = session.on('Debugger.paused', () => {
      unlisten();
      host.background(makeJoin());
    });
    for (const child of await makeJoin())
      if (isNode(child.spawnfile)) host.background(this.attachToChild(child));
  }

  private async attachToChild({ pid, spawnfile, spawnargs }: RunningChild): Promise<void> {
    const addresses = findFlags(spawnfile, spawnargs.slice(1), INSPECT_FLAG).flatMap(
      ({ value }) => value ?? [],
    );
    const port = Number(/\d+$/.exec(addresses.at(-1) ?? '')?.[0]);
    const connect = async (): Promise<Link> =>
      connectToPort(await discover({ ...this.attach, port }, 'node', this.stopped.signal), this.options);
    const [outcome] = port && port !== this.attach.port ? await Promise.allSettled([connect()]) : [];
    const link = outcome?.status === 'fulfilled' ? outcome.value : undefined;
    if (link?.pid === pid && !this.isStopped()) {
      await this.followChildren(link);
      return this.joinServer.admit(link);
    }
    await link?.hangUp();
    if (!this.isStopped())
      this.host.notice(
        `Process ${pid} is not debugged: it was started before the attach, and has no inspector port of its own.`,
      );
  }

  private async onGone(): Promise<void> {
    const { reconnectFor, websocketAddress } = this.attach;
    // A new process gets a new WebSocket URL.
    if (reconnectFor === undefined || websocketAddress !== undefined || this.stopped.signal.aborted)
      return this.endIfOver(true);
    this.host.notice('The program has ended. Waiting for it to start again.');
    const deadline = performance.now() + reconnectFor;
    while (performance.now() < deadline && !this.isStopped()) {
      // An attempt fails if it finds the old process on its way out, or a new one that crashes at once.
      const [attempt] = await Promise.allSettled([this.attachOnce(deadline - performance.now(), false)]);
      if (attempt.status === 'fulfilled') return this.run();
    }
    this.endIfOver(true);
  }

  private isStopped(): boolean {
    return this.stopped.signal.aborted;
  }

  private endIfOver(mainGone = false): void {
    this.over ||= mainGone;
    if (this.over && this.joinServer.isEmpty) this.host.ended();
  }
}
