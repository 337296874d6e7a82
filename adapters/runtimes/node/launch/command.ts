import { existsSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import type { NodeLaunch } from '../../../../src/config/configuration';
import { ancestorsOf, isFolder } from '../../../../src/core/adapter-kit';
import { commandLine, shellCommand, type CommandLine } from '../../process/command-line';
import { withChanges, type EnvironmentChanges } from '../../process/environment';
import { findExecutable } from '../../process/find-executable';
import { binOfVersion } from './node-version';
import { INSPECT_FLAG } from '../in-program/preload/contract';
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
  /** What we put in front of NODE_OPTIONS, in place of any inspector flags. */
  nodeOption?: string;
}

const RUNS_TYPESCRIPT = /(^|\s)(-r|--require|--import|--(experimental-)?loader|--experimental-\w+-types)\b/;

/** We reach the inspector in our own way, and one that waited on a port would hold the program up. */
function withoutInspector(flags: string[]): string[] {
  return flags.filter((flag, index) => !INSPECT_FLAG.test(flag) && flags[index - 1] !== '--inspect-port');
}

function projectBins(cwd: string): string[] {
  return ancestorsOf(cwd).map((folder) => join(folder, 'node_modules', '.bin'));
}

/** The command's environment, where `base` is that of the place in which it is started. */
export function environmentOf(command: Command, base: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const { line, cwd, versionBin, nodeOption } = command;
  // The first is set by an editor to run us, and not meant for the program.
  const env = withChanges(base, { ELECTRON_RUN_AS_NODE: null, ...command.env });
  const folders = [versionBin, env.PATH, ...(line ? projectBins(cwd).filter(isFolder) : [])];
  if (versionBin || line) env.PATH = folders.filter(Boolean).join(delimiter);
  if (nodeOption === undefined) return env;
  const given = withoutInspector((env.NODE_OPTIONS ?? '').replace(nodeOption, '').split(' '));
  return { ...env, NODE_OPTIONS: [nodeOption, ...given].join(' ').trim() };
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
  const flags = noDebug || simplePort ? launch.runtimeArgs : withoutInspector(launch.runtimeArgs);
  const isPlainNode =
    /^node(\.exe)?$/i.test(basename(executable)) &&
    !RUNS_TYPESCRIPT.test([...flags, here.NODE_OPTIONS].join(' '));
  const start =
    launch.program === undefined
      ? []
      : await programWords(
          launch.program,
          launch.outFiles,
          isPlainNode && (() => executableOf(command, here)),
        );
  return { ...command, args: [...flags, ...start, ...launch.args], program: start.at(-1) };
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
