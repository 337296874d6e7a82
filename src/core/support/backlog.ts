import { LIMITS } from './limits';

const BYTES_PER_MESSAGE = 250;
const CROWDED_BYTES = 2 * 1024 * 1024;

/** A bounded queue for program output, which counts what it has no room for. */
export class Backlog<T> {
  private entries: { item: T | undefined; bytes: number; dropped: number }[] = [];
  private first = 0;
  private bytes = 0;

  /** `lossNotice` makes the item that stands where others were dropped. */
  constructor(private readonly lossNotice: (text: string) => T) {}

  /** Whether a writer that can wait should do so. */
  get isCrowded(): boolean {
    return this.bytes > CROWDED_BYTES;
  }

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
