import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { NodeLaunch } from '../../../../src/config/configuration';
import { ancestorsOf, isFolder } from '../../../../src/core/adapter-kit';
import { commandLine, shellCommand, type CommandLine } from '../../process/command-line';
import { withChanges, type EnvironmentChanges } from '../../process/environment';
import { findExecutable } from '../../process/find-executable';
import { binOfVersion } from './node-version';
import type { Obstacle, PreloadOptions } from '../in-program/preload/contract';
import { withDebugger } from '../in-program/preload/environment';
import { findFlags, hasFlag, INSPECT_FLAG, isNode, optionWords } from '../in-program/preload/node-flags';
import { flagsForTypeScript } from './typescript-program';

export interface Command {
  /** A line for the shell. If it is set, `executable` and `args` are not used. */
  line: string | undefined;
  executable: string;
  args: string[];
  shellArgs: string | undefined;
  /** The file among the arguments that is run, if the configuration says which. */
  program: string | undefined;
  cwd: string;
  /** What the configuration changes in the environment. */
  env: EnvironmentChanges;
  /** The folder of the version of Node that was asked for. */
  versionBin: string | undefined;
  /** Whether an `--inspect-brk` has asked for a stop at the start. */
  breaksAtStart?: boolean;
  /** How it is debugged, if it is: through our preload, or through this flag in NODE_OPTIONS. */
  debugging?: { preload: string; options: PreloadOptions } | { flag: string };
}

/** With one of these, the user has set Node up to run TypeScript. */
const LOADER_FLAG = /^(-r|--require|--import|--(experimental-)?loader|--experimental-\w+-types)$/;

/**
 * We reach the inspector in our own way, and one that waited on a port would hold the program up. Other
 * executables than Node, such as tsx and nodemon, take these flags anywhere before `--`.
 */
function withoutInspector(executable: string, words: string[]): string[] {
  if (isNode(executable)) {
    const dropped = findFlags(executable, words, INSPECT_FLAG).flatMap(({ indexes }) => indexes);
    return words.filter((_, index) => !dropped.includes(index));
  }
  const end = words.includes('--') ? words.indexOf('--') : Infinity;
  return words.filter(
    (word, index) => index > end || (!hasFlag([word], INSPECT_FLAG) && words[index - 1] !== '--inspect-port'),
  );
}

function projectBins(cwd: string): string[] {
  return ancestorsOf(cwd).map((folder) => join(folder, 'node_modules', '.bin'));
}

/** The command's environment, where `base` is that of the place in which it is started. */
export function environmentOf(command: Command, base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return prepareEnvironment(command, base).env;
}

/** What keeps the command from being debugged through the preload. */
export function obstacleTo(command: Command): Obstacle | undefined {
  return prepareEnvironment(command, process.env).obstacle;
}

function prepareEnvironment(
  command: Command,
  base: NodeJS.ProcessEnv,
): { env: NodeJS.ProcessEnv; obstacle?: Obstacle } {
  const { line, executable, cwd, versionBin, debugging } = command;
  // The first is set by an editor to run us, and not meant for the program.
  const env = withChanges(base, { ELECTRON_RUN_AS_NODE: null, ...command.env });
  const folders = [versionBin, env.PATH, ...(line ? projectBins(cwd).filter(isFolder) : [])];
  if (versionBin || line) env.PATH = folders.filter(Boolean).join(delimiter);
  if (!debugging) return { env };
  env.NODE_OPTIONS &&= withoutInspector('', optionWords(env.NODE_OPTIONS)).join(' ');
  if ('flag' in debugging)
    return { env: { ...env, NODE_OPTIONS: `${debugging.flag} ${env.NODE_OPTIONS ?? ''}`.trim() } };
  const [file, args] = line === undefined ? [executable, command.args] : ['sh', ['-c', line]];
  return withDebugger({ file, args, cwd }, env, debugging.preload, debugging.options);
}

/** Throws if the executable is not there. */
function executableOf({ executable, cwd }: Command, { PATH }: NodeJS.ProcessEnv): string {
  const found =
    findExecutable(executable, cwd, [PATH, ...projectBins(cwd)].join(delimiter)) ??
    (executable === 'node' && !process.versions.electron ? process.execPath : undefined);
  if (found) return found;
  throw new Error(`Cannot find the executable ${executable}. Check "runtimeExecutable" and PATH.`);
}

/** The Node for `terminal-runner.ts`. An editor's Electron will not do, since it has no console to pass on. */
export function runnerNode(cwd: string): string | undefined {
  return process.versions.electron ? findExecutable('node', cwd) : process.execPath;
}

export function commandLineOf(command: Command, env: NodeJS.ProcessEnv, mayOutliveUs = false): CommandLine {
  if (command.line !== undefined) return shellCommand(command.line, env);
  return commandLine(executableOf(command, env), command.args, { tail: command.shellArgs, mayOutliveUs });
}

/**
 * What to run for a launch configuration. Throws if something that it names is not there. A terminal
 * has a PATH of its own, so for one the executable is looked for later.
 */
export async function commandFor(launch: NodeLaunch, inTerminal = false): Promise<Command> {
  const { command: line, executable, shellArgs, cwd, env, noDebug, version, simplePort } = launch;
  if (!isFolder(cwd)) throw new Error(`The working directory ${cwd} does not exist. Check "cwd".`);
  const versionBin = version === undefined ? undefined : binOfVersion(version, withChanges(process.env, env));
  const command: Command = {
    line,
    executable,
    args: [],
    shellArgs,
    program: undefined,
    cwd,
    env,
    versionBin,
  };
  if (line !== undefined) return command;
  const here = environmentOf(command, process.env);
  if (!inTerminal) command.executable = executableOf(command, here);
  const flags =
    noDebug || simplePort ? launch.runtimeArgs : withoutInspector(command.executable, launch.runtimeArgs);
  const breaks = (words: string[]): number =>
    words.filter((word) => hasFlag([word], /^--inspect-brk$/)).length;
  const isPlainNode =
    isNode(executable) && !hasFlag([...flags, ...optionWords(here.NODE_OPTIONS)], LOADER_FLAG);
  const start =
    launch.program === undefined
      ? []
      : await programWords(
          launch.program,
          launch.outFiles,
          isPlainNode && (() => executableOf(command, here)),
        );
  return {
    ...command,
    args: [...flags, ...start, ...launch.args],
    program: start.at(-1),
    breaksAtStart: breaks(launch.runtimeArgs) > breaks(flags),
  };
}

/** The file to run, after any flags that it needs. `plainNode` is given if nothing is set up to run TypeScript. */
async function programWords(
  program: string,
  outFiles: string[],
  plainNode: (() => string) | false,
): Promise<string[]> {
  if (!existsSync(program) && !existsSync(`${program}.js`))
    throw new Error(`The program ${program} does not exist. Check "program".`);
  if (!plainNode || !/\.[cm]?tsx?$/.test(program)) return [program];
  const built = await (await import('./built-program')).builtProgram(program, outFiles);
  return built ? [built] : [...flagsForTypeScript(plainNode(), program), program];
}
