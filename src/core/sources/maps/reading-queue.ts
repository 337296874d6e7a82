/** When a program loads more scripts than this in one go, their maps wait, so as not to slow it down. */
const BURST_SIZE = 50;
const QUIET_MS = 100;

/**
 * Reads the maps of new scripts: at once, or after a burst is over. Whoever needs a map
 * sooner calls `finish`.
 */
export class ReadingQueue<T> {
  private readonly waiting = new Set<T>();
  private readonly reading = new Map<T, Promise<void>>();
  private readonly quiet = setTimeout(() => this.catchUp(), QUIET_MS).unref();
  private inBurst = 0;

  constructor(private readonly read: (item: T) => Promise<void>) {}

  add(item: T): void {
    this.waiting.add(item);
    this.quiet.refresh();
    if (++this.inBurst <= BURST_SIZE) this.begin(item);
  }

  async finish(items: T[] = [...this.reading.keys(), ...this.waiting]): Promise<void> {
    for (const item of items) this.begin(item);
    await Promise.all(items.flatMap((item) => this.reading.get(item) ?? []));
  }

  private begin(item: T): void {
    if (!this.waiting.delete(item)) return;
    this.reading.set(
      item,
      this.read(item).finally(() => this.reading.delete(item)),
    );
  }

  /** In portions, between which requests are served. */
  private catchUp(): void {
    this.inBurst = 0;
    for (const item of [...this.waiting].slice(0, BURST_SIZE)) this.begin(item);
    if (this.waiting.size > 0) setImmediate(() => this.catchUp());
  }
}
