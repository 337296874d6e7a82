import type { Breakpoints } from '../breakpoints/breakpoints';
import type { OutputMessage } from '../console/output';
import type { Stop } from '../execution/stops/stop';
import type { Cdp } from '../runtime/session';
import { remember } from '../support/collections';
import { unlessRefused } from '../support/errors';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { answerConsoleFunction } from './console-functions';
import { domPresenter } from './dom-values';
import { NetworkLog } from './network';
import { PageBreakpoints } from './page-breakpoints';
import { Styles } from './styles';

/** What a run has beyond JavaScript when its runtime is a browser. */
export class Pages {
  readonly network = new NetworkLog();
  readonly breaks: PageBreakpoints;
  private readonly dialogs = new WeakMap<Target, string>();
  private readonly styles = new WeakMap<Target, Styles>();

  constructor(
    private readonly targets: readonly Target[],
    breakpoints: Pick<Breakpoints, 'active'>,
    private readonly reporter: Reporter,
    private readonly output: (message: OutputMessage) => void,
  ) {
    this.breaks = new PageBreakpoints(targets, breakpoints, reporter);
  }

  /** The tab that page commands act on: `preferred` if it is one. */
  tab(preferred: Target): Target {
    const tab = [preferred, ...this.targets].find(({ spec }) => spec.traits.document === 'tab');
    if (!tab) throw new Error('This command needs a web page, and none is being debugged.');
    return tab;
  }

  /** A tab, and the frames that are threads of their own. */
  documents(tab: Target): Target[] {
    return [tab, ...this.targets.filter(({ spec }) => spec.frameId !== undefined)];
  }

  /** The dialog that a tab shows. Until that is answered, the tab answers nothing else. */
  dialogOf(tab: Target): string | undefined {
    return this.dialogs.get(tab);
  }

  stylesOf(target: Target): Styles {
    return remember(this.styles, target, () => new Styles(target.session, target.scripts));
  }

  async prepare(target: Target): Promise<void> {
    const { session, realms, spec } = target;
    const { document, browserLogs } = spec.traits;
    if (document)
      realms.presenter = domPresenter(this.breaks.domBreakpointsOf(target), this.stylesOf(target));
    session.on('Page.javascriptDialogOpening', ({ type, message }) =>
      this.dialogs.set(target, `${type} "${message}"`),
    );
    session.on('Page.javascriptDialogClosed', () => this.dialogs.delete(target));
    if (browserLogs)
      session.on('Runtime.inspectRequested', (event) => this.reporter.background(this.answer(target, event)));
    const page = document
      ? [
          session.send('Page.enable', {}),
          session.send('DOM.enable', {}),
          session.send('Overlay.enable'),
          this.breaks.applyTo(target),
        ]
      : [];
    const logs = browserLogs ? [this.network.listenTo(session), session.send('Log.enable')] : [];
    // Not every kind of worker has every log.
    await Promise.all([...page, ...logs.map((work) => work.catch(unlessRefused))]);
  }

  private async answer(target: Target, request: Cdp.Runtime.InspectRequestedEvent): Promise<void> {
    this.output(await answerConsoleFunction(target, this.documents(this.tab(target)), request));
  }

  /** Shows in the page that it is paused, for as long as the stop lasts. */
  markPaused({ realm: { session, scripts, lifetime } }: Stop): void {
    if (!scripts.traits.document) return;
    const show = (message?: string): void =>
      this.reporter.background(session.send('Overlay.setPausedInDebuggerMessage', { message }));
    show('Paused in debugger');
    lifetime.onEnd(show);
  }
}
