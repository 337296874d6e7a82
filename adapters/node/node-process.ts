import { basename, join } from 'node:path';
import { atMost, messageOf, nameOf, orFail } from '../../src/core/adapter-kit';
import type { RuntimeHost, TargetSpec, Traits } from '../../src/core/adapter-kit';
import type { Trace } from '../../src/traffic-log';
import { Connection } from '../cdp/connection';
import { download } from '../cdp/http';
import type { Session } from '../cdp/session';
import { evaluateJson } from './evaluate';
import { NodeGate } from './gate';
import { PRELOAD_NAME, type PreloadState } from './preload/contract';
import { nodeRepl } from './repl';
import { followWorkers } from './workers';

export const PRELOAD = join(__dirname, 'preload', 'index.js');

/** Of the preload only the end is matched: Node has its own way to encode the folders before it. */
const INTERNAL_URLS = ['^node:', '/bin/preload/index\\.js$'];

const TRAITS: Traits = {
  internalUrls: INTERNAL_URLS,
  catchingLoader: /^node:(internal\/modules\/|diagnostics_channel)/,
  entry: {
    runnerUrl: 'node:internal/modules/run_main',
    fileSource: "process.getBuiltinModule('module').createRequire(process.execPath).resolve(process.argv[1])",
  },
  uncaughtReports: [
    {
      from: 'process._tickCallback',
      closures: ['processPromiseRejections', 'emitUnhandledRejection'],
      thrown: 'promiseInfo.reason',
    },
    {
      from: 'process._fatalException',
      closures: [],
      // A worker's function names it otherwise.
      thrown: "typeof error === 'undefined' ? er : error",
      // Node's wrapper for a rejection that is no error, and that it has just reported above.
      condition: "(typeof error === 'undefined' ? er : error)?.code !== 'ERR_UNHANDLED_REJECTION'",
    },
  ],
  dispatchers: /^node:(events|async_hooks|internal\/(event_target|async_local_storage))/,
  bookkeeping: /^(emit(Init|Before|After|Destroy)|promise\w+Hook)/,
  outlivesMainContext: true,
};

const HANG_UP_MS = 500;

export interface ProcessOptions {
  host: RuntimeHost;
  trace: Trace;
  timeout: number;
  /** A folder of ours. A process that can see it runs on this machine. */
  folder: string;
  outputCaptured: boolean;
  stopAtStart?: boolean;
}

interface Facts {
  pid: number;
  script: string | undefined;
  seesFolder: boolean;
  pidSpace: string;
  /** The marker of the run that has started it, if one has. */
  run: string | undefined;
  /** It is running Node's own start-up, and has yet to reach our preload. */
  booting: boolean;
}

// The next four functions run in the debugged process.

function describeProcess(folder: string): Facts {
  const fs = (process.getBuiltinModule as typeof process.getBuiltinModule | undefined)?.('fs');
  const pidSpace = fs?.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  return {
    pid: process.pid || 0,
    script: (process.argv as string[] | undefined)?.[1],
    seesFolder: fs?.existsSync(folder) ?? false,
    pidSpace,
    run: process.env.INDIUM_RUN,
    // Beyond the message, this function and the evaluation, a stack has what the evaluation interrupted.
    booting: !(Symbol.for('indium.preload') in process) && String(new Error().stack).split('\n').length > 3,
  };
}

function isWaitingInPreload(name: string): boolean {
  return (Reflect.get(process, Symbol.for(name)) as PreloadState | undefined)?.waiting ?? false;
}

function readFileAt(url: string): string {
  return process.getBuiltinModule('fs').readFileSync(new URL(url), 'utf8');
}

function exitNow(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** Node crashes if its socket closes while it has a message to write, so it is first made to fall silent. */
async function hangUp(connection: Connection): Promise<void> {
  const { root } = connection;
  const silence = async (): Promise<void> => {
    await Promise.allSettled([
      root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: false }),
      root.send('NodeWorker.disable'),
      root.send('Runtime.disable'),
      root.send('Debugger.disable'),
    ]);
    connection.stopNudging();
    // Replies keep their order: after this one, none is on its way.
    await Promise.allSettled([root.send('Runtime.getIsolateId')]);
  };
  await atMost(HANG_UP_MS, silence());
  connection.close();
}

