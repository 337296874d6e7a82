import { execFileSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import type { NodeAttach } from '../../../../src/config/configuration';
import {
  atMost,
  hasCode,
  messageOf,
  orFail,
  unlessGone,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../../src/core/adapter-kit';
import { discover } from '../../cdp/discovery';
import { ProcessTree } from '../../process/process-tree';
import { evaluateJson } from '../evaluate';
import { JoinServer, PRELOAD, type JoinServerOptions } from '../transport/join-server';
import { NodeProcess } from '../node-process';
import { connectToPort } from '../transport/port-link';
import { makeChildrenJoin, stopChildrenJoining } from '../in-program/attach';
import { OPTIONS_VARIABLE, type JoinEnvironment } from '../in-program/preload/contract';
import { requireOption } from '../in-program/preload/environment';
import { INSPECT_FLAG } from '../in-program/preload/node-flags';

const LEAVE_MS = 1000;

/** A Node process that someone else has started. */
export class AttachedNode implements Runtime {
  /** Only for its folder: none of these processes is ours to end. */
  private readonly tree: ProcessTree;
  private readonly options: JoinServerOptions;
  private readonly joinServer: JoinServer;
  private readonly stopped = new AbortController();
  private joinEnvironment: JoinEnvironment | undefined;
  private main: NodeProcess | undefined;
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
    if (processId !== undefined) openInspectorOf(processId);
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
      if (main?.link.isLocal && joinEnvironment)
        await evaluateJson(main.session, stopChildrenJoining, joinEnvironment);
      await main?.session.send('Runtime.runIfWaitingForDebugger');
    };
    await atMost(LEAVE_MS, Promise.all([leave().catch(unlessGone), this.joinServer.close()]));
    await main?.link.hangUp();
    await this.tree.dispose();
  }

  private async attachOnce(timeout: number, stopAtStart: boolean): Promise<void> {
    const { websocketAddress, processId, host, port } = this.attach;
    const url = websocketAddress ?? (await discover({ host, port, timeout }, 'node', this.stopped.signal));
    const main = new NodeProcess(await connectToPort(url, this.options), { ...this.options, stopAtStart });
    const isOther = processId !== undefined && !this.main && main.link.pid !== processId;
    if (isOther || this.stopped.signal.aborted) await main.link.hangUp();
    if (isOther)
      throw new Error(
        `Port ${port} belongs to process ${main.link.pid}, so process ${processId} cannot open its inspector there.`,
      );
    this.main = main;
    const followChildren = async (): Promise<void> => {
      if (main.link.isLocal && this.joinEnvironment)
        await evaluateJson(main.session, makeChildrenJoin, this.joinEnvironment, INSPECT_FLAG.source);
    };
    // A process that waits for a debugger only sets its `execArgv` afterwards.
    const unlisten = main.session.on('Debugger.paused', () => {
      unlisten();
      this.host.background(followChildren());
    });
    await orFail(
      this.attach.timeout,
      Promise.all([main.debug(), followChildren()]),
      `The Node process at ${url} stopped answering.`,
    );
    void main.session.closed.then(() => this.host.background(this.onGone()));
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

function isNodeProcess(pid: number): boolean {
  // A program can change its title, which is all that `ps` shows on Linux.
  const executable =
    process.platform === 'linux'
      ? readlinkSync(`/proc/${pid}/exe`)
      : execFileSync('ps', ['-o', 'ucomm=', '-p', String(pid)], { encoding: 'utf8' });
  return /node|electron/i.test(basename(executable));
}

function whyNotOpened(error: unknown): string {
  if (hasCode(error, 'ESRCH')) return 'there is no such process';
  // On Windows, each Node process publishes a mapping through which its inspector is opened.
  if ((error as NodeJS.ErrnoException).syscall === 'OpenFileMappingW')
    return 'it is not Node, or runs as another user';
  return messageOf(error);
}

function openInspectorOf(pid: number): void {
  try {
    if (pid <= 0) throw new Error('that is no process id');
    process.kill(pid, 0);
    // The signal that opens Node's inspector ends most other programs.
    if (process.platform !== 'win32' && !isNodeProcess(pid)) throw new Error('it is not Node');
    // Unlike SIGUSR1 itself, this works on Windows too.
    (process as unknown as { _debugProcess(pid: number): void })._debugProcess(pid);
  } catch (cause) {
    throw new Error(`Cannot attach to process ${pid}: ${whyNotOpened(cause)}.`, { cause });
  }
}
