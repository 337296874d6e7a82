// A worker thread in each debugged process. It carries messages between the main thread's inspector and
// the adapter's private socket. Node's own server would open a port to every user, and print a banner.
import { Session } from 'node:inspector';
import { connect } from 'node:net';
import { parentPort, threadId, workerData } from 'node:worker_threads';
import { CATCH_UP, RELAY_STATES, type Greeting, type RelayData } from './contract';
import { onLines } from './lines';
import { noteUndebugged } from './notes';

const { session: address, greeting, state } = workerData as RelayData;
const inspector = new Session();
const socket = connect(address.socket);
let unsent = '';

function enter(next: number): void {
  if (Atomics.load(state, 0) < next) Atomics.store(state, 0, next);
  Atomics.notify(state, 0);
}

function flush(): void {
  if (unsent && socket.writable) socket.write(Buffer.from(unsent));
  unsent = '';
}

function send(message: object): void {
  if (!unsent) setImmediate(flush);
  unsent += `${JSON.stringify(message)}\n`;
}

/** The adapter ends its side once it has read all. If we went first, a write of its own could fail and lose the rest. */
function leave(): void {
  inspector.disconnect();
  flush();
  socket.end();
}

function obey({ id, method, params }: { id: number; method: string; params: object }): void {
  // By the next turn, the events that were on their way to this thread have been heard.
  if (method === CATCH_UP) return void setImmediate(() => send({ id, result: {} }));
  if (!socket.writable) return;
  inspector.post(method, params, (error, result) => {
    // After `leave`, the closing of the socket is the answer.
    if (error && Reflect.get(error, 'code') === 'ERR_INSPECTOR_CLOSED') return;
    send(
      error
        ? { id, error: { message: error.message.replace(/^Inspector error -?\d+: /, '') } }
        : { id, result },
    );
    if (method === 'Runtime.runIfWaitingForDebugger') enter(RELAY_STATES.released);
  });
}

/** A paused program resumes when its last session ends. */
function giveUp(): void {
  inspector.disconnect();
  enter(RELAY_STATES.gone);
}

// A socket that fails or ends means that the debugger has gone.
socket.on('error', giveUp).on('end', giveUp);
process.on('uncaughtException', (error) => {
  noteUndebugged(address, `Process ${greeting.pid}`, error.message);
  giveUp();
  socket.destroy();
});
parentPort?.on('message', () => setImmediate(leave));
inspector.on('inspectorNotification', send);
inspector.connectToMainThread();
onLines(socket, (line) => obey(JSON.parse(line) as Parameters<typeof obey>[0]));
send({ ...greeting, relayThreadId: threadId } satisfies Greeting);
enter(RELAY_STATES.connected);
