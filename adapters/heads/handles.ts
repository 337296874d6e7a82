import type { Lifetime } from '../../src/core';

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

  delete(handle: number): void {
    this.items.delete(handle);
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
