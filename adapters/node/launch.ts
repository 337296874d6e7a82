import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { NodeLaunch } from '../../src/config/configuration';
import { atMost, deferred, nameOf, type Runtime, type RuntimeHost } from '../../src/core/adapter-kit';
import type { Trace } from '../../src/traffic-log';
import { exitCodeOf, ProcessTree } from '../process/process-tree';
import { commandFor, type Command } from './command';
import { Family } from './family';
import { withoutChatter } from './inspector-chatter';
import { obstacleTo } from './preload/contract';

/** What a program gets between SIGTERM and SIGKILL when it is ended by force. */
const GRACE_MS = 300;
/** A process that is out of our reach may keep the program's streams open for ever. */
const LAST_OUTPUT_MS = 1000;

/** A Node program that we start, with every process that it starts. */
export class LaunchedNode implements Runtime {
  private readonly tree: ProcessTree;
  private readonly family: Family;
  private readonly inTerminal: boolean;
  private command: Command | undefined;
  private starting: Promise<void> | undefined;
  private exited: Promise<unknown> = Promise.resolve();
  private drained: Promise<unknown> = Promise.resolve();
  private exit: { code: number | undefined } | undefined;
  private familyEnded = deferred();
  private terminating = false;
  private rootPid: number | undefined;

  constructor(
    private readonly launch: NodeLaunch,
    private readonly host: RuntimeHost,
    trace: Trace,
  ) {
    this.inTerminal = launch.terminal !== undefined && host.runInTerminal !== undefined;
    this.tree = new ProcessTree((error) =>
      host.notice(`Cannot guard the program's processes: ${error.message}`),
    );
    this.family = new Family(
      {
        host,
        trace,
        timeout: launch.timeout,
        folder: this.tree.folder,
        output: this.inTerminal ? undefined : launch.richConsole ? 'rich' : 'plain',
      },
      {
        joined: (pid) => this.tree.add(pid),
        left: (pid) => {
          if (pid !== undefined && pid !== this.rootPid) this.tree.forget(pid);
          this.endIfOver();
        },
      },
    );
  }

  async connect(): Promise<void> {
    const command = await commandFor(this.launch);
    const { terminal, noDebug, childProcesses } = this.launch;
    if (terminal && !this.inTerminal)
      this.host.notice(
        'This editor has no terminal to offer, so the program runs without one and cannot read its input.',
      );
    const obstacle = obstacleTo(command.executable, command.args, command.env.NODE_OPTIONS);
    if (obstacle && !noDebug)
      this.host.notice(`${nameOf(command.program ?? command.executable)} is not debugged: ${obstacle}.`);
    else if (!noDebug) {
      const { requireOption, variables } = await this.family.open(childProcesses);
      Object.assign(command.env, variables, {
        NODE_OPTIONS: `${requireOption} ${command.env.NODE_OPTIONS ?? ''}`.trim(),
      });
    }
    this.command = command;
  }

  run(): Promise<void> {
    return (this.starting = this.start());
  }

  async terminate(): Promise<number | undefined> {
    this.terminating = true;
    const debugged = [...this.family.members];
    // Launchers such as npm pass a signal on, and a second one cuts many a clean-up short. So they come last.
    if (debugged.length > 0) {
      this.familyEnded = deferred();
      if (process.platform === 'win32') await Promise.all(debugged.map((member) => member.askToEnd()));
      else this.tree.askToEnd(debugged.map(({ link }) => link.pid));
      await this.familyEnded.promise;
    }
    const rootHasHeard = debugged.some(({ link }) => link.pid === this.rootPid);
    if (!rootHasHeard) this.tree.askToEnd();
    await Promise.all([this.exited, this.drained]);
    return this.exit?.code;
  }

  async stop(kill: boolean): Promise<void> {
    if (!this.inTerminal) await Promise.allSettled([this.starting]);
    // Killed before we disconnect, or a paused program would run on for a moment.
    if (kill) await this.tree.kill(this.exited, this.terminating ? 0 : GRACE_MS);
    await this.family.disband();
    if (kill) await atMost(LAST_OUTPUT_MS, this.drained);
    else this.tree.abandonStreams();
    await this.tree.dispose();
  }

  private async start(): Promise<void> {
    const { command, host, launch } = this;
    if (!command) return;
    let exited: Promise<number | undefined>;
    if (this.inTerminal && host.runInTerminal) {
      const { startInTerminal } = await import('./terminal');
      ({ exited } = await startInTerminal(command, launch, host.runInTerminal, this.tree));
    } else {
      const child = await this.tree.spawn(command.executable, command.args, command);
      this.rootPid = child.pid;
      const { program } = command;
      if (program && !launch.noDebug) setImmediate(() => host.booting(program));
      this.drained = Promise.allSettled([this.read(child, 'stdout'), this.read(child, 'stderr')]);
      exited = new Promise((resolve) =>
        child.once('exit', (code, signal) => resolve(exitCodeOf(code, signal))),
      );
    }
    this.exited = exited.then((code) => {
      this.exit = { code };
      this.endIfOver();
    });
  }

  private endIfOver(): void {
    if (!this.family.isEmpty) return;
    this.familyEnded.resolve();
    if (this.exit && !this.terminating) this.host.ended(this.exit.code);
  }

  private async read(child: ChildProcess, name: 'stdout' | 'stderr'): Promise<void> {
    const stream = child[name];
    if (!stream) return;
    stream.setEncoding('utf8').on('data', (written: string) => {
      const filters = name === 'stderr' && !this.launch.noDebug;
      const text = filters ? withoutChatter(written, (url) => this.onInspector(url)) : written;
      if (text) this.host.write(name, text);
    });
    await once(stream, 'close');
  }

  /** A stray `--inspect-brk` in an npm script holds its process before our preload can announce it. */
  private onInspector(url: string): void {
    const local = /^ws:\/\/(127\.0\.0\.1|0\.0\.0\.0|localhost|\[::1?\]):/.test(url);
    if (local && (this.launch.childProcesses || this.family.isEmpty))
      this.host.background(this.family.visit(url));
  }
}
