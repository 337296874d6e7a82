// `indium run`: a command in the user's own terminal, whose Node and Bun processes join the editor that is listening.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { bunAddress, listenForBun } from '../../../shared/bun-socket';
import { messageOf } from '../../../../src/core/adapter-kit';
import { commandLine, exitCodeOf, shellCommand } from '../../process/command-line';
import { withChanges } from '../../process/environment';
import { findExecutable } from '../../process/find-executable';
import { forwardSignals } from '../../process/forward-signals';
import { PRELOAD } from '../transport/join-server';
import { OBSTACLES } from '../in-program/preload/contract';
import { withDebugger } from '../in-program/preload/environment';
import { sessionFor } from '../in-program/preload/find-session';
import { openRegistry } from '../attach/registry';

/** As a shell has it. */
const NOT_FOUND = 127;

/** Bun cannot look for an editor, and would wait for ever for one that has gone. So it connects to us, and we look. */
async function passOnBun(socket: Socket): Promise<void> {
  const { dismissBun } = await import('../../bun/join');
  const path = sessionFor(openRegistry(), process.cwd())?.bunSocket;
  if (!path || !bunAddress(path)) return dismissBun(socket, () => undefined);
  const editor = connect(path).unref();
  const [outcome] = await Promise.allSettled([once(editor, 'connect')]);
  if (outcome.status === 'rejected') return dismissBun(socket, () => undefined);
  // Either side may hang up at any moment, which is how the other learns that it is over.
  await Promise.allSettled([pipeline(socket, editor), pipeline(editor, socket)]);
}

function environmentFor([file = '', ...args]: string[], bunSocket: string | undefined): NodeJS.ProcessEnv {
  const search = { registry: openRegistry(), cwd: process.cwd(), bunSocket };
  // That variable is set by an editor to run us.
  const base = withChanges(process.env, { ELECTRON_RUN_AS_NODE: null });
  const { env, obstacle } = withDebugger({ file, args, cwd: search.cwd }, base, PRELOAD, {
    search,
    streams: [],
  });
  if (obstacle) console.error(`indium: ${file} is not debugged: ${OBSTACLES[obstacle]}.`);
  else if (!sessionFor(search.registry, search.cwd))
    console.error(
      `indium: no editor is listening for ${search.cwd}; processes that start once one does will join it.`,
    );
  return env;
}

/** The command is to run in any case. */
function environmentIfDebuggable(words: string[], bunSocket: string | undefined): NodeJS.ProcessEnv {
  try {
    return environmentFor(words, bunSocket);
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
  const bun = await listenForBun(
    (socket) =>
      void passOnBun(socket.unref()).catch((error: unknown) => console.error(`indium: ${messageOf(error)}`)),
  );
  const env = environmentIfDebuggable(words, bun?.path);
  const line = executable ? commandLine(executable, args) : shellCommand('', env);
  const stopForwarding = await forwardSignals((signal) => child.kill(signal));
  const child = spawn(line.file, line.args, { ...line, env, stdio: 'inherit' });
  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
  await stopForwarding();
  bun?.server.close();
  if (signal && process.platform !== 'win32') process.kill(process.pid, signal);
  return exitCodeOf(code, signal);
}
