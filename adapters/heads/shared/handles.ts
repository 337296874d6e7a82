import { keepNewest, type Lifetime, type Source } from '../../../src/core';

/** Numbers for a head's clients to refer to things by. None is used twice, so a stale one never means another thing. */
export class Handles<T> {
  private readonly items = new Map<number, T>();
  private last = 0;

  constructor(private readonly noun: string) {}

  add(item: T, lifetime?: Lifetime): number {
    const handle = ++this.last;
    this.items.set(handle, item);
    lifetime?.onEnd(() => this.items.delete(handle));
    return handle;
  }

  get(handle: number): T {
    const item = this.items.get(handle);
    if (item !== undefined) return item;
    const wasGiven = handle > 0 && handle <= this.last;
    throw new Error(
      wasGiven
        ? `The ${this.noun} ${handle} is no longer valid: the program has moved on.`
        : `There is no ${this.noun} ${handle}.`,
    );
  }
}

/** Every `eval` and every hot update can add one. */
const SOURCES_KEPT = 20_000;

/** Numbers for sources, for a head's clients. A source keeps its number when the same text is loaded again. */
export class SourceHandles {
  private readonly numbers = new Map<string, number>();
  private readonly sources = new Map<number, Source>();
  private last = 0;

  of(source: Source): number {
    const identity = `${source.version ?? ''} ${source.key}`;
    const number = this.numbers.get(identity) ?? ++this.last;
    keepNewest(this.numbers.set(identity, number), SOURCES_KEPT);
    keepNewest(this.sources.set(number, source), SOURCES_KEPT);
    return number;
  }

  find(number: number): Source | undefined {
    return this.sources.get(number);
  }
}
