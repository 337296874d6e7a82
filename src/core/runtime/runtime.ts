// What the core needs from a runtime adapter, and what it offers one.
import type { AsyncCallers } from '../injected/call-sites';
import type { PrintedCall } from '../injected/printed-call';
import type { WantedScripts } from '../injected/wanted-scripts';
import type { ProcessProbe } from './process-probe';
import type { Cdp, CdpSession } from './session';

export type { AsyncCallers, WantedScripts };

/** A pause that a gate has caused. */
export interface Hold {
  /** The scripts that wait for their breakpoints. If absent, all new ones do. */
  scriptIds?: string[];
}

/** Pauses a target between the compiling of a wanted script and its first statement. */
export interface LoadGate {
  watch(wanted: WantedScripts): Promise<void>;
  /** Asked once for each pause. Undefined unless the gate caused it. */
  claim(pause: Cdp.Debugger.PausedEvent): Hold | undefined;
  /** Called during a claimed pause, once breakpoints are in place. */
  release(): Promise<void>;
  remove(): Promise<void>;
}

export interface Interruptible {
  expression: string;
  /** `interrupt` may be called only between this and the end of the evaluation. */
  started: Promise<void>;
  interrupt(): void;
}

/** What the REPL needs in a runtime whose global code has no module system, and cannot be stopped by a command. */
export interface ReplSupport {
  requireSource: string;
  importSource: string;
  /** An expression that tells whether its evaluation has interrupted the program's own code. */
  interruptsSource: string;
  /** Wraps `expression` so that it can be stopped, unless the process is out of reach. */
  interruptible(expression: string): Interruptible | undefined;
}

/** How a kind of runtime differs from plain V8. The core acts on these, and never on a runtime's name. */
export interface Traits {
  /** Regular expressions for the URLs of the runtime's own scripts. */
  internalUrls: string[];
  /** Its scripts come from web servers. They are not trusted to name files, and are matched to files by their text. */
  servedByWeb?: boolean;
  /** The URLs of a module loader that catches what a module throws, so that V8 takes it for handled. */
  catchingLoader?: RegExp;
  /** How to tell that it runs a module as the program: by a script on the stack, or by an expression for the file. */
  entry?: { runnerUrl: string; fileSource: string };
  /**
   * Its own functions that report an error which nothing has handled. Each is found from an expression, and from
   * there through variables of closures. `thrown` and `condition` hold at its start. Without these, such errors
   * are learned of from the inspector, a moment later.
   */
  uncaughtReports?: { from: string; closures: string[]; thrown: string; condition?: string }[];
  /** The URLs of its own scripts whose job is to call the user's functions, such as event emitters. */
  dispatchers?: RegExp;
  /** The names of its own functions that run around every promise and callback, and never reach the user's code. */
  bookkeeping?: RegExp;
  /** The URLs of its own console, in which a method such as `count` prints by calling `log`. */
  ownConsole?: RegExp;
  /** It still prints after its main context has ended, so that context's scripts must be kept. */
  outlivesMainContext?: boolean;
  /** Each pause lists the async functions that await it. Top-level code that awaits is missing from that list. */
  listsAwaiters?: boolean;
  /** A frame that is about to return has a `returnValue`, but not the real one. */
  hidesReturnValues?: boolean;
  /** With `throwOnSideEffect` it refuses all of the program's code, so a hover must not go on to run any. */
  cannotCheckSideEffects?: boolean;
  /** It has a browser's logs of network requests and of messages. */
  browserLogs?: boolean;
  /** It has a DOM: that of a tab, or of a frame inside another target's page. */
  document?: 'tab' | 'frame';
}

export type { PrintedCall };
export type StreamName = 'stdout' | 'stderr';

/** A thread whose streams the adapter reads. */
export interface Printing {
  /** The name by which it signs its console calls, if it can. */
  id?: string;
  /** Resolves once every script that the thread has compiled so far has been heard of. */
  catchUp?: () => Promise<void>;
}

