import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { NodeLaunch } from '../../../../src/config/configuration';
import { deferred, orFail, type RuntimeHost } from '../../../../src/core/adapter-kit';
import type { ProcessTree } from '../../process/process-tree';
import { runnerNode, type Command } from './command';
import { listenIn } from '../transport/sockets';

/** What `terminal-runner.ts` is given, and the lines that it sends back. */
export interface TerminalJob {
  command: Command;
  /** Ours, for what the terminal's own lacks. */
  env: NodeJS.ProcessEnv;
  socket: string;
}
export type TerminalReport = { pid: number } | { exitCode: number } | { error: string };

/**
 * Runs `command` in the editor's terminal, through a runner of ours. Editors may ignore `cwd` and
 * `env`, never answer, and tell neither process id nor exit code; the runner does all of that.
 */
export async function startInTerminal(
  command: Command,
  { terminal: kind = 'integrated', timeout }: NodeLaunch,
  run: NonNullable<RuntimeHost['runInTerminal']>,
  tree: ProcessTree,
): Promise<{ exited: Promise<number | undefined> }> {
  const [started, exited] = [deferred(), deferred<number | undefined>()];
  const { server, path } = await listenIn(tree.folder, 'terminal', (socket) => {
    socket.on('close', () => exited.resolve(undefined));
    createInterface(socket)
      .on('error', started.reject)
      .on('line', (line) => {
        const report = JSON.parse(line) as TerminalReport;
        if ('error' in report) return started.reject(new Error(report.error));
        if ('exitCode' in report) return exited.resolve(report.exitCode);
        tree.add(report.pid);
        void exited.promise.then(() => tree.exited(report.pid));
        started.resolve();
      });
  });
  const jobFile = join(tree.folder, 'terminal-job');
  const job: TerminalJob = { command, env: { ...process.env, ...tree.marker }, socket: path };
  writeFileSync(jobFile, JSON.stringify(job));
  const node = runnerNode(command.cwd) ?? 'node';
  const title =
    command.line === undefined
      ? basename(command.program ?? command.args.find((arg) => !arg.startsWith('-')) ?? command.executable)
      : command.line || 'Indium';
  run({ kind, title, cwd: command.cwd, args: [node, join(__dirname, 'terminal-runner.js'), jobFile] }).catch(
    started.reject,
  );
  try {
    await orFail(
      timeout,
      started.promise,
      `The editor did not start the program in a terminal within ${timeout} ms. Try "console": "internalConsole".`,
    );
  } finally {
    server.close();
  }
  return { exited: exited.promise };
}
