// How a Bun process comes under the debugger.
//
// With `BUN_INSPECT`, every Bun process of a command connects to our socket and waits. In Bun 1.5 that connection keeps
// the program from ever ending. One that we make to Bun does not, but all processes share the variable, and cannot all
// listen at one path. So before any of its code has run, the process starts over with a flag that has a path of its own.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { nameOf, readIfThere, TargetGone, type Trace } from '../../../src/core/adapter-kit';
import { isPrivateSocket } from '../../shared/private-folder';
import { BunProcess, type BunOptions } from './bun-process';
import { callForJson } from './evaluate';
import { describeProcess, hideFlag, restart, type ProcessFacts } from './in-program/process';
import { overSocket, overWebSocket } from './transport/connections';
import type { Inspector } from './transport/inspector';

export interface JoinOptions extends BunOptions {
  trace: Trace;
  timeout: number;
}

/** For a process that has connected to our socket. Undefined if it starts over, and so will connect once more. */
export async function acceptBun(socket: Socket, options: JoinOptions): Promise<BunProcess | undefined> {
  const { trace, timeout, folder, host } = options;
  const first = overSocket(socket, trace);
  try {
    const facts = await callForJson(first, describeProcess);
    const path = join(folder, `bun-${facts.pid}`);
    const flag = `--inspect=ws+unix://${path}`;
    if (facts.execArgv.includes(flag)) {
      if (!isPrivateSocket(folder, path)) throw new Error(`Bun has not opened its inspector at ${path}.`);
      // When any connection closes, Bun switches its debugger off for all. So the first must be gone before.
      await once(socket.end(), 'close');
      const second = await overWebSocket(`ws+unix://${path}`, trace, timeout);
      rmSync(path);
      await callForJson(second, hideFlag, flag);
      return new BunProcess(second, facts, options, true);
    }
    const given = startOf(facts.pid);
    if (!endsWhenIdle(facts, given?.args)) return new BunProcess(first, facts, options, true);
    // Bun reads the flag as a URL, and does not decode it.
    // After a restart this connection stays open and silent, so the answer comes only when the process has ended.
    socket.unref();
    const isRestarted =
      facts.canRestart && encodeURI(path) === path && (await hasRestarted(first, flag, given));
    if (isRestarted) return undefined;
    host.notice(
      `Bun keeps ${nameOf(facts.main)} alive while it is debugged, so it ends only by process.exit().`,
    );
    return new BunProcess(first, facts, options, true);
  } catch (error) {
    letRun(first);
    throw error;
  }
}

/** For a process that is not to be debugged. */
export function dismissBun(socket: Socket, trace: Trace): void {
  letRun(overSocket(socket, trace));
}

/** For a Bun that listens by itself, as under `--inspect`. */
export async function attachToBun(url: string, options: JoinOptions): Promise<BunProcess> {
  const inspector = await overWebSocket(url, options.trace, options.timeout);
  return new BunProcess(inspector, await callForJson(inspector, describeProcess), options, false);
}

function letRun(inspector: Inspector): void {
  void Promise.allSettled([inspector.send('Inspector.initialized', {})]).then(() => inspector.close());
}

async function hasRestarted(inspector: Inspector, ...args: Parameters<typeof restart>): Promise<boolean> {
  const [outcome] = await Promise.allSettled([callForJson(inspector, restart, ...args)]);
  return outcome.status === 'rejected' && outcome.reason instanceof TargetGone;
}

/** `bun test` exits by itself, and a watcher never does. Bun leaves its subcommand out of `process.argv`. */
function endsWhenIdle({ pid, execArgv }: ProcessFacts, args: string[] | undefined): boolean {
  if (execArgv.includes('--watch') || execArgv.includes('--hot')) return false;
  const words =
    args ??
    execFileSync('ps', ['-o', 'args=', '-p', String(pid)], { encoding: 'utf8' })
      .trim()
      .split(' ');
  return words.slice(1).find((word) => word === 'test' || !execArgv.includes(word)) !== 'test';
}

/** The arguments and the environment with which a process was started. Only Linux tells. */
function startOf(pid: number): Parameters<typeof restart>[1] {
  const [args, pairs] = ['cmdline', 'environ'].map((name) =>
    readIfThere(`/proc/${pid}/${name}`)?.split('\0').slice(0, -1),
  );
  return args && pairs && { args, pairs };
}
