let lastGroup = 0;

/** The time for which the runtime keeps some values for us. */
export class Lifetime {
  alive = true;
  private groupName: string | undefined;
  private readonly cleanups: (() => void)[] = [];

  /** `ending` completes the sentence that a late use of a value is refused with. */
  constructor(
    private readonly release: (objectGroup: string) => void,
    private readonly ending: string,
  ) {}

  /** The runtime's object group, which is released at the end. */
  get group(): string {
    return (this.groupName ??= `indium-${++lastGroup}`);
  }

  onEnd(cleanup: () => void): void {
    if (this.alive) this.cleanups.push(cleanup);
    else cleanup();
  }

  assertAlive(): void {
    if (!this.alive) throw new Error(`This value is no longer available: ${this.ending}.`);
  }

  end(): void {
    this.alive = false;
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    if (this.groupName) this.release(this.groupName);
  }
}
