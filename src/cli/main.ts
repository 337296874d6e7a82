// The `indium` command. Each part is loaded only when it is used, to keep start-up light.
import type { Writable } from 'node:stream';
import { queuingStdout } from '../../adapters/runtimes/process/standard-output';
import { FLUSH_MS, messageOf } from '../core/adapter-kit';
import { Arguments, UsageError } from './arguments';
import { helpOf, type SubcommandName } from './subcommands';
import { TrafficLog } from './traffic-log';
import type { Wiring } from './wiring';

const log = new TrafficLog();
let toEditor: Writable | undefined;

/** For whatever runs sessions in this process. */
async function withWiring(work: (wiring: Wiring) => Promise<number>): Promise<number> {
  const wiring = new (await import('./wiring')).Wiring(log);
  // A fault of ours in one feature is no reason to take the user's session and program down.
  process.on('uncaughtException', (error) => {
    log.trace('internal error', error.stack);
    console.error('indium: internal error:', error);
  });
  process.stderr.on('error', (error: Error) => log.trace('internal error', error.message));
  return work(wiring).finally(() => wiring.guestsServed());
}

async function serve(server: { close(): Promise<void>; done: Promise<void> }): Promise<number> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void server.close());
  await server.done;
  return 0;
}

async function serveEditor(args: Arguments, wiring: Wiring): Promise<number> {
  if (args.has('dap') && (args.has('port') || args.words.length > 0)) {
    const port = args.dapPort();
    const server = new (await import('../../adapters/heads/dap/port-server')).DapPortServer(wiring);
    const bound = await server.listen(port);
    const serving = serve(server);
    // Set-ups for vscode-js-debug's server wait for a line of this form.
    process.stdout.write(`Debug server listening at 127.0.0.1:${bound}\n`);
    return serving;
  }
  if (args.has('dap')) {
    const { DapServer } = await import('../../adapters/heads/dap/server');
    toEditor = queuingStdout();
    return serve(new DapServer(process.stdin, toEditor, wiring));
  }
  if (args.has('port')) throw new UsageError('--port goes with --dap. For Emacs, write "indium PORT"');
  const port = args.port();
  const server = new (await import('../../adapters/heads/indium/server')).IndiumServer(wiring);
  const bound = await server.listen(port);
  const serving = serve(server);
  process.stdout.write(`Indium server listening on ${bound}\n`);
  return serving;
}

const HANDLERS: Record<SubcommandName, (args: Arguments) => Promise<number>> = {
  probe: (args) => withWiring(async (wiring) => (await import('./terminal-commands')).probe(args, wiring)),
  debug: (args) => withWiring(async (wiring) => (await import('./terminal-commands')).debug(args, wiring)),
  async send(args) {
    const options = {
      session: args.value('session'),
      json: args.has('json'),
      timeout: args.count('timeout'),
    };
    return (await import('../../adapters/heads/terminal/send')).send({ ...options, inputs: args.words });
  },
  run: async ({ words }) =>
    (await import('../../adapters/runtimes/node/launch/run-command')).runCommand(words),
  async init(args) {
    args.refuseWords();
    console.log(await (await import('./init')).init(process.cwd()));
    return 0;
  },
  async doctor(args) {
    const port = args.port();
    const [{ doctor }, { commandFor }, { findBrowser }] = await Promise.all([
      import('./doctor'),
      import('../../adapters/runtimes/node/launch/command'),
      import('../../adapters/runtimes/chrome/find-browser'),
    ]);
    return doctor({ directory: process.cwd(), port, commandFor, findBrowser });
  },
};

async function run(args: Arguments): Promise<number> {
  const logFile = args.value('log');
  if (logFile !== undefined) log.open(logFile);
  if (args.has('help')) process.stdout.write(helpOf(args.subcommand));
  else if (args.has('version')) console.log((await import('../../package.json')).version);
  else if (args.subcommand) return HANDLERS[args.subcommand](args);
  else return withWiring((wiring) => serveEditor(args, wiring));
  return 0;
}

async function main(argv: string[]): Promise<number> {
  // The Emacs client takes any output before the first line for a failure, and a library's warning helps no user.
  process.removeAllListeners('warning').on('warning', (warning) => log.trace('warning', warning.message));
  try {
    return await run(new Arguments(argv));
  } catch (error) {
    const help = `indium ${Object.hasOwn(HANDLERS, argv[0] ?? '') ? `${argv[0]} ` : ''}--help`;
    console.error(`indium: ${messageOf(error)}${error instanceof UsageError ? `; see ${help}` : ''}`);
    return error instanceof UsageError ? 2 : 1;
  }
}

void main(process.argv.slice(2)).then((code) => {
  // An editor that has stopped reading must not keep us alive. A pipe's reader may take as long as it likes.
  if (toEditor) setTimeout(() => process.exit(code), FLUSH_MS);
  (toEditor ?? process.stdout).on('error', () => process.exit(code)).write('', () => process.exit(code));
});
