// A worker thread in each debugged process. It carries messages between the main thread's inspector and
// the adapter's private socket. Node's own server would open a port to every user, and print a banner.
import { connect } from 'node:net';
import { parentPort, threadId, workerData } from 'node:worker_threads';
import { isPrivateSocket } from '../../../../shared/private-folder';
import { nativeBinding } from './binding';
import { CATCH_UP, NOTE_EVENT, RELAY_STATES, SIGNAL_EVENT, type Greeting, type RelayData } from './contract';
import { onLines } from './lines';
import { noteUndebugged } from './notes';
import { signalWatcher } from './signals';
import { WorkerSessions, type WorkerEvent } from './worker-sessions';

/** What `inspector.Session` is built on. It deals in JSON texts, which spares parsing each message twice. */
interface InspectorBinding {
  MainThreadConnection: new (onMessage: (json: string) => void) => {
    dispatch(json: string): void;
    disconnect(): void;
  };
}

/** These come by the thousand, and waking the adapter for each takes time from the program. Any other message takes them along. */
const MAY_WAIT = /^{"method":"(Debugger\.scriptParsed|Runtime\.consoleAPICalled)"/;
/** A logpoint speaks through a named console. It prints no text, so a kill during the wait would lose its message. */
const NAMED_CONSOLE = '"context":"';
const BATCH_MS = 10;
/** The events that `WorkerSessions` needs. The others are too many to parse. */
const OF_WORKERS = /^{"method":"NodeWorker\.(attached|detached|.{0,80}Debugger\.(paused|resumed))/;

const { session: address, greeting, state, listeners } = workerData as RelayData;
const socket = connect(address.socket);
const workers = new WorkerSessions();
let unsent = '';
let isFlushDue = false;
let inspector: InstanceType<InspectorBinding['MainThreadConnection']> | undefined;
/** How the answer to the request that lets the program run begins. */
let release: string | undefined;
let isPaused = false;
/** How the answer begins to an evaluation that has taken SIGINT for itself, so that it can be cancelled. */
let interruptible: string | undefined;
const setWatching = signalWatcher(listeners, (name) =>
  send(JSON.stringify({ method: SIGNAL_EVENT, params: { name } })),
);

function watchSignals(): void {
  setWatching(isPaused && !!inspector && interruptible === undefined);
}

function enter(next: number): void {
  if (Atomics.load(state, 0) < next) Atomics.store(state, 0, next);
  Atomics.notify(state, 0);
}

// The inspector's messages arrive as interrupts, so `send` may run in the middle of any call in this thread.
function flush(): void {
  isFlushDue = false;
  const text = unsent;
  unsent = '';
  if (text && socket.writable) socket.write(Buffer.from(text));
}

function send(json: string): void {
  const isFirst = unsent === '';
  unsent += `${json}\n`;
  if (isFlushDue) return;
  isFlushDue = !MAY_WAIT.test(json) || json.includes(NAMED_CONSOLE);
  if (isFlushDue) setImmediate(flush);
  else if (isFirst) setImmediate(() => setTimeout(flush, BATCH_MS));
}

function disconnect(isExiting = false): void {
  setWatching(false);
  for (const [method, params] of [['NodeWorker.disable', {}], ...workers.release(isExiting)])
    inspector?.dispatch(JSON.stringify({ id: 0, method, params }));
  inspector?.disconnect();
  inspector = undefined;
}

/** The adapter ends its side once it has read all. If we went first, a write of its own could fail and lose the rest. */
function leave(): void {
  disconnect(true);
  flush();
  socket.end();
}

function obey(json: string): void {
  const [, id, method] = /^{"id":(\d+),"method":"([^"]+)"/.exec(json) ?? [];
  // By the next turn, the events that were on their way to this thread have been heard.
  if (method === CATCH_UP) return void setImmediate(() => send(`{"id":${id},"result":{}}`));
  if (method === 'Runtime.runIfWaitingForDebugger') release = `{"id":${id},`;
  if (/^Debugger\.(resume|step|restartFrame|disable)/.test(method ?? '')) isPaused = false;
  if (isPaused && json.includes('breakOnSigint')) interruptible = `{"id":${id},`;
  watchSignals();
  // After `leave`, the closing of the socket is the answer.
  if (socket.writable) inspector?.dispatch(json);
}

function passOn(json: string): void {
  send(json);
  if (release !== undefined && json.startsWith(release)) enter(RELAY_STATES.released);
  if (OF_WORKERS.test(json)) {
    const { method, params } = JSON.parse(json) as { method: string; params: WorkerEvent };
    workers.heard(method, params);
  }
  if (json.startsWith('{"method":"Debugger.paused"')) isPaused = true;
  else if (json.startsWith('{"method":"Debugger.resumed"')) isPaused = false;
  else if (interruptible !== undefined && json.startsWith(interruptible)) interruptible = undefined;
  else return;
  setImmediate(watchSignals);
}

/** A paused program resumes when its last session ends. */
function giveUp(): void {
  disconnect();
  enter(RELAY_STATES.gone);
}

// A socket that fails or ends means that the debugger has gone.
socket.on('error', giveUp).on('end', giveUp);
process.on('uncaughtException', (error) => {
  noteUndebugged(address, `Process ${greeting.pid}`, error.message);
  giveUp();
  socket.destroy();
});
parentPort?.on('message', ({ note }: { note?: string }) =>
  note === undefined
    ? setImmediate(leave)
    : send(JSON.stringify({ method: NOTE_EVENT, params: { text: note } })),
);
socket.on('connect', () => {
  // The session may have ended since the preload looked, and another user may have made its folder again.
  if (!isPrivateSocket(address.folder, address.socket)) return void socket.destroy(new Error('not ours'));
  inspector = new (nativeBinding('inspector') as InspectorBinding).MainThreadConnection(passOn);
  onLines(socket, obey);
  send(JSON.stringify({ ...greeting, relayThreadId: threadId } satisfies Greeting));
  enter(RELAY_STATES.connected);
});
