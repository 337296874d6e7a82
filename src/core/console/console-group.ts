import type { CdpSession } from '../runtime/session';
import { unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Remote } from '../values/remote';

/** Few, so that a request to pause never waits behind them. */
const RELEASES_AT_ONCE = 16;
const MOST_OWED = 20_000;

/** The objects that a runtime keeps for us because the program has logged them. */
export class ConsoleGroup {
  private owed: string[] = [];
  private releasing = false;

  constructor(
    private readonly session: CdpSession,
    private readonly reporter: Reporter,
  ) {}

  release(args: Remote[]): void {
    for (const { objectId } of args) if (objectId) this.owed.push(objectId);
    if (this.owed.length > MOST_OWED) {
      // One by one we would never catch up with a flood. The price: objects still shown stop being expandable.
      this.owed = [];
      this.reporter.background(this.session.send('Runtime.releaseObjectGroup', { objectGroup: 'console' }));
    }
    if (!this.releasing) this.reporter.background(this.releaseOwed());
  }

  private async releaseOwed(): Promise<void> {
    const { session } = this;
    this.releasing = true;
    try {
      while (this.owed.length > 0) {
        const batch = this.owed.splice(-RELEASES_AT_ONCE);
        await Promise.all(
          batch.map((objectId) => session.send('Runtime.releaseObject', { objectId }).catch(unlessRefused)),
        );
      }
    } finally {
      this.releasing = false;
    }
  }
}
