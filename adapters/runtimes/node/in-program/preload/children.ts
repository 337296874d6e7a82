// Decides the environment of each child, at the point where Node hands it to the system.
import { subscribe } from 'node:diagnostics_channel';
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { currentUser } from '../../../../shared/private-folder';
import { optionalBinding } from './binding';
import { OBSTACLES, OPTIONS_VARIABLE, type Obstacle, type PreloadOptions } from './contract';
import { optionsOf, otherRuntime, withDebugger, withoutDebugger, wordsOf, type Spawned } from './environment';
import { isNode } from './node-flags';
import { note, noteUndebugged } from './notes';

/** As Node has normalised them. `args` starts with the name of the command. */
interface SpawnOptions {
  file: string;
  args?: unknown[];
  envPairs?: string[];
  cwd?: string | Buffer;
  uid?: number;
  stdio?: string | unknown[];
}

interface Spawner {
  spawn: (options: SpawnOptions) => unknown;
}

/** Whether a child's descriptor leads to the same place as one of this process's `streams`. */
function inherits({ stdio }: SpawnOptions, descriptor: number, streams: number[]): boolean {
  const given: unknown = Array.isArray(stdio) ? stdio[descriptor] : stdio;
  const shared = given === 'inherit' ? descriptor : ((given as { fd?: number } | undefined)?.fd ?? given);
  return shared === descriptor && streams.includes(descriptor);
}

function environmentIn(pairs: string[]): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = {};
  for (const pair of pairs) {
    const name = pair.slice(0, pair.indexOf('=', 1));
    // On Windows, the case of a variable's name does not count.
    const isOurs = process.platform === 'win32' && /^(NODE_OPTIONS|INDIUM_\w+)$/i.test(name);
    env[isOurs ? name.toUpperCase() : name] = pair.slice(name.length + 1);
  }
  return env;
}

function startsWithHashBang(path: string): boolean {
  const start = Buffer.alloc(2);
  try {
    // Opening a named pipe would wait for its writer.
    if (!statSync(path, { bigint: true }).isFile()) return false;
    const file = openSync(path, 'r');
    readSync(file, start, 0, 2, 0);
    closeSync(file);
  } catch {
    // It is not in this folder of PATH.
  }
  return start.toString() === '#!';
}

/** For a child with an environment of its own. Any other program than Node could show our variables, so few get them. */
function mayStartNode(command: Spawned, { PATH = '' }: NodeJS.ProcessEnv): boolean {
  // Of a line for the shell, what counts is the commands in it.
  const words = wordsOf(command).slice(command.args[0] === '-c' ? 2 : 0);
  const isScript = (word: string): boolean =>
    ['', ...PATH.split(delimiter)].some((folder) => startsWithHashBang(resolve(command.cwd, folder, word)));
  const isShell = (word: string): boolean => /(^|[\\/])((ba|da|z)?sh|cmd\.exe|make)$/i.test(word);
  // Only the first words are looked up, since a command may have thousands.
  return (
    words.some((word) => isNode(word) || isShell(word) || otherRuntime(word) === 'bun') ||
    words.slice(0, 8).some(isScript)
  );
}

/** Gives the preload to each child that may be Node, also if the program has replaced its environment. */
export function keepInChildren(preload: string, own: PreloadOptions): void {
  const { INDIUM_RUN: marker, [OPTIONS_VARIABLE]: ownVariable } = process.env;
  const user = currentUser();

  const environmentFor = (options: SpawnOptions): NodeJS.ProcessEnv | undefined => {
    const { file, args = [], envPairs = [], cwd, uid } = options;
    const command = { file, args: args.slice(1).map(String), cwd: String(cwd ?? '.') };
    const given = environmentIn(envPairs);
    // A debugger that runs under this one has its own session to give.
    if ((given[OPTIONS_VARIABLE] ?? ownVariable) !== ownVariable) return undefined;
    const uninvited = !optionsOf(given);
    if (uninvited && !mayStartNode(command, given)) return undefined;
    const tell = (obstacle: Obstacle): void =>
      noteUndebugged(own.session, [basename(file), ...command.args].join(' '), OBSTACLES[obstacle]);
    // That user could not reach the session, and Node would die if it may not read the preload.
    if ((uid ?? currentUser()) !== user) {
      if (mayStartNode(command, given)) tell('user');
      return withoutDebugger(given, preload);
    }
    const streams = [0, 1, 2].filter((descriptor) => inherits(options, descriptor, own.streams));
    const { env, obstacle } = withDebugger(command, given, preload, {
      ...own,
      streams,
      uninvited,
      noted: false,
    });
    if (obstacle) tell(obstacle);
    return env[OPTIONS_VARIABLE] ? { ...env, INDIUM_RUN: env.INDIUM_RUN || marker } : env;
  };

  const adjusted = (options: SpawnOptions): SpawnOptions => {
    try {
      const env = environmentFor(options);
      const pairs = Object.entries(env ?? {}).filter(([, value]) => value !== undefined);
      return env ? { ...options, envPairs: pairs.map((pair) => pair.join('=')) } : options;
    } catch (error) {
      // A fault of ours must not keep the child from starting.
      note(own.session, `${options.file} may not be debugged: ${String(error)}`);
      return options;
    }
  };

  // The channel tells of a child just before it is started. Its own `spawn` lasts for that one call.
  subscribe('child_process', (message) => {
    const child = (message as { process: Spawner }).process;
    child.spawn = (options) => {
      Reflect.deleteProperty(child, 'spawn');
      return child.spawn(adjusted(options));
    };
  });
  // No channel tells of a synchronous child. Without this patch, one that keeps our variables still joins.
  const binding = optionalBinding('spawn_sync') as Partial<Spawner> | undefined;
  const spawn = binding?.spawn;
  if (binding && typeof spawn === 'function')
    binding.spawn = (options) => spawn.call(binding, adjusted(options));
}
