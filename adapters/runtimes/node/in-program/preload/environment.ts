// The variables that make the Node processes of a command load the preload.
import { delimiter, dirname, join, sep } from 'node:path';
import { BUN_VARIABLE, bunAddress, withoutBunAddress } from '../../../../shared/bun-socket';
import { OPTIONS_VARIABLE, type Obstacle, type PreloadOptions } from './contract';
import { findFlags, hasFlag, isNode, optionsInEnvFiles, optionWords, PERMISSION_FLAG } from './node-flags';

/** A command as the system gets it. */
export interface Spawned {
  file: string;
  args: string[];
  cwd: string;
}

const OWN_OPTION =
  /(?:^|\s)(?:--require|-r)[= ](?:"[^"]*|\S*)[\\/]indium-([\w-]+)[\\/]+\.\.[\\/]+index\.js"?/g;

// Taken now, because the program may wrap them.
const { parse, stringify } = JSON;

/**
 * Task runners such as Turborepo pass NODE_OPTIONS on and drop other variables, so the option itself names
 * the session. It does so in a folder of the path that `..` takes back, and that Node never looks for.
 */
export function requireOption(preload: string, { session, search }: Partial<PreloadOptions>): string {
  const address = Buffer.from(stringify({ session, search })).toString('base64');
  const folder = `indium-${address.replace(/\+/g, '-').replace(/\//g, '_').replace(/=/g, '')}`;
  return `--require ${stringify([dirname(preload), folder, '..', 'index.js'].join(sep))}`;
}

export function withoutPreload(nodeOptions = ''): string {
  return nodeOptions.replace(OWN_OPTION, '').trim();
}

/** What an environment tells the preload, if anything. */
export function optionsOf(env: NodeJS.ProcessEnv): PreloadOptions | undefined {
  const given = env[OPTIONS_VARIABLE];
  if (given) return parse(given) as PreloadOptions;
  const address = new RegExp(OWN_OPTION.source).exec(env.NODE_OPTIONS ?? '')?.[1];
  if (address === undefined) return undefined;
  return { ...(parse(Buffer.from(address, 'base64').toString()) as PreloadOptions), streams: [] };
}

/** The folder of `node.sh`. */
function shimFolder(preload: string): string {
  return join(dirname(preload), 'bin');
}

export function withoutShim(path: string, preload: string): string {
  const folders = path.split(delimiter);
  return folders.filter((folder) => folder !== shimFolder(preload)).join(delimiter);
}

function isShellLine(args: string[], index: number): boolean {
  return /^(-\w*c|\/c)$/.test(args[index - 1] ?? '');
}

/** The words of a command, with those of any line that it hands to a shell. An operator is a word too. */
export function wordsOf({ file, args }: Pick<Spawned, 'file' | 'args'>): string[] {
  const split = (line: string): string[] =>
    (line.replace(/^"(".*)"$/, '$1').match(/("[^"]*"|'[^']*'|[^\s;&|()])+|[;&|()\n]/g) ?? []).map((word) =>
      word.replace(/["']/g, ''),
    );
  return [file].concat(...args.map((arg, index) => (isShellLine(args, index) ? split(arg) : arg)));
}

export function otherRuntime(file: string): 'bun' | 'deno' | undefined {
  return /(?:^|[\\/])(bun|deno)(\.exe|\.cmd)?$/i.exec(file)?.[1]?.toLowerCase() as 'bun' | 'deno' | undefined;
}

/** Under the permission model, Node would die on reading the preload. */
function hasPermissionFlag(command: Spawned): boolean {
  const has = (node: string, args: string[]): boolean => findFlags(node, args, PERMISSION_FLAG).length > 0;
  if (isNode(command.file)) return has(command.file, command.args);
  return wordsOf(command).some((word, index, words) => isNode(word) && has(word, words.slice(index + 1)));
}

/** The shim is a shell script, and dash drops variables whose names it cannot have. A shell would anyway. */
function canUseShim({ file, args }: Spawned, env: NodeJS.ProcessEnv): boolean {
  if (process.platform === 'win32' || isNode(file) || !env.PATH) return false;
  return (
    args.some((_, index) => isShellLine(args, index)) || Object.keys(env).every((name) => /^\w+$/.test(name))
  );
}

/** `env` without anything of ours. */
export function withoutDebugger(env: NodeJS.ProcessEnv, preload: string): NodeJS.ProcessEnv {
  const { NODE_OPTIONS: given, PATH } = env;
  const rest = withoutPreload(given);
  return {
    ...env,
    NODE_OPTIONS: rest === given?.trim() ? given : rest || undefined,
    PATH: PATH && withoutShim(PATH, preload),
    [OPTIONS_VARIABLE]: undefined,
    [BUN_VARIABLE]: withoutBunAddress(env[BUN_VARIABLE]),
  };
}

/** The environment in which `command` is debugged, and what stands in the way if it is not. */
export function withDebugger(
  command: Spawned,
  base: NodeJS.ProcessEnv,
  preload: string,
  options: PreloadOptions,
): { env: NodeJS.ProcessEnv; obstacle: Obstacle | undefined } {
  const { file, args, cwd } = command;
  const env = withoutDebugger(base, preload);
  const given = env.NODE_OPTIONS ?? (isNode(file) ? optionsInEnvFiles(file, args, cwd) : '');
  const isRestricted = hasFlag(optionWords(given), PERMISSION_FLAG) || hasPermissionFlag(command);
  // Node needs no address for Bun, since its preload gives one to each child.
  const bun = isNode(file) ? undefined : bunAddress((options.search ?? options.session)?.bunSocket);
  if (bun) env[BUN_VARIABLE] ??= bun;
  const other = otherRuntime(file);
  const obstacle = isRestricted ? 'permission' : other === 'bun' && bun ? undefined : other;
  const hasShim = canUseShim(command, env);
  if (hasShim) env.PATH = `${shimFolder(preload)}${delimiter}${env.PATH}`;
  // Through the shim, the other commands of a restricted line still join.
  if (hasShim || !isRestricted)
    env[OPTIONS_VARIABLE] = stringify({ ...options, noted: options.noted || !!obstacle });
  if (!isRestricted) env.NODE_OPTIONS = `${requireOption(preload, options)} ${given}`.trim();
  return { env, obstacle };
}
