import type {
  Cdp,
  CdpSession,
  Hold,
  LoadGate,
  RuntimeHost,
  WantedScripts,
} from '../../../src/core/adapter-kit';

/** With more modules than this waiting to run, one pause for all of them is cheaper than one each. */
const MODULES_WORTH_BATCHING = 4;

/** Keeps the breakpoint off scripts that are known to hold nothing wanted. */
export interface ScriptFilter {
  needsAdjusting(wanted: WantedScripts): boolean;
  /** Does not work during an instrumentation pause. Calls `disarm` first if the breakpoint has to be set anew. */
  adjust(wanted: WantedScripts, disarm: () => Promise<void>): Promise<void>;
}

/**
 * Holds scripts with V8's instrumentation breakpoint, while there are breakpoints to bind. During such a
 * pause Chrome serves only the few commands that bind breakpoints; any other waits until it is over.
 */
export class InstrumentationGate implements LoadGate {
  private armed: Promise<Cdp.Debugger.SetInstrumentationBreakpointResponse> | undefined;
  private wanted: WantedScripts | undefined;
  private waitingModules = 0;
  private inInstrumentation = false;
  private renewing = false;

  constructor(
    private readonly session: CdpSession,
    host: RuntimeHost,
    private readonly filter?: ScriptFilter,
  ) {
    session.on('Debugger.scriptParsed', ({ isModule }) => {
      if (isModule && this.armed) this.waitingModules++;
    });
    session.on('Debugger.resumed', () => host.background(this.wanted ? this.arm() : this.disarm()));
  }

  async watch(wanted: WantedScripts): Promise<void> {
    this.wanted = wanted.all || wanted.files.length + wanted.words.length > 0 ? wanted : undefined;
    await this.update();
  }

  claim({ reason, data }: Cdp.Debugger.PausedEvent): Hold | undefined {
    const { renewing } = this;
    this.renewing = false;
    this.inInstrumentation = reason === 'instrumentation';
    const { scriptId } = (data ?? {}) as { scriptId?: string };
    // Only modules share a hold. Any other script need not wait for the maps of those before it.
    if (this.inInstrumentation && scriptId && this.waitingModules === 0) return { scriptIds: [scriptId] };
    return this.inInstrumentation || renewing ? {} : undefined;
  }

  /**
   * A module graph is compiled whole before any of it runs, so by its first pause all of it is bound.
   * Removing the breakpoint takes it off the other modules; an ordinary pause gives time to set it anew.
   */
  async release(): Promise<void> {
    if (!this.inInstrumentation) return this.update();
    const mustAdjust = this.wanted && this.filter?.needsAdjusting(this.wanted);
    if (!mustAdjust && this.waitingModules <= MODULES_WORTH_BATCHING) {
      this.waitingModules = Math.max(0, this.waitingModules - 1);
      return;
    }
    this.renewing = true;
    await Promise.all([this.disarm(true), this.session.send('Debugger.pause')]);
  }

  remove(): Promise<void> {
    this.wanted = undefined;
    return this.update();
  }

  private async update(): Promise<void> {
    if (!this.wanted) return this.disarm();
    // Nothing else is awaited before arming: a new target may run as soon as `watch` has been called.
    if (this.filter?.needsAdjusting(this.wanted))
      await this.filter.adjust(this.wanted, () => this.disarm(true));
    await this.arm();
  }

  private async arm(): Promise<void> {
    await (this.armed ??= this.session.send('Debugger.setInstrumentationBreakpoint', {
      instrumentation: 'beforeScriptExecution',
    }));
  }

  private async disarm(evenIfWanted = false): Promise<void> {
    const { armed } = this;
    if (!armed) return;
    const { breakpointId } = await armed;
    if (this.armed !== armed || (this.wanted && !evenIfWanted)) return;
    this.armed = undefined;
    this.waitingModules = 0;
    await this.session.send('Debugger.removeBreakpoint', { breakpointId });
  }
}
