// Runs in the editor's terminal, and on Windows also without one: starts the program there, and reports to the adapter.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { messageOf } from '../../../../src/core/adapter-kit';
import { isPrivateFolder } from '../../../shared/private-folder';
import { exitCodeOf, type CommandLine } from '../../process/command-line';
import { withChanges } from '../../process/environment';
import { commandLineOf, environmentOf } from './command';
import type { TerminalJob, TerminalReport } from './terminal';

// An editor may run this long after the session has given up, and the job says what to run.
if (!isPrivateFolder(dirname(process.argv[2] ?? ''))) {
  console.error('indium: the debugging session has ended');
  process.exit(1);
}
const job = JSON.parse(readFileSync(process.argv[2] ?? '', 'utf8')) as TerminalJob;
const socket = connect(job.socket);
const report = (message: TerminalReport): string => `${JSON.stringify(message)}\n`;

socket.on('error', (error) => console.error(`indium: lost the debugger (${error.message})`));
socket.on('connect', () => {
  const { command } = job;
  const env = environmentOf(
    command,
    withChanges(job.env, { ...process.env, INDIUM_RUN: job.env.INDIUM_RUN }),
  );
  let line: CommandLine;
  try {
    line = commandLineOf(command, env);
  } catch (error) {
    return void socket.end(report({ error: messageOf(error) }));
  }
  const child = spawn(line.file, line.args, { ...line, cwd: command.cwd, env, stdio: 'inherit' });
  // The terminal sends Ctrl-C to the program too, and it is the program's to handle.
  process.on('SIGINT', () => undefined);
  child.on('spawn', () => socket.write(report({ pid: child.pid ?? 0 })));
  child.on('error', (error) => socket.end(report({ error: error.message })));
  child.on('exit', (code, signal) => {
    process.exitCode = exitCodeOf(code, signal);
    if (socket.writable) socket.end(report({ exitCode: process.exitCode }));
  });
});
