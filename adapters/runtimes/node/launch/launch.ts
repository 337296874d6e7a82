import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { NodeLaunch } from '../../../../src/config/configuration';
import {
  atMost,
  deferred,
  messageOf,
  nameOf,
  readIfThere,
  type Runtime,
  type RuntimeHost,
  type Trace,
} from '../../../../src/core/adapter-kit';
import { PrintedBrackets } from '../../bun/printed-brackets';
import { discover } from '../../cdp/discovery';
import { commandLine, exitCodeOf, type CommandLine } from '../../process/command-line';
import { ProcessTree } from '../../process/process-tree';
import { commandFor, commandLineOf, environmentOf, obstacleTo, runnerNode, type Command } from './command';
import { JoinServer, PRELOAD } from '../transport/join-server';
import { ProgramOutput } from '../output/program-output';
import { evaluateJson } from '../evaluate';
import { closeDenoInspector } from '../in-program/attach';
import { OBSTACLES } from '../in-program/preload/contract';
import { otherRuntime, wordsOf } from '../in-program/preload/environment';
import { isNode } from '../in-program/preload/node-flags';
import { REPLACED_OPTIONS, reportMissed } from './missed-processes';
import { freePort } from '../transport/sockets';

/** What a program gets between SIGTERM and SIGKILL when it is ended by force. */
const GRACE_MS = 300;
/** A process that is out of our reach may keep the program's streams open for ever. */
const LAST_OUTPUT_MS = 1000;
/** What Node and Deno print when a flag has opened their inspector's port. */
const INSPECTOR_BANNER = /Debugger listening on (ws:\S+)\r?\n/g;

/** A Node program that we start, with every process that it starts. */
export class LaunchedNode implements Runtime {
  private readonly tree: ProcessTree;
  private readonly joinServer: JoinServer;
  private readonly output: ProgramOutput;
  private readonly brackets = new PrintedBrackets((...written) => this.host.write(...written));
  private readonly inTerminal: boolean;
  private command: Command | undefined;
  private starting: Promise<void> | undefined;
  private exited: Promise<unknown> = Promise.resolve();
  private exit: { code: number | undefined } | undefined;
  private allEnded = deferred();
  private terminating = false;
  /** The port at which to attach, for a program that does not load our preload. */
  private port: number | undefined;
  /** Whether each inspector that the program announces is one that we have asked for. */
  private expectsPorts = false;
  private restarts = 0;
  private readonly stopped = new AbortController();
  private rootPid: number | undefined;
  private stopLooking: (() => void) | undefined;

  constructor(
    private readonly launch: NodeLaunch,
    private readonly host: RuntimeHost,
    trace: Trace,
  ) {
    this.inTerminal = launch.terminal !== undefined && host.runInTerminal !== undefined;
    this.port = launch.noDebug ? undefined : launch.simplePort;
    this.tree = new ProcessTree((error) =>
      host.notice(`Cannot guard the program's processes: ${error.message}`),
    );
    this.output = new ProgramOutput(this.tree.folder, launch.richConsole, {
      write: (...written) => this.show(...written),
      roomForOutput: () => host.roomForOutput(),
    });
    this.joinServer = new JoinServer(
      {
        host,
        trace,
        timeout: launch.timeout,
        folder: this.tree.folder,
        output: this.inTerminal ? undefined : true,
      },
      {
        joined: (pid) => this.tree.add(pid),
        left: (pid) => {
          // The tree watches the process that it has started itself.
          if (pid !== undefined && pid !== this.rootPid) this.tree.forget(pid);
          this.endIfOver();
        },
      },
    );
  }

  async connect(): Promise<void> {
    const { terminal, noDebug, command: line } = this.launch;
    if (line === '' && !this.inTerminal)
      throw new Error(
        'This editor has no terminal to open a shell in. Set "command", or use "indium run" with "listen".',
      );
    const [command] = await Promise.all([
      commandFor(this.launch, this.inTerminal),
      this.inTerminal || this.output.open(),
    ]);
    if (terminal && !this.inTerminal)
      this.host.notice(
        'This editor has no terminal to offer, so the program runs without one and cannot read its input.',
      );
    if (command.breaksAtStart) this.host.stopOnEntry(this.launch.program);
    this.command = noDebug || this.port ? command : await this.prepared(command);
  }

