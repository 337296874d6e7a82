// The main thread's side of the relay in `relay.ts`.
import { Session } from 'node:inspector';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { isEmptyInput } from '../output/own-pipes';
import { ENDING_SIGNALS, RELAY_STATES, type RelayData, type SessionAddress } from './contract';
import { note, noteUndebugged, useRelayForNotes } from './notes';

/** A relay that takes longer than this to start has failed in a way that it could not tell. */
const START_MS = 20_000;
/** A debugger that does not read must not keep the program from ending. */
const FLUSH_MS = 5000;

const NO_INPUT =
  'The program has read its standard input, which is empty in the debug console. To type into it, set "console": "integratedTerminal".';

const { wait, load, store } = Atomics;

function startUnannounced(workerData: RelayData): Worker {
  // The constructor queues a `worker` event for the next tick, in which the program would hear it.
  const nextTick: unknown = Reflect.get(process, 'nextTick');
  process.nextTick = () => undefined;
  // With streams of its own, it leaves those of the process unopened.
  const start = (execArgv: string[]): Worker =>
    new Worker(join(__dirname, 'relay.js'), { workerData, env: {}, execArgv, stdout: true, stderr: true });
  try {
    return start(['--expose-internals']);
  } catch {
    // Only `signals.ts` needs that flag, and it can do without. Any other error comes again.
    return start([]);
  } finally {
    Reflect.set(process, 'nextTick', nextTick);
  }
}

/**
 * Keeps `listeners` up to date, and calls `last` after all of the program's `exit` listeners. An ordinary listener
 * would run before them, and show in their list. So it joins the list only when the process is already exiting.
 */
function followListeners(listeners: Int32Array, last: () => void): void {
  const emitter = process as unknown as { _events?: Record<string | symbol, unknown>; _exiting: boolean };
  const events = emitter._events;
  if (!events) return void process.on('exit', last);
  // The second is emitted if an `exit` listener throws.
  const isEnd = (name: unknown): boolean =>
    emitter._exiting && (name === 'exit' || name === 'uncaughtExceptionMonitor');
  const publish = (): true => {
    ENDING_SIGNALS.forEach((name, index) => store(listeners, index, events[name] ? 1 : 0));
    return true;
  };
  emitter._events = new Proxy(events, {
    get: (_, name) => (isEnd(name) ? [events[name] ?? [], last].flat() : events[name]),
    set: (_, name, value) => Reflect.set(events, name, value) && publish(),
    deleteProperty: (_, name) => Reflect.deleteProperty(events, name) && publish(),
  });
  publish();
}

/** V8 does so at the start of any function. The end of the relay's session reaches this thread as an interrupt. */
function serveInterrupts(): void {}

/** V8's first look at the scripts of Node itself takes ten times as long as any later one. */
function warmUpDebugger(): void {
  const session = new Session();
  session.connect();
  session.post('Debugger.enable');
  session.disconnect();
}

/** Returns when the adapter lets the program run, or is not there. The inspector is served meanwhile. */
export function startRelay(session: SessionAddress, streams: number[], isLauncher: boolean): void {
  const state = new Int32Array(new SharedArrayBuffer(4));
  const greeting = { pid: process.pid, script: process.argv[1], isLauncher };
  const listeners = new Int32Array(new SharedArrayBuffer(4 * ENDING_SIGNALS.length));
  const relay = startUnannounced({ session, greeting, state, listeners });
  relay.on('error', (error) => noteUndebugged(session, `Process ${process.pid}`, error.message)).unref();
  // A warning that Node prints in the relay would start these reading, which keeps the process alive.
  for (const stream of [relay.stdout, relay.stderr]) stream._read = () => undefined;
  // In the time that the relay takes to start.
  warmUpDebugger();
  if (wait(state, 0, RELAY_STATES.starting, START_MS) === 'timed-out')
    throw new Error('its relay thread did not start');
  wait(state, 0, RELAY_STATES.connected);
  if (load(state, 0) === RELAY_STATES.gone) return;
  useRelayForNotes((text) => relay.postMessage({ note: text }));
  // Taken now, because the program may stub it.
  const stdin = Reflect.getOwnPropertyDescriptor(process, 'stdin');
  const hasNoInput = !isLauncher && streams.includes(0) && isEmptyInput();
  const hasReadEmptyInput = (): boolean =>
    hasNoInput && !!(stdin?.get?.call(process) as Readable | undefined)?.readableEnded;
  // The last console calls must get out. And with a session still open, Node would say so on stderr.
  followListeners(listeners, () => {
    if (hasReadEmptyInput()) note(session, NO_INPUT);
    relay.postMessage({});
    wait(state, 0, RELAY_STATES.released, FLUSH_MS);
    serveInterrupts();
  });
}
