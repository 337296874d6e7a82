// How a command is handed to the system, with or without a shell.
import { constants } from 'node:os';

const IS_WINDOWS = process.platform === 'win32';
/** The longest line that cmd.exe takes. */
const LONGEST_LINE = 8191;

export interface CommandLine {
  file: string;
  args: string[];
  windowsVerbatimArguments?: boolean;
}

/** The user's shell, running `line`, or without one interactive. */
export function shellCommand(line: string, env: NodeJS.ProcessEnv): CommandLine {
  if (!IS_WINDOWS) return { file: env.SHELL || '/bin/sh', args: line ? ['-c', line] : [] };
  return {
    file: process.env.ComSpec ?? 'cmd.exe',
    args: line ? ['/d', '/s', '/c', `"${line}"`] : [],
    windowsVerbatimArguments: true,
  };
}

/** The words as a line for cmd.exe, whose special characters must stay text. A batch file that passes them on reads them twice. */
function windowsLine(executable: string, args: string[], isBatch: boolean): string {
  const escaped = (text: string): string => text.replace(/[()[\]%!^"`<>&|;, *?]/g, '^$&');
  const quoted = (arg: string): string =>
    `"${arg.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + (quote && '\\"'))}"`;
  const words = args.map((arg) => {
    if (/^[\w./\\:@=+-]+$/.test(arg)) return arg;
    // Plain quotes last through any number of readings.
    if (!/["%!]/.test(arg)) return quoted(arg);
    return isBatch ? escaped(escaped(quoted(arg))) : escaped(quoted(arg));
  });
  return [`"${executable}"`, ...words].join(' ');
}

/**
 * `tail` is more for a shell to read, such as `< in.txt`. With `mayOutliveUs`, Windows gets a shell in between
 * where it can: there, Node ends its own children when it exits, but not theirs.
 */
export function commandLine(
  executable: string,
  args: string[],
  { tail = '', mayOutliveUs = false } = {},
): CommandLine {
  if (!IS_WINDOWS)
    return tail
      ? { file: '/bin/sh', args: ['-c', `"$@" ${tail}`, 'sh', executable, ...args] }
      : { file: executable, args };
  const isBatch = /\.(cmd|bat)$/i.test(executable);
  const line = `${windowsLine(executable, args, isBatch)} ${tail}`.trimEnd();
  const fitsShell = line.length < LONGEST_LINE && !/[\r\n]/.test(line);
  return isBatch || tail || (mayOutliveUs && fitsShell) ? shellCommand(line, {}) : { file: executable, args };
}

/** As a shell reports it. */
export function exitCodeOf(code: number | null, signal: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? constants.signals[signal] : 0);
}
