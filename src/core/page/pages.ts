import type { Stop } from '../execution/stop';
import { unlessRefused } from '../support/errors';
import type { Target } from '../targets/target';
import { NetworkLog } from './network';
import { PageBreaks } from './page-breaks';

/** What a run has beyond JavaScript when its runtime is a browser. */
export class Pages {
  readonly network = new NetworkLog();
  readonly breaks: PageBreaks;

  constructor(private readonly targets: () => Target[]) {
    this.breaks = new PageBreaks(targets);
  }

  /** The tab that page commands act on: `preferred` if it is one. */
  tab(preferred: Target): Target {
    const tab = [preferred, ...this.targets()].find(isTab);
    if (!tab) throw new Error('This command needs a web page, and the program being debugged runs in Node.');
    return tab;
  }

  async prepare(target: Target): Promise<void> {
    if (target.spec.kind === 'node') return;
    const { session } = target;
    const pageDomains =
      target.spec.kind === 'page'
        ? [session.send('Page.enable', {}), session.send('DOM.enable', {}), session.send('Overlay.enable')]
        : [];
    // Not every kind of worker has every domain.
    const logs = [this.network.listenTo(target), session.send('Log.enable')].map((work) =>
      work.catch(unlessRefused),
    );
    await Promise.all([...pageDomains, ...logs, this.breaks.applyTo(target)]);
  }

  /** Shows in the page that it is paused, for as long as `stop` lasts. */
  markPaused({ target, lifetime }: Stop): void {
    if (target.spec.kind !== 'page') return;
    const show = (message?: string): void =>
      target.background(target.session.send('Overlay.setPausedInDebuggerMessage', { message }));
    show('Paused in debugger');
    lifetime.onEnd(show);
  }
}

function isTab({ spec }: Target): boolean {
  return spec.kind === 'page' && !spec.embedded;
}