/** Tells where the running task was scheduled, at far less cost to the program than V8's recording. */
export interface TaskOrigins {
  start(): Promise<void>;
  /** Called at a stop. */
  read(): Promise<AsyncCallers[]>;
  /** Pauses just before the callback of the next `then` that this script calls. Without a script, calls that off. */
  enterNextThen(scriptHash: string | undefined): Promise<void>;
  /** Whether that `then` has been called, and its callback is still to come. */
  waitsForThen(): Promise<boolean>;
  stop(): Promise<void>;
}

export interface TargetSpec {
  name: string;
  traits: Traits;
  session: CdpSession;
  gate: LoadGate;
  /** Set if console calls and uncaught errors arrive as text, through the program's streams. */
  printing?: Printing;
  /** Keep the pause that `--inspect-brk` makes. */
  stopAtStart?: boolean;
  /** The local file that the target runs, once it has been let go to compile it. */
  mainFile?: Promise<string>;
  /** For a frame of a page: the id that its `iframe` element tells. */
  frameId?: string;
  /** For a browser: evaluates in a hidden page that is made for the purpose. */
  inBlankPage?: (request: Cdp.Runtime.EvaluateRequest) => Promise<Cdp.Runtime.EvaluateResponse>;
  repl?: ReplSupport;
  taskOrigins?: TaskOrigins;
  probe?: ProcessProbe;
  /** For a runtime that knows more of its memory than V8's heap. */
  bytesInUse?: () => Promise<number>;
  /** Reads a URL as the target would, with its cookies or its file system. It may call `onArrived` once only copying is left. */
  readUrl(url: string, onArrived: () => void): Promise<string>;
}

export interface TerminalRequest {
  kind: 'integrated' | 'external';
  title: string;
  cwd: string;
  args: string[];
}

/** What a runtime leaves running for the run after a restart, such as a browser with its logins. */
export interface Handover {
  /** As a runtime's `stop`. It may be called more than once. */
  stop(kill: boolean): Promise<void>;
}

export interface RuntimeHost {
  /** What an earlier run of the session has handed over. */
  readonly inherited?: Handover;
  /** A browser, or a runtime that is to run this local file, has been started and needs nothing from us for a moment. */
  booting(program?: string): void;
  /** Does what the key `stopOnEntry` does, for a flag that means the same. Call it before the program starts. */
  stopOnEntry(program: string | undefined): void;
  /** The files that have a breakpoint. */
  breakpointFiles(): string[];
  /** A request to set breakpoints waits for `listener`. Returns the function that removes it. */
  onBreakpoints(listener: () => Promise<void>): () => void;
  /** A paused thread has received a signal that it can only handle by running. */
  signalled(session: CdpSession, signal: string): void;
  /** Resolves once the target has every breakpoint. The adapter then lets it run. */
  addTarget(spec: TargetSpec): Promise<void>;
  /** Resolves when the editor has sent its breakpoints and user code may start. */
  readonly configured: Promise<void>;
  /** `call` is given if the text is known to be all of one console call. */
  write(stream: StreamName, text: string, call?: PrintedCall): void;
  /** Undefined if more output is welcome now. Otherwise the program's streams should not be read until it resolves. */
  roomForOutput(): Promise<unknown> | undefined;
  notice(text: string): void;
  /** Lets `work` go on, and tells the user if it fails. */
  background(work: Promise<unknown>): void;
  ended(exitCode?: number): void;
  /** The standard input of a launched program: our own, or a stream. Without it, the program's input is empty. */
  readonly input: 'inherit' | NodeJS.ReadableStream | undefined;
  readonly runInTerminal: ((request: TerminalRequest) => Promise<unknown>) | undefined;
}

export interface Runtime {
  /** Everything that can be done, or can fail, before user code runs. */
  connect(): Promise<void>;
  run(): Promise<void>;
  /** Asks a launched program to end, and resolves with its exit code when it has. */
  terminate?(): Promise<number | undefined>;
  /** Called before a restart. `terminate` and `stop` then spare what this returns. */
  handOver?(): Handover | undefined;
  /** Lets go of the runtime, and with `kill` ends it. Safe at any moment, also during `connect`. */
  stop(kill: boolean): Promise<void>;
}
