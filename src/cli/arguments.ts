import { LOOPBACK_ADDRESSES, nearest } from '../core/adapter-kit';
import { DEFAULT_PORT, SERVER, SUBCOMMANDS, type Flag, type SubcommandName } from './subcommands';

/** The arguments are wrong. The message is one line that names the wrong one. */
export class UsageError extends Error {}

const EVERYWHERE: Record<string, Flag> = { help: { summary: '' }, version: { summary: '' } };
const SHORT: Record<string, string> = { '-h': '--help', '-v': '--version' };

export class Arguments {
  readonly subcommand: SubcommandName | undefined;
  /** In the order in which they were given. One that takes no value has an empty one. */
  readonly flags: { name: string; value: string }[] = [];
  readonly words: string[] = [];

  constructor(args: string[]) {
    const rest = [...args];
    // `--log FILE` may come before the subcommand.
    const at = rest[0] === '--log' ? 2 : rest[0]?.startsWith('--log=') ? 1 : 0;
    if (Object.hasOwn(SUBCOMMANDS, rest[at] ?? '')) this.subcommand = rest.splice(at, 1)[0] as SubcommandName;
    // From a command's first word on, the flags are the command's own.
    const takesCommand = ['run', 'probe', 'debug'].includes(this.subcommand ?? '');
    for (let arg; (arg = rest.shift()) !== undefined;) {
      if (arg === '--') this.words.push(...rest.splice(0));
      else if (this.isFlag(arg)) this.readFlag(SHORT[arg] ?? arg, rest);
      else this.words.push(arg, ...(takesCommand ? rest.splice(0) : []));
    }
  }

  has(name: string): boolean {
    return this.value(name) !== undefined;
  }

  value(name: string): string | undefined {
    return this.flags.findLast((flag) => flag.name === name)?.value;
  }

  /** A whole number above zero. */
  count(name: string): number | undefined {
    const value = this.value(name);
    if (value !== undefined && !(/^[1-9]\d*$/.test(value) && Number(value) < 2 ** 31))
      throw new UsageError(`--${name} needs a whole number above 0, not "${value}"`);
    return value === undefined ? undefined : Number(value);
  }

  /** The only word, which is a port. */
  port(): number {
    const [port] = this.words;
    if (port !== undefined && !isPort(port))
      throw new UsageError(
        `"${port}" is neither a port (up to 65535) nor a command${suggestion(port, Object.keys(SUBCOMMANDS))}`,
      );
    this.refuseWords(1);
    return Number(port ?? DEFAULT_PORT);
  }

  /** `--port N`, or the words `PORT [HOST]` that editors give to vscode-js-debug's server. */
  dapPort(): number {
    const flag = this.value('port');
    const [port = '', host = 'localhost'] = flag === undefined ? this.words : [flag];
    if (flag === undefined && !isPort(port)) this.refuseWords();
    this.refuseWords(flag === undefined ? 2 : 0);
    if (!isPort(port)) throw new UsageError(`--port needs a number up to 65535, not "${port}"`);
    if (!['localhost', ...LOOPBACK_ADDRESSES].includes(host))
      throw new UsageError(`Indium listens only on loopback, not on "${host}"`);
    return Number(port);
  }

  refuseWords(allowed = 0): void {
    if (this.words.length > allowed)
      throw new UsageError(`unexpected argument "${this.words.slice(allowed).join(' ')}"`);
  }

  /** An input of `send` may be an expression such as `-total`. */
  private isFlag(arg: string): boolean {
    return (
      arg.startsWith('--') || Object.hasOwn(SHORT, arg) || (arg.startsWith('-') && this.subcommand !== 'send')
    );
  }

  private readFlag(arg: string, rest: string[]): void {
    const known = {
      ...(this.subcommand ? SUBCOMMANDS[this.subcommand] : SERVER).flags,
      ...EVERYWHERE,
    } as Record<string, Flag>;
    const [, name = '', attached] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const flag = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!flag) {
      // In `indium prob --at …` the first mistake is the subcommand.
      if (!this.subcommand) this.port();
      throw new UsageError(
        `unknown option ${arg}${suggestion(
          arg.split('=')[0] ?? '',
          Object.keys(known).map((each) => `--${each}`),
        )}`,
      );
    }
    if (!flag.value && attached !== undefined) throw new UsageError(`--${name} takes no value`);
    const value = flag.value ? (attached ?? (rest[0]?.startsWith('--') ? undefined : rest.shift())) : '';
    if (value === undefined || (flag.value && !value))
      throw new UsageError(`--${name} needs a value: --${name} ${flag.value}`);
    this.flags.push({ name, value });
  }
}

function isPort(word: string): boolean {
  return /^\d+$/.test(word) && Number(word) <= 65535;
}

function suggestion(word: string, names: string[]): string {
  const meant = nearest(word, names);
  return meant === undefined ? '' : ` (did you mean ${meant}?)`;
}
