import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { atMost, hasCode } from '../../src/core/adapter-kit';
import { listProcesses } from './process-list';

const KILL_MS = 2000;
const IS_WINDOWS = process.platform === 'win32';

/** Each line of its input replaces the list of processes. When the input ends, we are gone, even if by SIGKILL. */
const REAPER = `trap '' INT TERM HUP
while read -r line; do ids=$line; done
[ -z "$ids" ] || {
  kill -s KILL -- $ids
  kill -s KILL $(grep -lsxz "INDIUM_RUN=\${1##*/}" /proc/[0-9]*/environ | cut -d / -f 3)
}
rm -rf -- "$1" || rm -rf -- "$1"`;

/** The processes that a run has started, and its temporary folder. Neither outlives us. */
export class ProcessTree {
  readonly folder = mkdtempSync(join(tmpdir(), 'indium-'));
  /** For the environment of launched processes. By it, those that have left their parent and their group are found. */
  readonly marker = { INDIUM_RUN: basename(this.folder) };
  private readonly streams: Readable[] = [];
  private readonly pids = new Set<number>();
  private reaper: { input: Writable; gone: Promise<unknown> } | undefined;

  constructor(private readonly onError: (error: Error) => void) {}

  /** Starts the reaper, if it is not running. A launch puts that off until its program is booting. */
  guard(): void {
    // On Windows, the job object that Node puts its children into does its work.
    if (this.reaper || IS_WINDOWS) return;
    const shell = spawn('/bin/sh', ['-c', REAPER, 'indium-reaper', this.folder], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.reaper = {
      input: shell.stdin.on('error', this.onError),
      gone: once(shell, 'exit').catch(this.onError),
    };
  }

  /** Starts a process as the leader of a group of its own. */
  async spawn(
    command: string,
    args: string[],
    options: { cwd?: string; env: NodeJS.ProcessEnv },
  ): Promise<ChildProcess> {
    const [file, words, windowsVerbatimArguments] = commandLine(command, args);
    const env = { ...options.env, ...this.marker };
    const child = spawn(file, words, {
      cwd: options.cwd,
      env,
      detached: !IS_WINDOWS,
      stdio: ['ignore', 'pipe', 'pipe'],
      windowsVerbatimArguments,
    });
    if (child.pid !== undefined) this.add(child.pid);
    await once(child, 'spawn');
    this.streams.push(child.stdout, child.stderr);
    return child;
  }

  add(pid: number): void {
    this.pids.add(pid);
    this.guard();
    this.tellReaper();
  }

  /** For a process that has ended, whose id another may get. */
  forget(pid: number): void {
    this.pids.delete(pid);
    this.tellReaper();
  }

  /** Sends SIGTERM to every process but those that have started one of `below`, and are not among them. */
  askToEnd(below: number[] = []): void {
    if (IS_WINDOWS) this.killOnWindows();
    else this.signal('SIGTERM', below);
  }

  /** Asks every process to end, gives them until `exited` or `graceMs`, and then kills what is left. */
  async kill(exited: Promise<unknown>, graceMs: number): Promise<void> {
    if (IS_WINDOWS) return this.killOnWindows();
    if (this.signal('SIGTERM') === 0) return;
    await atMost(graceMs, exited);
    // Until none is left: one may fork while the others are killed, and a port is only free once its process is gone.
    const deadline = performance.now() + KILL_MS;
    while (this.signal('SIGKILL') > 0 && performance.now() < deadline) await nextTurn();
  }

  /** For processes that are to run on without us: their next write would fail if nothing read it. */
  abandonStreams(): void {
    for (const stream of this.streams.filter(({ readable }) => readable && !IS_WINDOWS)) {
      spawn('cat', { detached: true, stdio: [stream, 'ignore', 'ignore'] })
        .on('error', this.onError)
        .unref();
    }
  }

  /** Removes the folder, and lets go of any process that still runs. */
  async dispose(): Promise<void> {
    this.pids.clear();
    this.tellReaper();
    this.reaper?.input.end();
    await this.reaper?.gone;
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  private tellReaper(): void {
    if (this.reaper?.input.writable)
      this.reaper.input.write(`${[...this.pids].flatMap((pid) => [-pid, pid]).join(' ')}\n`);
  }

  private killOnWindows(): void {
    for (const pid of this.pids) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F']);
  }

  private signal(signal: NodeJS.Signals, below: number[] = []): number {
    const all = listProcesses(`INDIUM_RUN=${this.marker.INDIUM_RUN}\0`);
    const members = new Set(
      all
        .filter(({ pid, group, marked }) => marked || this.pids.has(pid) || this.pids.has(group))
        .map(({ pid }) => pid),
    );
    for (const member of members) for (const { pid, parent } of all) if (parent === member) members.add(pid);
    const above = new Set(below);
    for (const each of above) for (const { pid, parent } of all) if (pid === each) above.add(parent);
    for (const pid of members) {
      // Remembered, because a process is no longer found through a parent that has died.
      this.pids.add(pid);
      if (above.has(pid) && !below.includes(pid)) continue;
      try {
        process.kill(pid, signal);
      } catch (error) {
        if (!hasCode(error, 'ESRCH', 'EPERM')) throw error;
      }
    }
    return members.size;
  }
}

/** Windows runs `npm.cmd` and the like only through its shell, whose special characters must stay text. */
export function commandLine(command: string, args: string[]): [string, string[], boolean] {
  if (!IS_WINDOWS || !/\.(cmd|bat)$/i.test(command)) return [command, args, false];
  const escaped = (text: string): string => text.replace(/[()[\]%!^"`<>&|;, *?]/g, '^$&');
  const quoted = args.map((arg) =>
    escaped(
      escaped(
        `"${arg.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + (quote && '\\"'))}"`,
      ),
    ),
  );
  return [
    process.env.ComSpec ?? 'cmd.exe',
    ['/d', '/s', '/c', `"${[escaped(command), ...quoted].join(' ')}"`],
    true,
  ];
}

/** As a shell reports it. */
export function exitCodeOf(code: number | null, signal: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? constants.signals[signal] : 0);
}