  private async warnIfStale({ program: built }: Command): Promise<void> {
    const { program } = this.launch;
    if (!program || !built || built === program) return;
    const [first, ...others] = (await import('./built-program')).editedSources(program, built);
    const more = others.length > 0 ? ` and ${others.length} more have` : ' has';
    if (first)
      this.host.notice(
        `${first}${more} changed since the last build, so ${nameOf(built)} runs the older code. Build again.`,
      );
  }

  /** The command, with what makes its processes wait for us. */
  private async prepared(command: Command): Promise<Command> {
    const { executable, args, line, program } = command;
    const words =
      line === undefined ? [executable, ...args] : wordsOf({ file: 'sh', args: ['-c', line] }).slice(2);
    const runtime = otherRuntime(words[0] ?? '');
    if (runtime === 'deno') {
      // Each Deno process prints the port that it has taken, unless it is quiet. A terminal's output does not reach us.
      const tasks = ['deno.json', 'deno.jsonc'].map((name) => readIfThere(join(command.cwd, name)));
      const isQuiet = /\s(-q|--quiet)\b/.test([...words, ...tasks].join(' '));
      this.expectsPorts = true;
      this.port = this.inTerminal || isQuiet ? await freePort() : undefined;
      return { ...command, debugging: { flag: `--inspect-wait=127.0.0.1:${this.port ?? 0}` } };
    }
    const options = await this.joinServer.open(this.launch.childProcesses, line !== '');
    const debugged = { ...command, debugging: { preload: PRELOAD, options } };
    const obstacle = runtime && !options.session.bunSocket ? runtime : obstacleTo(debugged);
    if (obstacle)
      this.joinServer.explain(
        `${nameOf(program ?? words[0] ?? '')} is not debugged: ${OBSTACLES[obstacle]}.`,
      );
    options.noted = !!obstacle;
    return debugged;
  }

  run(): Promise<void> {
    return (this.starting = this.start());
  }

  async terminate(): Promise<number | undefined> {
    this.terminating = true;
    const debugged = this.joinServer.programs;
    // Launchers such as npm pass a signal on, and a second one cuts many a clean-up short. So they come last,
    // and so does a `tee` that the program still writes to.
    if (debugged.length > 0) {
      this.allEnded = deferred();
      if (process.platform === 'win32') await Promise.all(debugged.map((debuggee) => debuggee.askToEnd()));
      else this.tree.askToEnd(debugged.map(({ link }) => link.pid));
      await this.allEnded.promise;
      // Most of the rest ends by itself now, once it has passed on the last output.
      await atMost(GRACE_MS, this.exited);
    }
    const rootHasHeard = debugged.some(({ link }) => link.pid === this.rootPid);
    if (!rootHasHeard) this.tree.askToEnd();
    await Promise.all([this.exited, this.output.finish()]);
    return this.exit?.code;
  }

  async stop(kill: boolean): Promise<void> {
    this.stopped.abort();
    if (!this.inTerminal) await Promise.allSettled([this.starting]);
    this.stopLooking?.();
    // Killed before we disconnect, or a paused program would run on for a moment.
    if (kill) await this.tree.kill(this.exited, this.terminating ? 0 : GRACE_MS);
    else if (this.expectsPorts) await atMost(GRACE_MS, this.closeDenoPorts());
    await this.joinServer.close();
    if (this.exit && !this.terminating) this.reportIfNoneJoined();
    const drained = this.output.finish();
    if (kill) await atMost(LAST_OUTPUT_MS, drained);
    else this.tree.abandonStreams(this.output.readers);
    this.output.flush();
    this.brackets.flush();
    await this.tree.dispose();
  }

  private async closeDenoPorts(): Promise<void> {
    const denos = this.joinServer.programs.filter(({ link }) => link.foreign === 'Deno');
    // The connection may end with the port, before the answer.
    await Promise.allSettled(denos.map(({ session }) => evaluateJson(session, closeDenoInspector)));
  }

  private async start(): Promise<void> {
    const { command, host } = this;
    if (!command) return;
    const { exited } = await this.startCommand(command);
    // While Node boots, so that it costs no time.
    host.background(this.warnIfStale(command));
    if (this.port) host.background(this.attachTo(this.port, exited));
    if (command.debugging && this.launch.childProcesses)
      this.stopLooking ??= reportMissed(this.tree, this.joinServer);
    this.exited = exited.then((code) => {
      this.exit = { code };
      this.endIfOver();
    });
  }

