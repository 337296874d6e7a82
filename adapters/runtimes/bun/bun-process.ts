import { join } from 'node:path';
import {
  AGENT_KEY,
  OWN_SCHEME,
  readIfThere,
  callSource,
  nameOf,
  unlessGone,
  type ReplSupport,
  type RuntimeHost,
  type Traits,
} from '../../../src/core/adapter-kit';
import { BUN_VARIABLE } from '../../shared/bun-socket';
import { download } from '../cdp/http';
import type { Session } from '../cdp/session';
import { callForJson, evaluateForJson } from './evaluate';
import {
  bytesInUse,
  exitNow,
  forgetVariable,
  monitorErrors,
  readFileAt,
  replRequire,
  type ProcessFacts,
} from './in-program/process';
import { followConsole } from './in-program/console';
import * as packets from '../node/in-program/output/packets';
import { CONSOLE_URL, INTERNAL_URLS } from './translation/scripts';
import { Translation } from './translation/session';
import type { Inspector } from './transport/inspector';

const TRAITS: Traits = {
  internalUrls: INTERNAL_URLS,
  entry: { runnerUrl: 'bun:main', fileSource: 'Bun.main' },
  uncaughtReports: [
    {
      from: `${callSource(monitorErrors, AGENT_KEY)}\n//# sourceURL=${OWN_SCHEME}monitor`,
      closures: [],
      thrown: 'error',
    },
  ],
  dispatchers: /^node:(events|async_hooks)$/,
  outlivesMainContext: true,
  listsAwaiters: true,
  hidesReturnValues: true,
  cannotCheckSideEffects: true,
};

const REPL: ReplSupport = {
  requireSource: callSource(replRequire),
  importSource: `(name, options) => import(Bun.resolveSync(name, process.cwd()), options)`,
  // Bun carries out commands only between two tasks.
  interruptsSource: 'false',
  interruptible: () => undefined,
};

let lastProcess = 0;

export interface BunOptions {
  host: RuntimeHost;
  /** Set if we read the streams of the program. */
  output?: true;
  /** The run's own temporary folder. */
  folder: string;
}

/** One Bun process under the debugger. Its workers have no inspector. */
export class BunProcess {
  readonly session: Session;
  private readonly translation: Translation;

  /** `hasJoined` says that it has come to our socket, and so waits at its start. */
  constructor(
    private readonly inspector: Inspector,
    private readonly facts: ProcessFacts,
    private readonly options: BunOptions,
    private readonly hasJoined: boolean,
  ) {
    this.translation = new Translation(inspector, options.host, !!options.output);
    this.session = this.translation.session;
  }

  get link(): { pid: number; isLocal: boolean; hangUp: () => Promise<void> } {
    return { pid: this.facts.pid, isLocal: this.hasJoined, hangUp: () => this.hangUp() };
  }

  /** Resolves when it has its breakpoints. */
  async debug(): Promise<void> {
    const { inspector, session, facts } = this;
    const { host, output } = this.options;
    // Both are under way at once, and Bun carries them out in this order.
    const following = output && this.followConsole();
    const adding = host.addTarget({
      name: `${nameOf(facts.main) || 'bun'} [${facts.pid}]`,
      traits: TRAITS,
      session,
      gate: this.translation.gate,
      printing: output && { id: this.threadName, catchUp: () => this.catchUp() },
      repl: REPL,
      bytesInUse: () => callForJson(inspector, bytesInUse),
      readUrl: (url) => (url.startsWith('file:') ? callForJson(inspector, readFileAt, url) : download(url)),
    });
    await Promise.all([following, adding]);
  }

  /** A watcher starts over under the same process id. */
  private readonly threadName = `bun:${++lastProcess}`;

  /** Bun's events keep their order, so after an answer none is on its way. */
  private async catchUp(): Promise<void> {
    await this.inspector.send('Inspector.enable', {}).catch(unlessGone);
  }

  private async followConsole(): Promise<void> {
    const text = readIfThere(join(this.options.folder, packets.PIPES_FILE));
    if (text === undefined) return;
    const source = callSource(followConsole, AGENT_KEY, this.threadName, {
      ...(JSON.parse(text) as packets.OutputPipes),
      writerAt: packets.WRITER_AT,
      numberAt: packets.NUMBER_AT,
      leftAt: packets.LEFT_AT,
      headerBytes: packets.HEADER_BYTES,
      packetBytes: packets.PACKET_BYTES,
    });
    await evaluateForJson(this.inspector, `${source}\n//# sourceURL=${CONSOLE_URL}`);
  }

  async release(): Promise<void> {
    const { translation, session, hasJoined } = this;
    await Promise.all([
      hasJoined && translation.gate.isWatching && translation.holdStart(),
      session.send('Runtime.runIfWaitingForDebugger'),
    ]);
  }

  /** Only Windows needs this, where no Bun process joins. */
  askToEnd(): Promise<void> {
    return this.kill();
  }

  async kill(): Promise<void> {
    await Promise.allSettled([callForJson(this.inspector, exitNow)]);
  }

  /** It waits for no answer, since a busy Bun gives none. Bun still carries out what it was sent before. */
  private hangUp(): Promise<void> {
    const { inspector, options } = this;
    if (this.hasJoined)
      options.host.background(callForJson(inspector, forgetVariable, BUN_VARIABLE).catch(unlessGone));
    options.host.background(inspector.send('Inspector.initialized', {}));
    inspector.close();
    return Promise.resolve();
  }
}
