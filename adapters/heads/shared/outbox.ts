import type { Readable, Writable } from 'node:stream';
import { atMost, Backlog, deferred, LIMITS } from '../../../src/core';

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

/** A client that has not got through its unread output in this time has stopped reading. The program then runs on. */
const STALLED_MS = 5000;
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
  /** Ends the program's wait. It stays set while the client is stalled. */
  private endWait: (() => void) | undefined;

  /** `holdOutput` makes a launched program wait, as a slow terminal would. */
  constructor(
    private readonly stream: Writable,
    private readonly write: (item: T) => void,
    lossNotice: (text: string) => T,
    private readonly holdOutput?: (until: Promise<void>) => void,
  ) {
    this.backlog = new Backlog(lossNotice);
    stream.on('drain', () => {
      this.flush(UNREAD_BYTES);
      const { endWait } = this;
      this.endWait = undefined;
      this.holdIfCrowded();
      endWait?.();
    });
    stream.on('close', () => this.endWait?.());
  }

  push(item: T, length: number): void {
    if (++this.count === MESSAGES_OF_A_FLOOD) collectSooner();
    this.backlog.push(item, length);
    this.flush(UNREAD_BYTES);
    this.holdIfCrowded();
  }

  private holdIfCrowded(): void {
    if (!this.backlog.isCrowded || this.endWait || !this.holdOutput) return;
    const drained = deferred();
    this.endWait = drained.resolve;
    this.holdOutput(atMost(STALLED_MS, drained.promise));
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
