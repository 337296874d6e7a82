import type { Cdp, CdpSession } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import type { Reporter } from '../../support/reporter';
import { Lifetime } from './lifetime';
import { Pins } from './pins';
import type { Presenter, Realm } from './realm';

/** How many REPL results and console messages of one target stay expandable. */
const LASTING_VALUES = 2000;

/** Makes the realms of one target. */
export class Realms {
  presenter: Presenter | undefined;
  private callFrames: Cdp.Debugger.CallFrame[] = [];
  private readonly pins = new Pins();
  private readonly lasting: Lifetime[] = [];

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly reporter: Reporter,
    private readonly generators: Realm['generators'],
  ) {
    session.on('Runtime.executionContextsCleared', () => this.endLasting());
    session.on('Debugger.paused', ({ callFrames }) => (this.callFrames = callFrames));
    session.on('Debugger.resumed', () => (this.callFrames = []));
  }

  /** For the values of one stop. The stop ends its lifetime. */
  forStop(): Realm {
    return { ...this.open('the program has resumed'), pause: { writes: 0, declared: new Map() } };
  }

  /** For a value outside any stop. It ends when enough newer ones exist, so that a long session stays small. */
  nextLasting(): Realm {
    const realm = this.open('it is too old, or its program or page is gone');
    if (this.lasting.push(realm.lifetime) > LASTING_VALUES) this.lasting.shift()?.end();
    return realm;
  }

  endLasting(): void {
    for (const lifetime of this.lasting.splice(0)) lifetime.end();
  }

  readonly release = (objectGroup: string): void =>
    this.reporter.background(this.session.send('Runtime.releaseObjectGroup', { objectGroup }));

  private open(ending: string): Realm {
    const { session, scripts, presenter, pins, generators } = this;
    return {
      session,
      scripts,
      presenter,
      pins,
      generators,
      callFrames: () => this.callFrames,
      lifetime: new Lifetime(this.release, ending),
    };
  }
}
