import { existsSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import type { NodeLaunch } from '../../src/config/configuration';
import { isFolder } from '../../src/core/adapter-kit';
import { findExecutable } from '../process/find-executable';
import { INSPECT_FLAG } from './preload/contract';

export interface Command {
  executable: string;
  args: string[];
  /** The file among the arguments that is run, if the configuration says which. */
  program: string | undefined;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

const RUNS_TYPESCRIPT = /(^|\s)(-r|--require|--import|--(experimental-)?loader|--experimental-\w+-types)\b/;

/** What to run for a launch configuration. Throws if something that it names is not there. */
export async function commandFor(launch: NodeLaunch): Promise<Command> {
  const { cwd, noDebug } = launch;
  if (!isFolder(cwd)) throw new Error(`The working directory ${cwd} does not exist. Check "cwd".`);
  const env = Object.fromEntries(
    Object.entries({ ...process.env, ...launch.env }).filter(
      (pair): pair is [string, string] => typeof pair[1] === 'string',
    ),
  );
  // Set by an editor to run us, and not meant for the program.
  delete env.ELECTRON_RUN_AS_NODE;
  const searchPath = [env.PATH ?? env.Path, join(cwd, 'node_modules', '.bin')].join(delimiter);
  const executable =
    findExecutable(launch.executable, cwd, searchPath) ??
    (launch.executable === 'node' && !process.versions.electron ? process.execPath : undefined);
  if (!executable)
    throw new Error(`Cannot find the executable ${launch.executable}. Check "runtimeExecutable" and PATH.`);
  // We open the inspector ourselves, on a free loopback port.
  const unflagged = (flags: string[]): string[] =>
    flags.filter((flag) => noDebug || !INSPECT_FLAG.test(flag));
  if (env.NODE_OPTIONS) env.NODE_OPTIONS = unflagged(env.NODE_OPTIONS.split(' ')).join(' ');
  const isPlainNode =
    /^node(\.exe)?$/.test(basename(executable)) &&
    !RUNS_TYPESCRIPT.test([...launch.runtimeArgs, env.NODE_OPTIONS].join(' '));
  const program =
    launch.program === undefined ? [] : [await programFile(launch.program, isPlainNode, launch.outFiles)];
  return {
    executable,
    args: [...unflagged(launch.runtimeArgs), ...program, ...launch.args],
    program: program[0],
    cwd,
    env,
  };
}

async function programFile(program: string, needsBuild: boolean, outFiles: string[]): Promise<string> {
  if (!existsSync(program) && !existsSync(`${program}.js`))
    throw new Error(`The program ${program} does not exist. Check "program".`);
  if (!needsBuild || !/\.[cm]?tsx?$/.test(program)) return program;
  // Without a build, newer versions of Node strip the types themselves.
  return (await (await import('./built-program')).builtProgram(program, outFiles)) ?? program;
}
