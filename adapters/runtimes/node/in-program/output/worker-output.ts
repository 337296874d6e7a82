// A worker prints by posting its chunks to its parent, which writes them to its own stream. The label of a
// console call travels on that very chunk, so whatever captures or changes the output leaves the label behind.
import { subscribe } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { MessagePort, Worker } from 'node:worker_threads';
import type { LabelOf } from './packet-writer';
import { symbolProperty } from './internals';

interface Chunk {
  chunk: string | Uint8Array | null;
  encoding: string;
  label?: string;
}

/** A message on Node's port between a worker and its parent. Those with `chunks` are output. */
interface Message {
  stream?: string;
  chunks?: Chunk[];
}

type WorkerStream = Writable & { _writableState: { buffered: Chunk[]; bufferedIndex: number } };

/** Calls `then` once the stream has passed on all that it holds now. */
function afterBuffered(stream: Readable, then: () => void): void {
  let left = stream.readableLength;
  if (left === 0) return then();
  stream.on('data', function count({ length }: Buffer) {
    left -= length;
    if (left > 0) return;
    stream.off('data', count);
    then();
  });
}

/** Puts the labels that this thread's workers send into `labels`, under the buffers that Node passes on. */
export function receiveLabels(
  labels: WeakMap<object, string>,
  prepare: (stream: Writable) => void,
  sendEmpty: (label: string) => void,
): void {
  subscribe('worker_threads', (news) => {
    const { worker } = news as { worker: Worker };
    const port = symbolProperty(worker, 'kPort') as MessagePort | undefined;
    if (!port) return;
    const isPassedOn = worker.stdout.readableFlowing;
    if (isPassedOn) prepare(process.stdout);
    if (worker.stderr.readableFlowing) prepare(process.stderr);
    const ofNode = getEventListeners(port, 'message') as (() => void)[];
    port.on('message', ({ chunks = [] }: Message) => {
      for (const each of chunks) {
        const { chunk, label } = each;
        if (!label || chunk === null) continue;
        if (chunk.length > 0) labels.set((each.chunk = Buffer.from(chunk)), label);
        else if (isPassedOn) afterBuffered(worker.stdout, () => sendEmpty(label));
      }
    });
    // Ours must come first, and a port has no `prependListener`.
    for (const listener of ofNode) port.off('message', listener).on('message', listener);
  });
}

/**
 * Labels what this worker prints. Node keeps all chunks after the first until the worker is idle, so they would be
 * missing at a breakpoint. A labelled chunk is therefore posted at once, with those before it, and left out later.
 */
export function sendLabels(streams: Record<string, Writable>, labelOf: LabelOf): void {
  const { stdout } = streams;
  const port = stdout && (symbolProperty(stdout, 'kPort') as MessagePort | undefined);
  if (!port || !Array.isArray((stdout as WorkerStream)._writableState.buffered)) return;
  const post = port.postMessage.bind(port) as (...args: unknown[]) => void;
  /** For each stream: a message that Node has posted, and how many of its waiting chunks we have posted for it. */
  const states = new Map<Writable | undefined, { message: Message; ahead: number }>();
  let writing: string | undefined;

  port.postMessage = (message: Message, ...more: unknown[]) => {
    const stream = streams[message.stream ?? ''];
    if (!stream || !message.chunks) return post(message, ...more);
    const ahead = states.get(stream)?.ahead ?? 0;
    states.set(stream, {
      message: { ...message, chunks: [] },
      ahead: Math.max(0, ahead - message.chunks.length),
    });
    const [first = { chunk: '', encoding: 'utf8' }, ...rest] = message.chunks.slice(ahead);
    // Even an empty chunk makes the parent ask for more, which the stream waits for.
    post({ ...message, chunks: [{ ...first, label: writing }, ...rest] });
    writing = undefined;
  };

  const prototype = Object.getPrototypeOf(stdout) as Writable;
  const inherited = Reflect.get(prototype, 'write') as (...args: unknown[]) => boolean;
  function write(this: WorkerStream, ...args: unknown[]): boolean {
    const label = this.writableCorked ? undefined : labelOf(this, args[0], args[1]);
    writing = label;
    const hasRoom = inherited.apply(this, args);
    const state = states.get(this);
    if (writing && state) {
      const { buffered, bufferedIndex } = this._writableState;
      const chunks = buffered
        .slice(bufferedIndex + state.ahead)
        .map(({ chunk, encoding }, index, { length }) => ({
          chunk,
          encoding,
          ...(index === length - 1 && { label }),
        }));
      state.ahead += chunks.length;
      post({ ...state.message, chunks });
    }
    writing = undefined;
    return hasRoom;
  }
  Object.defineProperty(prototype, 'write', { value: write, writable: true, configurable: true });
}
