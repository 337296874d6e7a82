// Console calls travel inside the program's own stdout and stderr, marked with their position.
// So each is shown once, in its place among direct writes, and as Node itself formats it.
import { Console } from 'node:console';
import { subscribe } from 'node:diagnostics_channel';
import { fstatSync, writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { getEnvironmentData, isMainThread, setEnvironmentData, threadId } from 'node:worker_threads';
import type { Worker } from 'node:worker_threads';
import { FRAME_START, PRELOAD_NAME } from './contract';
import type { ConsoleFrame, PreloadOptions, PreloadState } from './contract';

type Call = Omit<ConsoleFrame, 'pid' | 'thread' | 'text'>;
type StreamName = 'stdout' | 'stderr';

const METHODS = [
  'log',
  'info',
  'debug',
  'warn',
  'error',
  'dir',
  'dirxml',
  'table',
  'trace',
  'assert',
  'count',
  'countReset',
  'time',
  'timeLog',
  'timeEnd',
  'group',
  'groupCollapsed',
  'groupEnd',
] as const;
const CALLS_KEPT = 2000;
const MOST_THREADS = 4096;

export function identifyStreams(): string[] {
  return [1, 2].map((descriptor) => {
    // Not the ordinary buffer: if that last held a socket, Node's `realpath` stops following links.
    const { dev, ino } = fstatSync(descriptor, { bigint: true });
    // Where the system has no identity for a pipe, no other process must take it for ours.
    return ino ? `${dev}:${ino}` : `pid ${process.pid}`;
  });
}

/** Whether what this thread prints reaches the adapter, and no file or other program on the way. */
function reachesAdapter(streams: string[] | undefined): boolean {
  if (!isMainThread) return (getEnvironmentData(PRELOAD_NAME) as Uint8Array | undefined)?.[threadId] === 1;
  return streams !== undefined && identifyStreams().join() === streams.join();
}

/** Only its parent can see whether a worker's output is passed on. It says so before the worker starts. */
function tellWorkers(): void {
  const passedOn =
    (getEnvironmentData(PRELOAD_NAME) as Uint8Array | undefined) ??
    new Uint8Array(new SharedArrayBuffer(MOST_THREADS));
  setEnvironmentData(PRELOAD_NAME, passedOn);
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    if (worker.stdout.readableFlowing && worker.stderr.readableFlowing) passedOn[worker.threadId] = 1;
  });
}

/** Output must be out before the thread stops at a breakpoint, or the process exits. */
function makeSynchronous(name: StreamName): void {
  const stream = process[name] as NodeJS.WriteStream & { _handle?: { setBlocking(blocking: boolean): void } };
  stream._handle?.setBlocking(true);
  if (isMainThread) return;
  stream._writev = (chunks: { chunk: string | Buffer; encoding: BufferEncoding }[], done) => {
    const bytes = Buffer.concat(
      chunks.map(({ chunk, encoding }) => (typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk)),
    );
    for (let written = 0; written < bytes.length;)
      written += writeSync(name === 'stdout' ? 1 : 2, bytes, written);
    done();
  };
}

function callSite(below: (...args: unknown[]) => void): ConsoleFrame['site'] {
  if (Object.isFrozen(Error)) return undefined;
  const [prepare, limit] = [Reflect.get(Error, 'prepareStackTrace'), Error.stackTraceLimit];
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, sites) => sites;
  Error.stackTraceLimit = 1;
  Error.captureStackTrace(holder, below);
  const site = holder.stack?.[0];
  Object.assign(Error, { prepareStackTrace: prepare, stackTraceLimit: limit });
  const url = site?.getScriptNameOrSourceURL();
  return site && url && !url.startsWith('node:')
    ? [url, site.getLineNumber() ?? 1, site.getColumnNumber() ?? 1]
    : undefined;
}

export function captureConsole({ capture }: PreloadOptions, state: PreloadState): void {
  if (!capture || !reachesAdapter(capture.streams)) return;
  tellWorkers();
  for (const name of ['stdout', 'stderr'] as const) makeSynchronous(name);
  const { token } = capture;
  if (token === undefined) return;
  let current: Call = { method: 'log' };

  const sinkOf = (name: StreamName): { write(text: string): void } => {
    const stream = process[name];
    const ownWrite: unknown = Reflect.get(stream, 'write');
    // Node's console, too, lets a program live on whose reader has gone.
    const tolerate = (error?: Error | null): void => void (error && stream.once('error', () => undefined));
    return {
      write(written) {
        const text =
          current.method === 'trace' ? written.replace(/\n.*preload[\\/]index\.js.*/g, '') : written;
        const frame: ConsoleFrame = { ...current, pid: process.pid, thread: threadId, text };
        // A program that has replaced `write` wants to see its own text.
        if (stream.write === ownWrite)
          stream.write(`${FRAME_START}${token}${JSON.stringify(frame)}\n`, tolerate);
        else if (text) stream.write(text);
      },
    };
  };
  const [stdout, stderr] = [sinkOf('stdout'), sinkOf('stderr')];
  const sinks = { stdout, stderr } as Record<StreamName, NodeJS.WritableStream>;
  const formatter = new Console({ ...sinks, ignoreErrors: false, groupIndentation: 0 });

  const kept = new Map<number, unknown[]>();
  let lastKept = 0;
  const during = (call: Call, args: unknown[], print: () => void): void => {
    if (args.some((arg) => typeof arg === 'function' || (typeof arg === 'object' && arg !== null))) {
      kept.set((call.kept = ++lastKept), args).delete(lastKept - CALLS_KEPT);
    }
    // A custom inspect function may itself log.
    const outer = current;
    current = call;
    try {
      print();
    } finally {
      current = outer;
    }
  };

  for (const method of METHODS) {
    const print = (...args: unknown[]): void =>
      during({ method, site: callSite(print) }, args, () => {
        (formatter[method] as (...all: unknown[]) => void)(...args);
        if (method.startsWith('group') && args.length === 0) stdout.write('');
      });
    console[method] = Object.defineProperty(print, 'name', { value: method });
  }
  state.logged = (number) => {
    const args = kept.get(number);
    if (!args) throw new Error('This value is no longer available: it is too old.');
    return args;
  };
  state.logpoint = (logpoint, parts) => {
    const text = parts
      .map((part) =>
        typeof part === 'string' ? part : inspect(part, { breakLength: Infinity, compact: true }),
      )
      .join('');
    during({ method: 'log', logpoint }, parts, () => stdout.write(`${text}\n`));
  };
}