async function askFacts(session: Session, folder: string): Promise<Facts> {
  const facts = await evaluateJson(session, describeProcess, folder);
  if (facts.pid) return facts;
  // A process that waits for a debugger has no `process.pid` yet, but its context is named after it.
  const unlisten = session.on('Runtime.executionContextCreated', ({ context }) => {
    facts.pid ||= Number(/\[(\d+)\]$/.exec(context.name)?.[1] ?? 0);
  });
  await Promise.all([session.send('Runtime.enable'), session.send('Runtime.disable')]);
  unlisten();
  return facts;
}

/** One Node process under the debugger: its main thread and its workers. */
export class NodeProcess {
  readonly session: Session;
  /** By thread id; the main thread's is 0. */
  readonly threads = new Map<number, Session>();
  readonly pid: number;
  /** Whether a process that has not announced itself is ours to debug, and in a state for it. */
  readonly isStray: boolean;
  /** Whether it shares our files and process ids. A container may share the one without the other. */
  readonly isLocal: boolean;

  private constructor(
    private readonly connection: Connection,
    private readonly facts: Facts,
    private readonly options: ProcessOptions,
  ) {
    this.session = connection.root;
    this.pid = facts.pid;
    this.isStray = facts.run === basename(options.folder) && !facts.booting;
    this.isLocal =
      facts.pid > 0 && facts.seesFolder && facts.pidSpace === describeProcess(options.folder).pidSpace;
  }

  static async connect(url: string, options: ProcessOptions): Promise<NodeProcess> {
    const connection = await Connection.open(url, { ...options, toNode: true });
    const { root } = connection;
    // Node keeps a finished process alive for as long as a debugger is connected.
    root.on('NodeRuntime.waitingForDisconnect', () => void hangUp(connection));
    try {
      const asked = Promise.all([
        askFacts(root, options.folder),
        root.send('NodeRuntime.notifyWhenWaitingForDisconnect', { enabled: true }),
      ]);
      const [facts] = await orFail(
        options.timeout,
        asked,
        `it accepted the connection but did not answer within ${options.timeout} ms`,
      );
      return new NodeProcess(connection, facts, options);
    } catch (cause) {
      connection.close();
      throw new Error(`Cannot debug the Node process at ${url}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Resolves when the main thread has its breakpoints. */
  async debug(): Promise<void> {
    const { host, stopAtStart } = this.options;
    const name = `${this.facts.script ? nameOf(this.facts.script) : 'node'} [${this.pid}]`;
    await Promise.all([
      this.addThread(this.session, 0, {
        name,
        stopAtStart,
        mainFile: this.isLocal ? this.facts.script : undefined,
      }),
      followWorkers(this.session, host, async (worker) => {
        try {
          await this.addThread(worker.session, worker.threadId, { name: worker.name });
        } finally {
          await host.configured;
          await worker.session.send('Runtime.runIfWaitingForDebugger');
        }
      }),
    ]);
  }

  /** Lets the process run, whether a flag holds it or our preload. */
  async release(): Promise<void> {
    // The preload announces itself just before it waits, and a release that comes in between is lost.
    do await this.session.send('Runtime.runIfWaitingForDebugger');
    while (await evaluateJson(this.session, isWaitingInPreload, PRELOAD_NAME));
  }

  async kill(): Promise<void> {
    await Promise.allSettled([evaluateJson(this.session, exitNow)]);
  }

  disconnect(): Promise<void> {
    return hangUp(this.connection);
  }

  private addThread(
    session: Session,
    threadId: number,
    own: Pick<TargetSpec, 'name' | 'stopAtStart' | 'mainFile'>,
  ): Promise<void> {
    this.threads.set(threadId, session);
    void session.closed.then(() => this.threads.delete(threadId));
    return this.options.host.addTarget({
      ...own,
      traits: TRAITS,
      session,
      gate: new NodeGate(session, INTERNAL_URLS),
      outputCaptured: this.options.outputCaptured,
      repl: nodeRepl(session, this.isLocal ? this.pid : undefined),
      readUrl: (url) => (url.startsWith('file:') ? evaluateJson(session, readFileAt, url) : download(url)),
    });
  }
}
