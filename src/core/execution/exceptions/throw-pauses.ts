import type { Binder } from '../../breakpoints/binder';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import type { Cdp, CdpSession } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { once } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import type { Reporter } from '../../support/reporter';

/** How many throws may pause in vain, at first and after each ES module that loads. */
const ALLOWANCE = 100;
/** Once it is used up, this many more are allowed after each rest. */
const REFILL = 10;
const REST_MS = 1000;
/** The most calls that V8 tells of an error. It never pauses at a stack overflow, so only these show where that was. */
export const CALLS_OF_AN_ERROR = 200;

type State = Cdp.Debugger.SetPauseOnExceptionsRequest['state'];

/**
 * Says at which throws the runtime pauses. To stop on an uncaught error at its throw, every throw must pause
 * briefly. A program that throws a lot is spared that: first only those pause that V8 takes for uncaught, and
 * if these prove handled too, none. What is missed meanwhile still stops when it is reported.
 */
export class ThrowPauses {
  private left = ALLOWANCE;
  private state: State = 'none';
  private rest: NodeJS.Timeout | undefined;
  private holdsModules = false;
  private changing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly breakpoints: Pick<Breakpoints, 'exceptionFilters'>,
    private readonly binder: Pick<Binder, 'updateGate'>,
    private readonly reporter: Reporter,
  ) {
    session.on('Debugger.scriptParsed', ({ isModule }) => {
      if (isModule && scripts.traits.catchingLoader) this.refill(ALLOWANCE);
    });
    void session.closed.then(() => clearTimeout(this.rest));
  }

  /** Whether every throw pauses just now. */
  get seesAll(): boolean {
    return this.state === 'all';
  }

  /** Tells the runtime, and tells the gate whether the next ES module must wait for its new allowance. */
  async apply(): Promise<void> {
    const kinds = this.breakpoints.exceptionFilters.map(({ kind }) => kind);
    const sparing: State = this.left > 0 ? 'all' : this.left > -REFILL ? 'uncaught' : 'none';
    const state =
      kinds.includes('all') || kinds.includes('test') ? 'all' : kinds.length > 0 ? sparing : 'none';
    if (state !== this.state) this.changing = this.session.send('Debugger.setPauseOnExceptions', { state });
    this.state = state;
    const holdsModules =
      kinds.length > 0 && state !== 'all' && this.scripts.traits.catchingLoader !== undefined;
    const gating =
      holdsModules !== this.holdsModules && this.binder.updateGate((this.holdsModules = holdsModules));
    await Promise.all([this.changing, kinds.length > 0 && this.keepLongStacks(), gating]);
  }

  /** For a throw that has paused, and that the user does not see. */
  async spend(): Promise<void> {
    this.left--;
    if (this.left !== 0 && this.left !== -REFILL) return;
    this.rest ??= setTimeout(() => {
      this.rest = undefined;
      this.refill(REFILL);
    }, REST_MS).unref();
    await this.apply();
  }

  private readonly keepLongStacks = once(() =>
    this.session
      .send('Runtime.setMaxCallStackSizeToCapture', { size: CALLS_OF_AN_ERROR })
      .catch(unlessRefused),
  );

  private refill(count: number): void {
    const wasSpent = this.left <= 0;
    this.left = Math.max(this.left, count);
    if (wasSpent) this.reporter.background(this.apply());
  }
}
