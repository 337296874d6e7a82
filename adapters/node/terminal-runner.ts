// Runs in the editor's terminal: starts the program there, and reports to the adapter.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { commandLine, exitCodeOf } from '../process/process-tree';
import type { TerminalJob, TerminalReport } from './terminal';

const job = JSON.parse(readFileSync(process.argv[2] ?? '', 'utf8')) as TerminalJob;
const socket = connect(job.socket);
const report = (message: TerminalReport): string => `${JSON.stringify(message)}\n`;

socket.on('error', (error) => console.error(`indium: lost the debugger (${error.message})`));
socket.on('connect', () => {
  const [file, args, windowsVerbatimArguments] = commandLine(job.executable, job.args);
  const { TERM = job.env.TERM } = process.env;
  const child = spawn(file, args, {
    cwd: job.cwd,
    env: { ...job.env, TERM },
    stdio: 'inherit',
    windowsVerbatimArguments,
  });
  // The terminal sends Ctrl-C to the program too, and it is the program's to handle.
  process.on('SIGINT', () => undefined);
  child.on('spawn', () => socket.write(report({ pid: child.pid ?? 0 })));
  child.on('error', (error) => socket.end(report({ error: error.message })));
  child.on('exit', (code, signal) => {
    process.exitCode = exitCodeOf(code, signal);
    if (socket.writable) socket.end(report({ exitCode: process.exitCode }));
  });
});
