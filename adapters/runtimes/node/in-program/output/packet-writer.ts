// Writes what the main thread prints as the packets of `packets.ts`.
import * as fs from 'node:fs';
import type { Writable } from 'node:stream';
import { optionalBinding } from '../preload/binding';
import { HEADER_BYTES, LEFT_AT, NUMBER_AT, PACKET_BYTES, WRITER_AT } from './packets';
import { hasInherited, symbolProperty } from './internals';

type Write<T> = (this: Pipe, request: object, data: T, ...more: unknown[]) => number;

interface Pipe {
  open: (this: Pipe, descriptor: number) => number;
  setBlocking(blocking: boolean): number;
  writeUtf8String: Write<string>;
  writeBuffer: Write<Uint8Array>;
}

/** Gives the JSON of the console call that has made this write, if one has. */
export type LabelOf = (stream: Writable, chunk: unknown, callback: unknown) => string | undefined;

// Taken now, because the program may stub them.
const { writeSync } = fs;
const { wait } = Atomics;
const IS_WINDOWS = process.platform === 'win32';
const NOTHING = Buffer.alloc(0);
const FULL_PIPE_MS = 1;

export class PacketWriter {
  private readonly packet = Buffer.alloc(PACKET_BYTES);
  private records = 0;
  /** The handles of the streams that lead to the adapter, with their descriptors. */
  private readonly pipes = new WeakMap<object, number>();
  private readonly ownWrites = new WeakSet<object>();

  constructor(
    mark: string,
    private readonly labelOf: LabelOf,
  ) {
    this.packet.write(mark, 'hex');
    // Not the process id alone, which is used again, and which processes in different sandboxes share.
    this.packet.writeUInt32LE(((process.pid << 16) ^ process.hrtime()[1]) >>> 0, WRITER_AT);
  }

  /** Returns false if the system has refused it. */
  write(descriptor: number, label: string, data: string | Uint8Array): boolean {
    const { packet } = this;
    const record =
      typeof data === 'string'
        ? Buffer.from(`${label}\n${data}`)
        : Buffer.concat([Buffer.from(`${label}\n`), data]);
    packet.writeUInt32LE(this.records, NUMBER_AT);
    for (let done = 0; done < record.length;) {
      packet.writeUInt32LE(record.length - done, LEFT_AT);
      const length = record.copy(packet, HEADER_BYTES, done);
      if (!this.send(descriptor, HEADER_BYTES + length)) return false;
      if (done === 0) this.records = (this.records + 1) >>> 0;
      done += length;
    }
    return true;
  }

  private send(descriptor: number, length: number): boolean {
    for (let done = 0; done < length;) {
      try {
        done += writeSync(descriptor, this.packet, done, length - done);
      } catch (error) {
        // Any process that shares the pipe can make it non-blocking for all.
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return false;
        wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_MS);
      }
    }
    return true;
  }

  /** Whether a write to the stream would reach us unchanged before it returns. */
  isReady(stream: Writable & { _handle?: { bytesWritten: number } }): boolean {
    const { _handle: pipe } = stream;
    const descriptor = pipe && this.pipes.get(pipe);
    if (!pipe || descriptor === undefined || stream.writableLength > 0) return false;
    if (!IS_WINDOWS) return hasInherited(stream, '_write');
    // There, Node 16 to 26 write past the handle, through a `_write` that they put on the stream after opening it.
    const ofNode = Reflect.get(stream, '_write');
    if (this.ownWrites.has(ofNode)) return true;
    if (!String(ofNode).includes('this._handle.bytesWritten += chunk.length')) return false;
    const write: Writable['_write'] = (chunk: string | Buffer, encoding, done) => {
      const data = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
      if (!this.write(descriptor, this.labelFor(stream, chunk), data))
        return ofNode.call(stream, chunk, encoding, done);
      pipe.bytesWritten += data.length;
      done();
    };
    this.ownWrites.add((stream._write = write));
    return true;
  }

  private labelFor(stream: unknown, chunk: unknown): string {
    const writable = stream as (Writable & { _writableState: { writecb: unknown } }) | undefined;
    return (writable && this.labelOf(writable, chunk, writable._writableState.writecb)) ?? '';
  }

  /** Takes over the writes of a stream's native handle. That is below anything that programs wrap. */
  takeOver(pipe: Pipe, descriptor: number): void {
    this.pipes.set(pipe, descriptor);
    if (IS_WINDOWS) return;
    const inherited = Object.getPrototypeOf(pipe) as Pipe;
    let bytes = 0;
    const replace = <T extends string | Uint8Array>(write: Write<T>, empty: T): Write<T> => {
      return (request, data, ...more) => {
        const isWritten = this.write(
          descriptor,
          this.labelFor(symbolProperty(pipe, 'owner_symbol'), data),
          data,
        );
        if (isWritten) bytes += typeof data === 'string' ? Buffer.byteLength(data) : data.length;
        // Node's own function completes the request, or reports the error as it would have.
        return write.call(pipe, request, isWritten ? empty : data, ...more);
      };
    };
    Object.defineProperties(pipe, {
      writeUtf8String: { value: replace(inherited.writeUtf8String, ''), writable: true },
      writeBuffer: { value: replace<Uint8Array>(inherited.writeBuffer, NOTHING), writable: true },
    });
    const counter = Object.getOwnPropertyDescriptor(pipe, 'bytesWritten') ?? { configurable: true };
    if (counter.configurable)
      Object.defineProperty(pipe, 'bytesWritten', {
        configurable: true,
        get: () => bytes + (Reflect.get(inherited, 'bytesWritten', pipe) as number),
      });
  }
}

/**
 * Makes writes to these descriptors wait, as they do in a terminal. In a pipe Node queues them, and they
 * would be missing at a breakpoint and lost on `process.exit()`. Node opens its streams on their first
 * use, and so must we, or they would show among the program's active resources.
 */
export function blockWhenOpened(
  descriptors: number[],
  opened: (pipe: Pipe, descriptor: number) => void,
): void {
  const unopened = new Set(descriptors);
  const prototype = (optionalBinding('pipe_wrap') as { Pipe?: { prototype: Pipe } } | undefined)?.Pipe
    ?.prototype;
  const needed = ['open', 'setBlocking', 'writeUtf8String', 'writeBuffer'] as const;
  // On a Node without these, output is still shown, as plain text.
  if (!prototype || needed.some((name) => typeof prototype[name] !== 'function')) return;
  const { open } = prototype;
  prototype.open = function (descriptor) {
    const status = open.call(this, descriptor);
    if (unopened.delete(descriptor) && status === 0) {
      // On Windows, Node does it by itself.
      if (!IS_WINDOWS) this.setBlocking(true);
      opened(this, descriptor);
    }
    if (unopened.size === 0) prototype.open = open;
    return status;
  };
}
