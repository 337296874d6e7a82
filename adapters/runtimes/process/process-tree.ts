import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { atMost, hasCode, type RuntimeHost } from '../../../src/core/adapter-kit';
import { makeTemporaryFolder } from '../../shared/private-folder';
import type { CommandLine } from './command-line';
import { listProcesses } from './process-list';
import { killOnWindows, plainNode, startReaper } from './reaper';

const KILL_MS = 2000;
const IS_WINDOWS = process.platform === 'win32';

/** The processes that a run has started, and its temporary folder. Neither outlives us. */
export class ProcessTree {
  readonly folder = makeTemporaryFolder();
  /** For the environment of launched processes. By it, those that have left their parent and their group are found. */
  readonly marker = { INDIUM_RUN: basename(this.folder) };
  private readonly streams: Readable[] = [];
  readonly pids = new Set<number>();
  private reaper: { input: Writable; gone: Promise<unknown> } | undefined;

  constructor(private readonly onError: (error: Error) => void) {}

  /** Starts the reaper, if it is not running. A launch puts that off until its program is booting. */
  guard(): void {
    if (this.reaper) return;
    const shell = startReaper(this.folder);
    this.reaper = {
      input: shell.stdin.on('error', this.onError),
      gone: once(shell, 'exit').catch(this.onError),
    };
  }

  /** Starts a process as the leader of a group of its own. */
  async spawn(
    { file, args, windowsVerbatimArguments }: CommandLine,
    options: {
      cwd?: string;
      env: NodeJS.ProcessEnv;
      input?: RuntimeHost['input'];
      output?: (number | 'pipe')[];
    },
  ): Promise<ChildProcess> {
    const { input = 'ignore' } = options;
    const child = spawn(file, args, {
      cwd: options.cwd,
      env: { ...options.env, ...this.marker },
      detached: !IS_WINDOWS,
      stdio: [typeof input === 'string' ? input : 'pipe', ...(options.output ?? (['pipe', 'pipe'] as const))],
      windowsHide: true,
      windowsVerbatimArguments,
    });
    const { pid } = child;
    if (pid !== undefined) this.add(pid);
    if (pid !== undefined) child.once('exit', () => this.exited(pid));
    await once(child, 'spawn');
    // A program may close its input, or end, without having read all of it.
    if (typeof input !== 'string' && child.stdin) input.pipe(child.stdin.on('error', () => input.unpipe()));
    this.streams.push(...[child.stdout, child.stderr].flatMap((stream) => stream ?? []));
    return child;
  }

  add(pid: number): void {
    this.pids.add(pid);
    this.guard();
    this.tellReaper();
  }

  /** For the first process of a command. Windows hands its id out again soon; elsewhere it goes on naming its group. */
  exited(pid: number): void {
    if (IS_WINDOWS) this.forget(pid);
  }

  /** For a process that has ended, whose id another may get. */
  forget(pid: number): void {
    this.pids.delete(pid);
    this.tellReaper();
  }

  /** Sends SIGTERM to every process, or `only` to these and to what they have started. */
  askToEnd(only?: number[]): void {
    if (IS_WINDOWS) killOnWindows(require, [...this.pids]);
    else this.signal('SIGTERM', only);
  }

  /** Asks every process to end, gives them until `exited` or `graceMs`, and then kills what is left. */
  async kill(exited: Promise<unknown>, graceMs: number): Promise<void> {
    if (IS_WINDOWS) return killOnWindows(require, [...this.pids]);
    if (this.signal('SIGTERM') === 0) return;
    await atMost(graceMs, exited);
    // Until none is left: one may fork while the others are killed, and a port is only free once its process is gone.
    const deadline = performance.now() + KILL_MS;
    while (this.signal('SIGKILL') > 0 && performance.now() < deadline) await nextTurn();
  }

  /** For processes that are to run on without us: their next write would fail if nothing read it. */
  abandonStreams(more: Readable[] = []): void {
    for (const stream of [...new Set([...this.streams, ...more])].filter(({ readable }) => readable)) {
      const reader = IS_WINDOWS
        ? plainNode('process.stdin.resume()', stream)
        : spawn('cat', { detached: true, stdio: [stream, 'ignore', 'ignore'] });
      reader.on('error', this.onError).unref();
    }
  }

  /** Removes the folder, and lets go of any process that still runs. */
  async dispose(): Promise<void> {
    this.pids.clear();
    this.tellReaper();
    this.reaper?.input.end();
    await this.reaper?.gone;
    // On Windows a file that is still open cannot be removed, and the session must end all the same.
    await rm(this.folder, { recursive: true, force: true, maxRetries: 5 }).catch(this.onError);
  }

  private tellReaper(): void {
    if (this.reaper?.input.writable) this.reaper.input.write(`${[...this.pids].join(' ')}\n`);
  }

  private signal(signal: NodeJS.Signals, only?: number[]): number {
    const all = listProcesses(`INDIUM_RUN=${this.marker.INDIUM_RUN}`);
    const members = new Set(
      all
        .filter(({ pid, group, marked }) => marked || this.pids.has(pid) || this.pids.has(group))
        .map(({ pid }) => pid),
    );
    const chosen = new Set(only ?? members);
    for (const set of [members, chosen])
      for (const each of set) for (const { pid, parent } of all) if (parent === each) set.add(pid);
    for (const pid of members) {
      // Remembered, because a process is no longer found through a parent that has died.
      this.pids.add(pid);
      if (!chosen.has(pid)) continue;
      try {
        process.kill(pid, signal);
      } catch (error) {
        if (!hasCode(error, 'ESRCH', 'EPERM')) throw error;
      }
    }
    return members.size;
  }
}
