import {
  coalesced,
  keepNewest,
  unlessRefused,
  type Cdp,
  type CdpSession,
  type WantedScripts,
} from '../../../src/core/adapter-kit';
import type { ScriptFilter } from '../cdp/instrumentation-gate';
import { EvalBundles } from './eval-bundles';

type Paused = Cdp.Debugger.PausedEvent;

/** V8 combines these settings across sessions, so each such command is sent to both of ours. */
const MIRRORED = ['Debugger.setPauseOnExceptions', 'Debugger.setBlackboxedRanges'];
const MOST_REPLAYED = 5000;

/**
 * A page's session that can have Chrome decide which scripts to hold. An instrumentation breakpoint
 * passes over the scripts that its session skips, but that session would not stop in them at all. So
 * the breakpoint moves to a second session, and to the core the two look like one.
 */
export class FilteringSession implements CdpSession, ScriptFilter {
  readonly closed: Promise<void>;
  private readonly bundles: EvalBundles;
  private readonly pauseListeners = new Set<(event: Paused) => void>();
  private readonly mirrored = new Map<string, (session: CdpSession) => Promise<unknown>>();
  private opening: Promise<CdpSession> | undefined;
  private second: CdpSession | undefined;
  private exempt = '';
  private latest: Parameters<ScriptFilter['adjust']> | undefined;
  private readonly adjustToLatest = coalesced(
    async () => this.latest && this.exemptFromHolds(...this.latest),
  );
  private holdId: string | undefined;
  /** Both sessions report each pause, in any order. Only the second knows whether it is a hold. */
  private pauseEvents: { main?: Paused; second?: Paused } = {};
  private isHolding = false;

  constructor(
    private readonly main: CdpSession,
    private readonly openSecond: () => Promise<CdpSession>,
  ) {
    this.closed = main.closed;
    this.bundles = new EvalBundles(main);
    main.on('Debugger.paused', (event) =>
      this.second ? this.onPaused({ main: event }) : this.emitPause(event),
    );
  }

  on: CdpSession['on'] = (event, listener) => {
    if (event !== 'Debugger.paused') return this.main.on(event, listener);
    const onPause = listener as unknown as (event: Paused) => void;
    this.pauseListeners.add(onPause);
    return () => this.pauseListeners.delete(onPause);
  };

  send: CdpSession['send'] = async (method, ...params) => {
    const { main, second } = this;
    const onto = (session: CdpSession): ReturnType<typeof main.send<typeof method>> =>
      session.send(method, ...params);
    const { scriptId = '', breakpointId } = (params[0] ?? {}) as { scriptId?: string; breakpointId?: string };
    if (MIRRORED.includes(method)) keepNewest(this.mirrored.set(method + scriptId, onto), MOST_REPLAYED);
    if (!second) return onto(main);
    if (breakpointId !== undefined && breakpointId === this.holdId) return onto(second);
    if (method === 'Debugger.setInstrumentationBreakpoint') {
      const reply = await onto(second);
      this.holdId = (reply as { breakpointId: string }).breakpointId;
      return reply;
    }
    // A hold lasts until each session has resumed.
    const goesToBoth = MIRRORED.includes(method) || (this.isHolding && method === 'Debugger.resume');
    return (await Promise.all([onto(main), goesToBoth && onto(second)]))[0];
  };

  needsAdjusting(wanted: WantedScripts): boolean {
    return this.bundles.needsSearching(wanted) || String(this.bundles.exemptUrls(wanted)) !== this.exempt;
  }

  adjust(wanted: WantedScripts, disarm: () => Promise<void>): Promise<void> {
    this.latest = [wanted, disarm];
    return this.adjustToLatest();
  }

  private async exemptFromHolds(wanted: WantedScripts, disarm: () => Promise<void>): Promise<void> {
    await this.bundles.search(wanted);
    const patterns = this.bundles.exemptUrls(wanted);
    if (String(patterns) === this.exempt) return;
    const second = await (this.opening ??= disarm().then(() => this.startSecond()));
    await second.send('Debugger.setBlackboxPatterns', { patterns });
    this.exempt = String(patterns);
  }

  private async startSecond(): Promise<CdpSession> {
    const second = await this.openSecond();
    await second.send('Debugger.enable', { maxScriptsCacheSize: 0 });
    second.on('Debugger.paused', (event) => this.onPaused({ second: event }));
    // A pause that began as the second session opened may have been reported by one of them only.
    this.main.on('Debugger.resumed', () => (this.pauseEvents.main = undefined));
    second.on('Debugger.resumed', () => (this.pauseEvents.second = undefined));
    this.second = second;
    await Promise.all([...this.mirrored.values()].map((send) => send(second).catch(unlessRefused)));
    return second;
  }

  private onPaused(events: FilteringSession['pauseEvents']): void {
    const { main, second } = Object.assign(this.pauseEvents, events);
    if (!main || !second) return;
    this.pauseEvents = {};
    this.isHolding = second.reason === 'instrumentation';
    this.emitPause(this.isHolding ? { ...main, reason: second.reason, data: second.data as unknown } : main);
  }

  private emitPause(event: Paused): void {
    for (const listener of this.pauseListeners) listener(event);
  }
}
