import { parseArgs } from 'node:util';

const DEFAULT_PORT = 13840;

export const USAGE = `Usage: indium [PORT] [--log FILE]   serve the Emacs client on a loopback port (${DEFAULT_PORT})
       indium --dap [--log FILE]    speak the Debug Adapter Protocol on stdin and stdout
       indium run [--] [COMMAND…]   run a command, or your shell, for the editor that is listening
       indium init                  write a .indium.json that fits the project here
       indium doctor [PORT]         check Node, the browser, the port and each configuration
       indium --help | --version

  --log FILE   append the traffic with the editor and with the runtime to FILE
`;

export interface Invocation {
  mode: 'help' | 'version' | 'dap' | 'serve' | 'init' | 'doctor' | 'run';
  /** For `run`. */
  command?: string[];
  port: number;
  logFile: string | undefined;
}

const OPTIONS = {
  dap: { type: 'boolean' },
  log: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

/** Throws one line that names the wrong argument. */
export function parseArguments(args: string[]): Invocation {
  if (args[0] === 'run' && args[1] === '--help') return parseArguments(['--help']);
  if (args[0] === 'run')
    return {
      mode: 'run',
      command: args.slice(args[1] === '--' ? 2 : 1),
      port: DEFAULT_PORT,
      logFile: undefined,
    };
  const { values, positionals, tokens } = parseArgs({
    args,
    options: OPTIONS,
    allowPositionals: true,
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(OPTIONS, token.name)) throw new Error(`unknown option ${args[token.index] ?? ''}`);
    if (token.name === 'log' && (!token.value || token.value.startsWith('--')))
      throw new Error('--log needs a file');
    if (token.name !== 'log' && token.value !== undefined) throw new Error(`${token.rawName} takes no value`);
  }
  const command = positionals[0] === 'init' || positionals[0] === 'doctor' ? positionals[0] : undefined;
  const mode = values.help ? 'help' : values.version ? 'version' : values.dap ? 'dap' : (command ?? 'serve');
  const rest = positionals.slice(command && mode !== 'dap' ? 1 : 0);
  const port = mode === 'dap' || mode === 'init' ? undefined : rest.shift();
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65535))
    throw new Error(`"${port}" is neither a port (up to 65535) nor a command`);
  if (rest.length > 0) throw new Error(`unexpected argument "${rest.join(' ')}"`);
  return {
    mode,
    port: Number(port ?? DEFAULT_PORT),
    logFile: typeof values.log === 'string' ? values.log : undefined,
  };
}
