// Follows the calls of the global console, so that each write can say which call it is.
//
// Node's console methods are bound to a native function that first calls V8's console and then Node's own. We take the
// place of V8's, whose event for each call costs more than all the rest. Our code has returned before Node's runs,
// so it is in no stack that the program can see.
import { Console } from 'node:console';
import * as inspector from 'node:inspector';
import type { Writable } from 'node:stream';
import { nativeBinding } from '../preload/binding';
import { callersOf } from './callers';
import type { KeptArguments } from './kept-arguments';
import { hasInherited } from './internals';

const STDOUT_METHODS = ['log', 'info', 'debug', 'dir', 'dirxml'];
const STDERR_METHODS = ['warn', 'error'];
/** These print by calling one of the above. */
const INDIRECT_METHODS = [
  'table',
  'trace',
  'assert',
  'count',
  'timeLog',
  'timeEnd',
  'group',
  'groupCollapsed',
];
const CONSOLE_EVENTS = ['Runtime.consoleAPICalled', 'Console.messageAdded', 'inspectorNotification'];

type Method = (...args: unknown[]) => unknown;
type NodeConsole = Record<string, Method> & {
  _stdout: Writable;
  _stderr: Writable;
  /** The callbacks with which it writes. They tell its writes from all others. */
  _stdoutErrorHandler: () => void;
  _stderrErrorHandler: () => void;
};

interface Call {
  method: string;
  args: unknown[];
}

interface Group {
  /** Its start has gone out, so its end must too. */
  isShown: boolean;
}

const own = console as unknown as NodeConsole;

/** Whether what is written to it now goes on unchanged and at once. A wrapper could rewrite it, or keep it for later. */
function isUntouched(stream: Writable): boolean {
  return hasInherited(stream, 'write') && stream.writableCorked === 0 && stream.writable;
}

export class ConsoleCalls {
  /** The call that is about to write. */
  private pending: { stream: Writable; label: () => string } | undefined;
  /** The latest call, if it is one of `INDIRECT_METHODS`. */
  private indirect: Call | undefined;
  private readonly groups: Group[] = [];
  private hasListener = false;

  /** `isReady` tells whether a write to the stream would reach `take` before it returns. */
  constructor(
    private readonly thread: string,
    private readonly kept: KeptArguments,
    private readonly isReady: (stream: Writable) => boolean,
  ) {}

  /** Does nothing on a Node whose console is not built as that of Node 16 to 26. */
  follow(): void {
    const { consoleCall, url } = nativeBinding('inspector') as { consoleCall?: Method; url?: () => unknown };
    // Node 20 has no `Console` when it starts from a snapshot.
    if (
      !consoleCall ||
      !url ||
      typeof Console !== 'function' ||
      typeof own._stdoutErrorHandler !== 'function'
    )
      return;
    this.noticeListeners();
    for (const method of [...STDOUT_METHODS, ...STDERR_METHODS, ...INDIRECT_METHODS, 'groupEnd']) {
      if (!String(own[method]).includes('[native code]')) continue;
      const ofV8 = (inspector.console as unknown as NodeConsole)[method];
      const ofNode = (Console.prototype as unknown as NodeConsole)[method]?.bind(own);
      const hook: Method = (...args) => {
        // Another debugger, or a session of the program's, must still hear of the call.
        if (this.hasListener || url()) ofV8?.(...args);
        this.onCall({ method, args }, hook);
      };
      own[method] = Object.defineProperty(consoleCall.bind(own, hook, ofNode), 'name', { value: method });
    }
  }

  /** The JSON of the call that makes this write, if one does. */
  take(stream: Writable, callback: unknown): string | undefined {
    const { pending } = this;
    const isConsoles = callback === own._stdoutErrorHandler || callback === own._stderrErrorHandler;
    if (pending?.stream !== stream || !isConsoles) return undefined;
    this.pending = undefined;
    return pending.label();
  }

  /** Sends a call that has no text, as an empty write. Returns whether it could. */
  sendEmpty(label: string): boolean {
    const stream = own._stdout;
    if (!this.isReady(stream) || !isUntouched(stream)) return false;
    const { pending } = this;
    this.pending = { stream, label: () => label };
    stream.write('', own._stdoutErrorHandler);
    this.pending = pending;
    return true;
  }

  /** `more` holds further fields of the `PrintedCall`, each after a comma. */
  label(method: string, callers = '[]', more = '', depth = this.groups.length): string {
    return `{"thread":"${this.thread}","method":"${method}","depth":${depth},"callers":${callers}${more}}`;
  }

  private onCall(call: Call, hook: Method): void {
    const { indirect, groups } = this;
    const { method, args } = call;
    this.indirect = INDIRECT_METHODS.includes(method) ? call : undefined;
    if (method === 'groupEnd') {
      if (groups.pop()?.isShown) this.sendEmpty(this.label(method));
    } else if (method.startsWith('group')) {
      groups.push({ isShown: args.length === 0 && this.sendEmpty(this.label(method, callersOf(hook).json)) });
    } else if (!this.indirect) this.expect(call, indirect, hook);
  }

  private expect(direct: Call, indirect: Call | undefined, hook: Method): void {
    const stream = STDERR_METHODS.includes(direct.method) ? own._stderr : own._stdout;
    const isWaiting = this.pending !== undefined;
    this.pending = undefined;
    if (!this.isReady(stream) || !isUntouched(stream)) return;
    const { json, isFromConsole, isNested = isWaiting } = callersOf(hook);
    // Either of the two calls could make the next write, so both go out plain.
    if (isNested) return;
    const { method, args } = (isFromConsole && indirect) || direct;
    const label = (): string => {
      const started = method.startsWith('group') ? this.groups[this.groups.length - 1] : undefined;
      if (started) started.isShown = true;
      return this.label(method, json, this.kept.keep(args), this.groups.length - (started ? 1 : 0));
    };
    this.pending = { stream, label };
  }

  private noticeListeners(): void {
    const prototype = inspector.Session.prototype as unknown as Record<string, Method>;
    const notice = (event: unknown): boolean =>
      (this.hasListener ||= CONSOLE_EVENTS.includes(event as string));
    for (const name of ['on', 'addListener', 'prependListener']) {
      const inherited = prototype[name] as Method;
      const value = function (this: unknown, ...args: unknown[]): unknown {
        notice(args[0]);
        return inherited.apply(this, args);
      };
      Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
    }
  }
}
