// Reads a command line as Node does: a word is one of Node's flags only if it stands before the script.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

export interface Flag {
  name: string;
  value: string | undefined;
  /** The indexes of its one or two words. */
  indexes: number[];
}

export const INSPECT_FLAG = /^--(inspect(-brk|-wait|-port)?|debug-port)$/;
export const PERMISSION_FLAG = /^--(experimental-)?permission$/;
const ENV_FILE_FLAG = /^--env-file(-if-exists)?$/;
/** Of the flags above, those that take the next word. For any other flag, Node itself is asked. */
const TAKES_VALUE = /^--((inspect|debug)-port|env-file(-if-exists)?)$/;

const helpTexts = new Map<string, string>();

/** Some modules are needed so seldom that loading them in every process would be a waste. */
function builtin<Name extends 'child_process' | 'util'>(
  name: Name,
): { child_process: typeof import('node:child_process'); util: typeof import('node:util') }[Name] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it must load at once
  return require(name) as never;
}

export function isNode(file: string): boolean {
  return file === process.execPath || /(^|[\\/])node(js)?(\.exe)?$/i.test(file);
}

function takesValue(node: string, name: string): boolean {
  const helpOf = (file: string): string | null =>
    builtin('child_process').spawnSync(file, ['--help'], {
      encoding: 'utf8',
      env: { ...process.env, NODE_OPTIONS: '' },
      windowsHide: true,
    }).stdout;
  const help = helpTexts.get(node) ?? helpOf(node) ?? helpOf(process.execPath) ?? '';
  helpTexts.set(node, help);
  // Such a flag is listed as `-r, --require=...` or as `-p, --print [...]`.
  const listed = help.match(/^ {2}(-[\w-]+, )*-[\w-]+(=| \[\.\.\.\])/gm) ?? [];
  return name === '-pe' || listed.some((line) => line.split(/[ ,=]+/).includes(name));
}

function nameOf(word: string): string {
  return word.replace(/=[^]*/, '').replace(/_/g, '-');
}

/** The flags among `args` that `wanted` names and that Node reads as its own. */
export function findFlags(node: string, args: string[], wanted: RegExp): Flag[] {
  const last = args.map((word) => wanted.test(nameOf(word))).lastIndexOf(true);
  const found: Flag[] = [];
  for (let index = 0; index <= last; index++) {
    const [word = '', next] = args.slice(index);
    if (!/^--?[^-]/.test(word)) break;
    const name = nameOf(word);
    const takesNext =
      name.length === word.length &&
      next?.startsWith('-') === false &&
      (wanted.test(name) ? TAKES_VALUE.test(name) : takesValue(node, name));
    const value = takesNext ? next : word.slice(name.length + 1) || undefined;
    if (wanted.test(name)) found.push({ name, value, indexes: takesNext ? [index, index + 1] : [index] });
    if (takesNext) index++;
  }
  return found;
}

/** The words of NODE_OPTIONS, with their quotes. */
export function optionWords(nodeOptions = ''): string[] {
  return nodeOptions.match(/("(\\.|[^"\\])*"|[^ ])+/g) ?? [];
}

/** Whether one of `flags`, which must all be Node's own, has this name. */
export function hasFlag(flags: string[], wanted: RegExp): boolean {
  return flags.some((word) => wanted.test(nameOf(word.replace(/"/g, ''))));
}

/** Node takes NODE_OPTIONS from the files of `--env-file` only if the variable is not set, and we always set it. */
export function optionsInEnvFiles(node: string, args: string[], cwd: string): string {
  const optionsIn = (file = ''): string | undefined => {
    try {
      return (builtin('util').parseEnv(readFileSync(resolve(cwd, file), 'utf8')) as NodeJS.ProcessEnv)
        .NODE_OPTIONS;
    } catch {
      // Node reports a missing file itself. Before 20.12 it has no `parseEnv`.
      return undefined;
    }
  };
  // Few files set it, and then there is no need to ask Node about the other flags.
  const mayMatter = args.some(
    (word, index) =>
      ENV_FILE_FLAG.test(nameOf(word)) && optionsIn(/=(.*)/.exec(word)?.[1] ?? args[index + 1]),
  );
  const flags = mayMatter ? findFlags(node, args, ENV_FILE_FLAG) : [];
  return flags.reduce((earlier, { value }) => optionsIn(value) ?? earlier, '');
}
