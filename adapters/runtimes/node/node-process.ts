import {
  deferred,
  nameOf,
  unlessGone,
  type RuntimeHost,
  type TargetSpec,
  type Traits,
} from '../../../src/core/adapter-kit';
import { download } from '../cdp/http';
import type { Session } from '../cdp/session';
import { evaluateJson } from './evaluate';
import { debugForeign } from './attach/foreign';
import { NodeGate } from './gate';
import { RECORDER_URL, taskOrigins } from './task-origins';
import type { Link } from './transport/link';
import { threadName } from './in-program/output/packets';
import { bytesInUse, exitNow, readFileAt, simulateSigterm } from './in-program/process';
import { processProbe } from './process-probe';
import { nodeRepl } from './repl';
import { standBy } from './standby';
import { followWorkers, type WorkerThread } from './transport/workers';

const TRAITS: Traits = {
  internalUrls: ['^node:', `^${RECORDER_URL}`],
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
  ownConsole: /^node:internal\/(console\/constructor|util\/debuglog)$/,
  outlivesMainContext: true,
};

export interface ProcessOptions {
  host: RuntimeHost;
  stopAtStart?: boolean;
  /** Set if we read the streams of the program. */
  output?: true;
}

/** One Node process under the debugger: its main thread and its workers. */
export class NodeProcess {
  readonly session: Session;
  private readonly released = deferred();

  constructor(
    readonly link: Link,
    private readonly options: ProcessOptions,
  ) {
    this.session = link.session;
  }

  /** Resolves when the main thread has its breakpoints. */
  async debug(): Promise<void> {
    const { host, stopAtStart } = this.options;
    if (this.link.foreign) return debugForeign(this.link, this.options);
    const { script, pid, isLocal, isLauncher, prepare } = this.link;
    const name = `${script ? nameOf(script) : 'node'} [${pid}]`;
    await Promise.all([
      this.addThread(
        this.session,
        {
          name,
          stopAtStart,
          mainFile: isLocal && script ? this.released.promise.then(() => script) : undefined,
        },
        0,
        isLauncher,
      ),
      prepare?.(),
      followWorkers(this.link, host, (worker) => this.debugWorker(worker)),
    ]);
  }

  /** Lets the process run, whether a flag holds it or our preload. */
  async release(): Promise<void> {
    await this.session.send('Runtime.runIfWaitingForDebugger');
    this.released.resolve();
  }

  async askToEnd(): Promise<void> {
    await evaluateJson(this.session, simulateSigterm).catch(unlessGone);
  }

  async kill(): Promise<void> {
    await Promise.allSettled([evaluateJson(this.session, exitNow)]);
  }

  private async debugWorker({ session, threadId, isInternal, title }: WorkerThread): Promise<void> {
    const number = threadId > (this.link.relayThreadId ?? Infinity) ? threadId - 1 : threadId;
    try {
      const name = isInternal ? `module hooks [${this.link.pid}]` : `worker ${number}: ${title}`;
      await this.addThread(session, { name }, threadId, isInternal);
    } finally {
      await this.options.host.configured;
      await session.send('Runtime.runIfWaitingForDebugger');
    }
  }

  private addThread(
    session: Session,
    own: Pick<TargetSpec, 'name' | 'stopAtStart' | 'mainFile'>,
    threadId: number,
    standsBy = false,
  ): Promise<void> {
    const { host, output } = this.options;
    const { isLocal, pid, catchUp } = this.link;
    const gate = new NodeGate(session, TRAITS.internalUrls);
    const add = (): Promise<void> =>
      host.addTarget({
        ...own,
        traits: TRAITS,
        session,
        gate,
        printing: output && { id: threadName(pid, threadId), catchUp },
        repl: nodeRepl(session, isLocal ? pid : undefined),
        taskOrigins: taskOrigins(session),
        probe: processProbe(session),
        bytesInUse: () => evaluateJson(session, bytesInUse),
        readUrl: (url) => (url.startsWith('file:') ? evaluateJson(session, readFileAt, url) : download(url)),
      });
    return standsBy ? standBy(session, gate, host, add) : add();
  }
}
