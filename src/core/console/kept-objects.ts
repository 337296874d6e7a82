import type { TargetSpec } from '../runtime/runtime';
import type { CdpSession } from '../runtime/session';
import { coalesced } from '../support/async';
import { unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import { retain, type Remote } from '../values/reading/remote';

/** The number is small, so that a request to pause never waits long behind them. */
const RELEASES_AT_ONCE = 16;
const MOST_UNRELEASED = 20_000;

/** How far a program's memory may grow while we keep what it logs. */
const BUDGET_BYTES = 64 * 1024 * 1024;
const MOST_SPARED = 100;
/** A call that could pause goes to Node alone, and the user's own pause would wait behind a hundred of them. */
const CANNOT_PAUSE = { throwOnSideEffect: true };

/**
 * The objects that a runtime keeps for us because the program has logged them. Their size cannot be
 * asked for, so all growth of the program's memory is put down to the calls during which it happened.
 */
export class KeptObjects {
  private unreleased: string[] = [];
  private releasing = false;
  /** The calls since the program's memory was last measured. */
  private unmeasured = 0;
  /** The newest calls, each with the program's memory as last measured before it. */
  private recent: { args: Remote[]; bytesBefore: number | undefined }[] = [];
  private bytes: number | undefined;
  /** The least that the program has used since the last clearing. */
  private baseline = Infinity;
  private spareGroup = 0;
  private readonly check = coalesced(() => this.keepToBudget());
  private readonly session: CdpSession;

  constructor(
    private readonly spec: Pick<TargetSpec, 'session' | 'bytesInUse'>,
    private readonly reporter: Reporter,
  ) {
    this.session = spec.session;
  }

  /** For every call, shown or not: V8 keeps the arguments of the last thousand by itself. */
  note(args: Remote[]): void {
    if (!args.some(({ objectId }) => objectId)) return;
    if (this.recent.push({ args, bytesBefore: this.bytes }) > MOST_SPARED) this.recent.shift();
    this.unmeasured++;
    this.reporter.background(this.check());
  }

  release(args: Remote[]): void {
    for (const { objectId } of args) if (objectId) this.unreleased.push(objectId);
    this.reporter.background(
      this.unreleased.length > MOST_UNRELEASED ? this.releaseAllBut(this.recent) : this.releaseWaiting(),
    );
  }

  private async keepToBudget(): Promise<void> {
    const { session, unmeasured } = this;
    const bytes = await (this.spec.bytesInUse?.() ??
      session.send('Runtime.getHeapUsage').then(({ usedSize }) => usedSize));
    this.unmeasured -= unmeasured;
    this.bytes = bytes;
    this.baseline = Math.min(this.baseline, bytes);
    if (bytes - this.baseline < BUDGET_BYTES) return this.reporter.background(this.releaseWaiting());
    this.baseline = bytes;
    const spared = this.recent.filter(
      ({ bytesBefore = 0 }, index, { length }) =>
        index === length - 1 || bytes - bytesBefore < BUDGET_BYTES / 4,
    );
    await this.releaseAllBut(spared);
  }

  /** V8 lets go of all logged objects or none. Those to spare move to a group of our own, under new ids. */
  private async releaseAllBut(spared: KeptObjects['recent']): Promise<void> {
    const { session } = this;
    this.recent = spared;
    const [old, objectGroup] = [`logged-${this.spareGroup}`, `logged-${++this.spareGroup}`];
    const moves = spared.flatMap(({ args }) =>
      args.map(async (arg) =>
        Object.assign(arg, {
          objectId:
            (await retain(session, arg, objectGroup, CANNOT_PAUSE).catch(unlessRefused))?.objectId ??
            arg.objectId,
        }),
      ),
    );
    this.unreleased = [];
    await Promise.all([
      ...moves,
      session.send('Runtime.discardConsoleEntries'),
      session.send('Runtime.releaseObjectGroup', { objectGroup: old }),
    ]);
  }

  /** Releases objects only while nothing is being logged. One request for each object would slow a flood down. */
  private async releaseWaiting(): Promise<void> {
    const { session } = this;
    if (this.releasing) return;
    this.releasing = true;
    try {
      while (this.unreleased.length > 0 && this.unmeasured === 0) {
        const batch = this.unreleased.splice(-RELEASES_AT_ONCE);
        await Promise.all(
          batch.map((objectId) => session.send('Runtime.releaseObject', { objectId }).catch(unlessRefused)),
        );
      }
    } finally {
      this.releasing = false;
    }
  }
}