  private async startCommand(command: Command): Promise<{ exited: Promise<number | undefined> }> {
    const { host, launch, tree } = this;
    if (this.inTerminal && host.runInTerminal)
      return (await import('./terminal')).startInTerminal(command, launch, host.runInTerminal, tree);
    const env = environmentOf(command, process.env);
    const child =
      process.platform === 'win32' && runnerNode(command.cwd)
        ? await this.spawnRunner(command)
        : await this.spawn(commandLineOf(command, env, true), { cwd: command.cwd, env });
    const { program } = command;
    if (program && !launch.noDebug) setImmediate(() => host.booting(program));
    return child;
  }

  /**
   * Windows finds a process only through parents that still live, and ends our own child with us. The runner
   * starts the command one level further down, and tells its id. So all of it can be ended after we are killed.
   */
  private async spawnRunner(command: Command): Promise<{ exited: Promise<number> }> {
    const spawned = deferred<{ exited: Promise<number> }>();
    const run = async ({ args: [node = '', ...args] }: { args: string[] }): Promise<void> =>
      spawned.resolve(
        await this.spawn(commandLine(node, args, { mayOutliveUs: true }), { env: process.env }, true),
      );
    await (await import('./terminal')).startInTerminal(command, this.launch, run, this.tree);
    return spawned.promise;
  }

  private async spawn(
    line: CommandLine,
    options: { cwd?: string; env: NodeJS.ProcessEnv },
    isRunner = false,
  ): Promise<{ exited: Promise<number> }> {
    const child = await this.tree.spawn(line, {
      ...options,
      input: this.host.input,
      output: this.output.stdio,
    });
    this.rootPid = child.pid;
    this.output.started(child, isRunner);
    return {
      exited: new Promise((resolve) =>
        child.once('exit', (code, signal) => resolve(exitCodeOf(code, signal))),
      ),
    };
  }

  private endIfOver(): void {
    if (this.joinServer.programs.length === 0) this.allEnded.resolve();
    if (!this.joinServer.isEmpty || !this.exit || this.terminating) return;
    const { restart } = this.launch;
    if (this.exit.code && restart && this.restarts++ < restart.maxAttempts)
      this.host.background(this.startAgain(restart.delay));
    else this.host.ended(this.exit.code);
  }

  /** A process that ends at once is never found by `reportMissed`. Without a breakpoint, nothing was missed. */
  private reportIfNoneJoined(): void {
    const { debugging, line, executable } = this.command ?? {};
    if (!debugging || (line === undefined && isNode(executable ?? '')) || this.joinServer.hasAnswered) return;
    if (this.host.breakpointFiles().length > 0)
      this.host.notice(`No Node process has been debugged. If one has run, ${REPLACED_OPTIONS}.`);
  }

  private async startAgain(delay: number): Promise<void> {
    this.host.notice(
      `The program has ended with code ${this.exit?.code ?? ''}. It starts again in ${delay} ms.`,
    );
    this.exit = undefined;
    await Promise.allSettled([pause(delay, undefined, { signal: this.stopped.signal })]);
    if (!this.stopped.signal.aborted && !this.terminating) await this.run();
  }

  private async attachTo(port: number, exited: Promise<unknown>): Promise<void> {
    const gone = new AbortController();
    void exited.then(() => gone.abort());
    try {
      await this.joinServer.visit(
        await discover({ host: 'localhost', port, timeout: this.launch.timeout }, 'node', gone.signal),
        true,
      );
    } catch (error) {
      if (!gone.signal.aborted) this.host.notice(messageOf(error));
    }
  }

  private show(...[stream, text, call]: Parameters<RuntimeHost['write']>): void {
    this.brackets.write(stream, text, call);
    if (stream === 'stderr' && !this.launch.noDebug)
      for (const [, url = ''] of text.matchAll(INSPECTOR_BANNER)) this.onInspector(url);
  }

  /** A stray `--inspect-brk` in an npm script holds its process before our preload can announce it. */
  private onInspector(url: string): void {
    const local = /^ws:\/\/(127\.0\.0\.1|0\.0\.0\.0|localhost|\[::1?\]):/.test(url);
    if (local && !this.port && (this.launch.childProcesses || this.joinServer.programs.length === 0))
      this.host.background(this.joinServer.visit(url, this.expectsPorts));
  }
}
