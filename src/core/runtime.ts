// What the core needs from a runtime adapter, and what it offers one.
import type { Protocol } from 'devtools-protocol';
import type { ProtocolMapping } from 'devtools-protocol/types/protocol-mapping';

export type { Protocol as Cdp };

/** Node's own domains, which the published types leave out. */
interface NodeCommands {
  'NodeRuntime.notifyWhenWaitingForDisconnect': { paramsType: [{ enabled: boolean }]; returnType: unknown };
  'NodeWorker.enable': { paramsType: [{ waitForDebuggerOnStart: boolean }]; returnType: unknown };
  'NodeWorker.disable': { paramsType: []; returnType: unknown };
  'NodeWorker.sendMessageToWorker': {
    paramsType: [{ sessionId: string; message: string }];
    returnType: unknown;
  };
}

interface NodeEvents {
  'NodeRuntime.waitingForDisconnect': [];
  'NodeWorker.attachedToWorker': [
    { sessionId: string; workerInfo: { workerId: string; title: string; url: string } },
  ];
  'NodeWorker.detachedFromWorker': [{ sessionId: string }];
  'NodeWorker.receivedMessageFromWorker': [{ sessionId: string; message: string }];
}

export type CdpCommands = ProtocolMapping.Commands & NodeCommands;
export type CdpEvents = ProtocolMapping.Events & NodeEvents;

export interface CdpSession {
  /** Rejects with `RuntimeRefusal` or `TargetGone`. */
  send<M extends keyof CdpCommands>(
    method: M,
    ...params: CdpCommands[M]['paramsType']
  ): Promise<CdpCommands[M]['returnType']>;
  /** Returns the function that removes the listener. */
  on<E extends keyof CdpEvents>(event: E, listener: (...params: CdpEvents[E]) => void): () => void;
  readonly closed: Promise<void>;
}

/** Which new scripts must not run before the core has seen them. */
export interface WantedScripts {
  /** Those that hold one of these files, themselves or through their map. */
  files: string[];
  /** False when settings move paths, so that only a file's name can be trusted. */
  exactPaths: boolean;
  /** Those whose text or map contains one of these words. */
  words: string[];
  modules: boolean;
  all: boolean;
}

/** Pauses a target between the compiling of a wanted script and its first statement. */
export interface LoadGate {
  watch(wanted: WantedScripts): Promise<void>;
  /** Asked once for each pause. If the gate caused it: for which scripts, or without ids for all new ones. */
  claim(pause: Protocol.Debugger.PausedEvent): { scriptIds?: string[] } | undefined;
  /** Called during a claimed pause, once breakpoints are in place. */
  release(): Promise<void>;
  remove(): Promise<void>;
}

export interface Interruptible {
  expression: string;
  /** Only from then on, and until the evaluation ends, may it be interrupted. */
  started: Promise<void>;
  interrupt(): void;
}

/** What the REPL needs in Node, where global code has no module system and cannot be stopped by a command. */
export interface NodeRepl {
  requireSource: string;
  importSource: string;
  /** An expression that tells whether its evaluation has interrupted the program's own code. */
  interruptsSource: string;
  /** Wraps `expression` so that it can be stopped, unless the process is out of reach. */
  interruptible(expression: string): Interruptible | undefined;
}

export interface TargetSpec {
  name: string;
  kind: 'node' | 'page' | 'web-worker';
  session: CdpSession;
  gate: LoadGate;
  /** Regular expressions for the URLs of the runtime's own scripts. */
  internalUrls: string[];
  /** Console calls and uncaught errors already arrive through the program's streams. */
  outputCaptured?: boolean;
  /** Keep the pause that `--inspect-brk` makes. */
  stopAtStart?: boolean;
  /** The file that the target is about to compile, if that is known. */
  mainFile?: string;
  /** A frame of another target's page, not a tab. */
  embedded?: boolean;
  repl?: NodeRepl;
  /** Reads a URL as the target would, with its cookies or its file system. */
  readUrl(url: string): Promise<string>;
}

/** A console call that came through the program's own stream, already formatted. */
export interface CapturedCall {
  session: CdpSession | undefined;
  stream: 'stdout' | 'stderr';
  method: string;
  text: string;
  site?: { url: string; line0: number; column0: number };
  /** The id of the logpoint that made the call. */
  logpoint?: number;
  /** An expression for the array of the call's arguments, if any of them is an object. */
  argumentsSource?: string;
}

export interface TerminalRequest {
  kind: 'integrated' | 'external';
  title: string;
  cwd: string;
  args: string[];
}

export interface RuntimeHost {
  /** A runtime that is to run this local file has been started, and needs nothing from us for a moment. */
  booting(program: string): void;
  /** Resolves once the target has every breakpoint. The adapter then lets it run. */
  addTarget(spec: TargetSpec): Promise<void>;
  /** Resolves when the editor has sent its breakpoints and user code may start. */
  readonly configured: Promise<void>;
  write(stream: 'stdout' | 'stderr', text: string): void;
  consoleCall(call: CapturedCall): void;
  notice(text: string): void;
  /** Lets `work` go on, and tells the user if it fails. */
  background(work: Promise<unknown>): void;
  ended(exitCode?: number): void;
  readonly runInTerminal: ((request: TerminalRequest) => Promise<unknown>) | undefined;
}

export interface Runtime {
  /** Everything that can be done, or can fail, before user code runs. */
  connect(): Promise<void>;
  run(): Promise<void>;
  /** Lets go of the runtime, and with `kill` ends it. Safe at any moment, also during `connect`. */
  stop(kill: boolean): Promise<void>;
}
