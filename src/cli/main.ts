// Arguments and wiring. Each part is loaded only when it is used, to keep start-up light.
import type { Writable } from 'node:stream';
import { FLUSH_MS } from '../../adapters/heads/shared/limits';
import { queuingStdout } from '../../adapters/runtimes/process/standard-output';
import { parseArguments, USAGE, type Invocation } from './arguments';
import type { Configuration, RuntimeConfiguration } from '../config/configuration';
import type { Plan } from '../core';
import type { Runtime, RuntimeHost } from '../core/adapter-kit';
import { messageOf } from '../core';
import { TrafficLog } from './traffic-log';

const log = new TrafficLog();
let toEditor: Writable | undefined;

async function createRuntime(runtime: RuntimeConfiguration, host: RuntimeHost): Promise<Runtime> {
  switch (runtime.kind) {
    case 'node-launch':
      return new (await import('../../adapters/runtimes/node/launch/launch')).LaunchedNode(
        runtime,
        host,
        log.trace,
      );
    case 'node-attach':
      return new (await import('../../adapters/runtimes/node/attach/attach')).AttachedNode(
        runtime,
        host,
        log.trace,
      );
    case 'node-listen':
      return new (await import('../../adapters/runtimes/node/attach/listen')).ListeningNode(
        runtime,
        host,
        log.trace,
      );
    case 'browser-launch':
      return new (await import('../../adapters/runtimes/chrome/launch')).LaunchedBrowser(
        runtime,
        host,
        log.trace,
      );
    case 'browser-attach':
      return new (await import('../../adapters/runtimes/chrome/attach')).AttachedBrowser(
        runtime,
        host,
        log.trace,
      );
  }
}

function planFor({ runtime, browser, settings, notices, traceFile }: Configuration): Plan {
  if (traceFile) log.open(traceFile);
  return {
    settings,
    notices: traceFile ? [...notices, `The traffic is logged to ${traceFile}.`] : notices,
    async createRuntime(host) {
      const main = await createRuntime(runtime, host);
      if (!browser) return main;
      return new (await import('../../adapters/runtimes/chrome/beside-server')).ServerWithBrowser(
        main,
        browser,
        host,
        log.trace,
      );
    },
  };
}

async function serve(server: { close(): Promise<void>; done: Promise<void> }): Promise<number> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void server.close());
  // A fault of ours in one feature is no reason to take the user's session and program down.
  process.on('uncaughtException', (error) => {
    log.trace('internal error', error.stack);
    console.error('indium: internal error:', error);
  });
  process.stderr.on('error', (error: Error) => log.trace('internal error', error.message));
  await server.done;
  return 0;
}

async function run({ mode, port, logFile, command = [] }: Invocation): Promise<number> {
  if (logFile !== undefined) log.open(logFile);
  switch (mode) {
    case 'help':
      process.stdout.write(USAGE);
      return 0;
    case 'version':
      console.log((await import('../../package.json')).version);
      return 0;
    case 'run':
      return (await import('../../adapters/runtimes/node/launch/run-command')).runCommand(command);
    case 'init':
      console.log(await (await import('./init')).init(process.cwd()));
      return 0;
    case 'doctor': {
      const [{ doctor }, { commandFor }, { findBrowser }] = await Promise.all([
        import('./doctor'),
        import('../../adapters/runtimes/node/launch/command'),
        import('../../adapters/runtimes/chrome/find-browser'),
      ]);
      return doctor({ directory: process.cwd(), port, commandFor, findBrowser });
    }
    case 'dap': {
      const { DapServer } = await import('../../adapters/heads/dap/server');
      toEditor = queuingStdout();
      return serve(new DapServer(process.stdin, toEditor, planFor, log.trace));
    }
    case 'serve': {
      const server = new (await import('../../adapters/heads/indium/server')).IndiumServer({
        planFor,
        trace: log.trace,
      });
      const bound = await server.listen(port);
      const serving = serve(server);
      process.stdout.write(`Indium server listening on ${bound}\n`);
      return serving;
    }
  }
}

async function main(): Promise<number> {
  // The Emacs client takes any output before the first line for a failure, and a library's warning helps no user.
  process.removeAllListeners('warning').on('warning', (warning) => log.trace('warning', warning.message));
  let invocation: Invocation;
  try {
    invocation = parseArguments(process.argv.slice(2));
  } catch (error) {
    console.error(`indium: ${messageOf(error)}; see indium --help`);
    return 2;
  }
  try {
    return await run(invocation);
  } catch (error) {
    console.error(`indium: ${messageOf(error)}`);
    return 1;
  }
}

void main().then((code) => {
  setTimeout(() => process.exit(code), FLUSH_MS);
  (toEditor ?? process.stdout).on('error', () => process.exit(code)).write('', () => process.exit(code));
});
