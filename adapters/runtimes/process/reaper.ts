// A small process that outlives us, if we are killed, just long enough to end what we have launched.
// Each line of its input replaces the list of process ids. When the input ends, we are gone.
import { spawn, type ChildProcessByStdio } from 'node:child_process';
import type { Writable } from 'node:stream';
import { literal } from '../../../src/core/adapter-kit';
import { withChanges } from './environment';

/** Its arguments are the run's folder, whose name marks the run's processes, and whether to look for them in `/proc`. */
const POSIX_SCRIPT = `trap '' INT TERM HUP
while read -r line; do ids=$line; done
marked() {
  if [ "$2" = proc ]; then grep -lsxz "INDIUM_RUN=\${1##*/}" /proc/[0-9]*/environ | cut -d / -f 3
  else ps axeww -o pid=,command= | grep " [I]NDIUM_RUN=\${1##*/}" | awk '{ print $1 }'; fi
}
[ -z "$ids" ] || {
  for id in $ids; do kill -s KILL -- "-$id" "$id"; done
  kill -s KILL $(marked "$@")
}
rm -rf -- "$1" || rm -rf -- "$1"`;

/** Ends processes with all that they have started. It also runs as source text, in the reaper. */
export function killOnWindows(load: NodeJS.Require, pids: number[]): void {
  if (pids.length === 0) return;
  const { spawnSync } = load('node:child_process') as typeof import('node:child_process');
  const args = ['/T', '/F', ...pids.flatMap((pid) => ['/PID', String(pid)])];
  // Under Wine it may start the desktop, which would inherit a pipe and keep us waiting for its end.
  if (spawnSync('taskkill', args, { windowsHide: true, stdio: 'ignore' }).status === 0) return;
  // The output may be UTF-16.
  const outputOf = (command: string, ...words: string[]): string =>
    String(spawnSync(command, words, { windowsHide: true, timeout: 10_000 }).output?.[1] ?? '').replaceAll(
      '\0',
      '',
    );
  const tree = new Set<number>();
  // Wine's taskkill knows no `/T`. Its list has the oldest first, which tells a parent from a later holder of its id.
  if (!/\/T\b/i.test(outputOf('taskkill', '/?'))) {
    const list = outputOf('wmic', 'process', 'get', 'ParentProcessId,ProcessId');
    for (const [, parent, pid] of list.matchAll(/^(\d+) +(\d+)/gm))
      if (pids.includes(Number(pid)) || tree.has(Number(parent))) tree.add(Number(pid));
  }
  for (const pid of new Set([...tree, ...pids])) {
    try {
      process.kill(pid);
    } catch {
      // It has ended already.
    }
  }
}

// Runs as a Node program of its own.
function reapOnWindows(load: NodeJS.Require, kill: typeof killOnWindows, folder: string): void {
  const { rmSync } = load('node:fs') as typeof import('node:fs');
  let input = '';
  const reap = (): void => {
    kill(load, (input.split('\n').at(-2) ?? '').split(' ').filter(Boolean).map(Number));
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.stdin
    .on('data', (text) => (input += String(text)))
    .on('end', reap)
    .on('error', reap);
}

/** Our own Node, without anything that would debug it. In an editor's Electron, the variable stays set for it. */
export function plainNode(code: string, stdin: 'pipe' | NodeJS.ReadableStream): ReturnType<typeof spawn> {
  const env = withChanges(process.env, { NODE_OPTIONS: null });
  return spawn(process.execPath, ['-e', code], {
    env,
    detached: true,
    windowsHide: true,
    stdio: [stdin as 'pipe', 'ignore', 'ignore'],
  });
}

export function startReaper(folder: string): ChildProcessByStdio<Writable, null, null> {
  if (process.platform === 'win32')
    return plainNode(
      `(${reapOnWindows.toString()})(require, ${killOnWindows.toString()}, ${literal(folder)})`,
      'pipe',
    ) as ChildProcessByStdio<Writable, null, null>;
  const args = ['-c', POSIX_SCRIPT, 'indium-reaper', folder, process.platform === 'linux' ? 'proc' : 'ps'];
  return spawn('/bin/sh', args, { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
}
