import type { Readable, Writable } from 'node:stream';
import { Backlog, LIMITS } from '../../../src/core';

/** Output waits once this much is unread, so that replies and stops are never further behind. */
const UNREAD_BYTES = 1024 * 1024;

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

const MESSAGES_OF_A_FLOOD = 10_000;

/**
 * V8 lets a busy heap grow to four times what is alive, and a flood fills that with garbage.
 * Not set from the start: a changed flag makes V8 reject its cached code.
 */
function collectSooner(): void {
  void import('node:v8').then((v8) => v8.setFlagsFromString('--heap-growing-percent=50'));
}

/** Passes program output to a client no faster than the client reads it. */
export class Outbox<T> {
  private readonly backlog: Backlog<T>;
  private count = 0;

  constructor(
    private readonly stream: Writable,
    private readonly write: (item: T) => void,
    lossNotice: (text: string) => T,
  ) {
    this.backlog = new Backlog(lossNotice);
    stream.on('drain', () => this.flush(UNREAD_BYTES));
  }

  push(item: T, length: number): void {
    if (++this.count === MESSAGES_OF_A_FLOOD) collectSooner();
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

/** JSON without halves of surrogate pairs, which a strict decoder such as Helix's refuses. */
export function wellFormedJson(message: unknown): string {
  const json = JSON.stringify(message);
  if (!json.includes('\\ud')) return json;
  return JSON.stringify(message, (_, value: unknown) =>
    typeof value === 'string' ? value.toWellFormed() : value,
  );
}
