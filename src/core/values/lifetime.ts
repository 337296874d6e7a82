import type { Target } from '../targets/target';

/** How many REPL results and console messages of one target stay expandable. */
const LASTING_VALUES = 2000;

let lastGroup = 0;

/** The time for which the runtime keeps some values for us. */
export class Lifetime {
  alive = true;
  private groupName: string | undefined;
  private readonly cleanups: (() => void)[] = [];

  /** `ending` completes the sentence that a late use of a value is refused with. */
  constructor(
    private readonly target: Target,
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
    if (this.groupName)
      this.target.background(
        this.target.session.send('Runtime.releaseObjectGroup', { objectGroup: this.groupName }),
      );
  }
}

/** Lifetimes that end when enough newer ones have begun, so that a long session holds no more than a short one. */
export class RollingLifetimes {
  private readonly living: Lifetime[] = [];

  constructor(private readonly target: Target) {}

  next(): Lifetime {
    const lifetime = new Lifetime(this.target, 'it is too old, or its program or page is gone');
    if (this.living.push(lifetime) > LASTING_VALUES) this.living.shift()?.end();
    return lifetime;
  }

  endAll(): void {
    for (const lifetime of this.living.splice(0)) lifetime.end();
  }
}
