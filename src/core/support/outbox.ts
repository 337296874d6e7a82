import type { Readable, Writable } from 'node:stream';
import { LIMITS } from './limits';

/** Output waits once this much is unread, so that replies and stops are never further behind. */
const UNREAD_BYTES = 1024 * 1024;
const BYTES_PER_MESSAGE = 250;

/** Writes `text`, in one system call with whatever else this turn of the event loop writes. */
export function writeBatched(stream: Writable, text: string): void {
  if (!stream.writableCorked) {
    stream.cork();
    process.nextTick(() => stream.uncork());
  }
  stream.write(text);
}

/** Passes on what a client sends, but takes no more from one that does not read its answers. */
export function readWhileAnswerable(input: Readable, output: Writable, read: (chunk: Buffer) => void): void {
  output.on('drain', () => input.resume());
  input.on('data', (chunk: Buffer) => {
    read(chunk);
    if (output.writableLength > LIMITS.unreadAnswerBytes) input.pause();
  });
}

/** A bounded queue for program output, which counts what it has no room for. */
export class Backlog<T> {
  private entries: { item: T | undefined; bytes: number; dropped: number }[] = [];
  private first = 0;
  private bytes = 0;

  /** `lossNotice` makes the item that stands where others were dropped. */
  constructor(private readonly lossNotice: (text: string) => T) {}

  /** Returns whether there was room. */
  push(item: T, length: number): boolean {
    const last = this.entries.at(-1);
    // After a loss, room must open up first: a notice for every other message would be a flood of its own.
    const room = last?.dropped ? LIMITS.waitingOutputBytes / 2 : LIMITS.waitingOutputBytes;
    if (this.bytes < room) {
      this.entries.push({ item, bytes: length + BYTES_PER_MESSAGE, dropped: 0 });
      this.bytes += length + BYTES_PER_MESSAGE;
      return true;
    }
    if (last?.dropped) last.dropped++;
    else this.entries.push({ item: undefined, bytes: 0, dropped: 1 });
    return false;
  }

  shift(): T | undefined {
    const entry = this.entries[this.first];
    if (!entry) return undefined;
    this.bytes -= entry.bytes;
    if (++this.first * 2 >= this.entries.length) {
      this.entries = this.entries.slice(this.first);
      this.first = 0;
    }
    return (
      entry.item ??
      this.lossNotice(`${entry.dropped} output messages were dropped: they came faster than they were read.`)
    );
  }
}

/** Passes program output to a client no faster than the client reads it. */
export class Outbox<T> {
  private readonly backlog: Backlog<T>;

  constructor(
    private readonly stream: Writable,
    private readonly write: (item: T) => void,
    lossNotice: (text: string) => T,
  ) {
    this.backlog = new Backlog(lossNotice);
    stream.on('drain', () => this.flush(UNREAD_BYTES));
  }

  push(item: T, length: number): void {
    this.backlog.push(item, length);
    this.flush(UNREAD_BYTES);
  }

  flush(unreadLimit = Infinity): void {
    while (this.stream.writableLength < unreadLimit) {
      const item = this.backlog.shift();
      if (item === undefined) return;
      this.write(item);
    }
  }
}
