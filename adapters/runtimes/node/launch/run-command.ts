// `indium run`: a command in the user's own terminal, whose Node processes join the editor that is listening.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { isatty } from 'node:tty';
import { messageOf } from '../../../../src/core/adapter-kit';
import { commandLine, exitCodeOf, shellCommand } from '../../process/command-line';
import { withChanges } from '../../process/environment';
import { findExecutable } from '../../process/find-executable';
import { PRELOAD } from '../transport/join-server';
import {
  OBSTACLES,
  obstacleTo,
  OPTIONS_VARIABLE,
  requireOption,
  type PreloadOptions,
} from '../in-program/preload/contract';
import { sessionFor } from '../in-program/preload/find-session';
import { openRegistry } from '../attach/registry';

/** As a shell has it. */
const NOT_FOUND = 127;
/** A terminal sends these to the command too. */
const FROM_KEYS = ['SIGINT', 'SIGQUIT'] as const;
const OTHER_SIGNALS = ['SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2'] as const;

function environmentFor([file = '', ...args]: string[]): NodeJS.ProcessEnv {
  const search = { registry: openRegistry(), cwd: process.cwd() };
  const obstacle = obstacleTo(file, args, process.env.NODE_OPTIONS);
  if (obstacle) console.error(`indium: ${file} is not debugged: ${OBSTACLES[obstacle]}.`);
  else if (!sessionFor(search.registry, search.cwd))
    console.error(
      `indium: no editor is listening for ${search.cwd}; processes that start once one does will join it.`,
    );
  if (obstacle === 'permission') return process.env;
  const option = requireOption(PRELOAD);
  return withChanges(process.env, {
    NODE_OPTIONS: `${option} ${(process.env.NODE_OPTIONS ?? '').replace(option, '')}`.trim(),
    [OPTIONS_VARIABLE]: JSON.stringify({ search, streams: [], noted: !!obstacle } satisfies PreloadOptions),
    // Set by an editor to run us.
    ELECTRON_RUN_AS_NODE: null,
  });
}

/** The command is to run in any case. */
function environmentIfDebuggable(words: string[]): NodeJS.ProcessEnv {
  try {
    return environmentFor(words);
  } catch (error) {
    console.error(`indium: the command is not debugged, as no editor can be looked for: ${messageOf(error)}`);
    return process.env;
  }
}

/** Returns the command's exit code. If a signal has ended it, the same signal ends us. */
export async function runCommand(words: string[]): Promise<number> {
  const [name, ...args] = words;
  const executable = name === undefined ? undefined : findExecutable(name, process.cwd());
  if (name !== undefined && !executable) {
    console.error(`indium: ${name}: command not found`);
    return NOT_FOUND;
  }
  const env = environmentIfDebuggable(words);
  const line = executable ? commandLine(executable, args) : shellCommand('', env);
  const child = spawn(line.file, line.args, { ...line, env, stdio: 'inherit' });
  const inTerminal = [0, 1, 2].some((descriptor) => isatty(descriptor));
  const signals = process.platform === 'win32' ? (['SIGINT'] as const) : [...FROM_KEYS, ...OTHER_SIGNALS];
  for (const signal of signals)
    process.on(signal, () => (inTerminal && FROM_KEYS.some((each) => each === signal)) || child.kill(signal));
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
  if (signal && process.platform !== 'win32') process.removeAllListeners(signal).kill(process.pid, signal);
  return exitCodeOf(code, signal);
}
