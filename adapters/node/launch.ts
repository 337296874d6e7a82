import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { NodeLaunch } from '../../src/config/configuration';
import { atMost, literal, type Runtime, type RuntimeHost } from '../../src/core/adapter-kit';
import type { Trace } from '../../src/traffic-log';
import { loadClient } from '../cdp/connection';
import { exitCodeOf, ProcessTree } from '../process/process-tree';
import { commandFor, type Command } from './command';
import { Family } from './family';
import { PRELOAD_NAME, type ConsoleFrame } from './preload/contract';
import { FrameSplitter, withoutChatter } from './streams';

/** Time for the program's SIGTERM handlers. One that is paused cannot use it, so it is short. */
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
      { host, trace, timeout: launch.timeout, folder: this.tree.folder, outputCaptured: !this.inTerminal },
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
    const { terminal, noDebug, childProcesses, richConsole } = this.launch;
    if (terminal && !this.inTerminal)
      this.host.notice(
        'This editor has no terminal to offer, so the program runs without one and cannot read its input.',
      );
    if (!noDebug) {
      const token = richConsole ? this.tree.marker.INDIUM_RUN : undefined;
      const capture = this.inTerminal ? undefined : { token, adapterPid: process.pid };
      const { requireOption, variables } = await this.family.open({ childProcesses, capture });
      // We filter the inspector's banner from a stream, but cannot from a terminal.
      const options = [
        requireOption,
        this.inTerminal && '--inspect-publish-uid=http',
        command.env.NODE_OPTIONS,
      ];
      Object.assign(command.env, variables, { NODE_OPTIONS: options.filter(Boolean).join(' ') });
    }
    this.command = command;
  }

  run(): Promise<void> {
    return (this.starting = this.start());
  }

  async stop(kill: boolean): Promise<void> {
    if (!this.inTerminal) await Promise.allSettled([this.starting]);
    // Killed before we disconnect, or a paused program would run on for a moment.
    if (kill) await this.tree.kill(this.exited, GRACE_MS);
    await this.family.disband(!kill);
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
      host.background(loadClient().then(() => !launch.noDebug && program && host.booting(program)));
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
    if (this.exit && this.family.isEmpty) this.host.ended(this.exit.code);
  }

  private async read(child: ChildProcess, name: 'stdout' | 'stderr'): Promise<void> {
    const stream = child[name];
    if (!stream) return;
    const splitter = new FrameSplitter(this.tree.marker.INDIUM_RUN, {
      frame: (frame) => this.onFrame(name, frame),
      text: (written) => {
        const text =
          name === 'stderr' && !this.launch.noDebug
            ? withoutChatter(written, (url) => this.onInspector(url))
            : written;
        if (text) this.host.write(name, text);
      },
    });
    stream.setEncoding('utf8').on('data', (chunk: string) => splitter.push(chunk));
    await once(stream, 'close');
    splitter.end();
  }

  /** A stray `--inspect-brk` in an npm script holds its process before our preload can announce it. */
  private onInspector(url: string): void {
    const local = /^ws:\/\/(127\.0\.0\.1|0\.0\.0\.0|localhost|\[::1?\]):/.test(url);
    if (local && (this.launch.childProcesses || this.family.isEmpty)) this.family.admit(url);
  }

  private onFrame(
    stream: 'stdout' | 'stderr',
    { pid, thread, method, text, site, logpoint, kept }: ConsoleFrame,
  ): void {
    this.host.consoleCall({
      session: this.family.find(pid)?.threads.get(thread),
      stream,
      method,
      text,
      logpoint,
      site: site && { url: site[0], line0: site[1] - 1, column0: site[2] - 1 },
      argumentsSource:
        kept === undefined ? undefined : `process[Symbol.for(${literal(PRELOAD_NAME)})].logged(${kept})`,
    });
  }
}
