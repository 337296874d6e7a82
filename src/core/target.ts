import { Binder } from './breakpoints/binder';
import type { Breakpoints } from './breakpoints/breakpoints';
import { Evaluator } from './evaluation/evaluate';
import { Exceptions } from './execution/exceptions/exceptions';
import { Execution } from './execution/execution';
import { AsyncStacks, type Peers } from './execution/stops/async-stacks';
import type { Formatting } from './execution/stops/formatting';
import { PauseRules } from './execution/stops/pause-rules';
import type { StopQueue } from './execution/stops/stop-queue';
import { AGENT_KEY } from './runtime/agent';
import type { TargetSpec } from './runtime/runtime';
import type { CdpSession } from './runtime/session';
import type { Settings } from './runtime/settings';
import { Scripts } from './sources/scripts/scripts';
import type { SourceRules } from './sources/scripts/source-rules';
import type { Reporter } from './support/reporter';
import { Realms } from './values/reading/realms';

/** Room for an event emitter or two between the user's code and the console. */
const FRAMES_OF_A_CALL = 3;
/** V8 keeps the text of collected scripts for a debugger, without limit unless told. */
const COLLECTED_SCRIPT_BYTES = 1_000_000;

/** What all targets of a run share. */
export interface TargetParts {
  settings: Settings;
  sourceRules: SourceRules;
  formatting: Formatting;
  breakpoints: Breakpoints;
  stops: StopQueue;
  peers: Peers;
  reporter: Reporter;
}

/** One thread of JavaScript: a process, a worker, a page or a frame. */
export class Target {
  readonly name: string;
  readonly session: CdpSession;
  readonly scripts: Scripts;
  readonly realms: Realms;
  readonly pauseRules: PauseRules;
  readonly execution: Execution;
  readonly evaluator: Evaluator;
  private readonly asyncStacks: AsyncStacks;
  private readonly binder: Binder;
  private readonly exceptions: Exceptions;
  /** The latest change of breakpoints, which may outlast the request that made it. Its caller gets its errors. */
  private applying: Promise<unknown> = Promise.resolve();

  constructor(
    readonly id: number,
    readonly spec: TargetSpec,
    private readonly parts: TargetParts,
  ) {
    const { settings, sourceRules, formatting, breakpoints, stops, reporter } = parts;
    const { name, session, repl } = spec;
    [this.name, this.session] = [name, session];
    const scripts = (this.scripts = new Scripts(sourceRules.environmentOf(spec), spec.traits));
    const realms = (this.realms = new Realms(session, scripts, reporter, settings.generators));
    const binder = (this.binder = new Binder(spec, scripts, breakpoints, settings));
    this.exceptions = new Exceptions(session, scripts, breakpoints, binder, reporter);
    const rules = (this.pauseRules = new PauseRules(spec, scripts, binder, breakpoints, this.exceptions));
    rules.ofFeatures.push(({ event }) => this.exceptions.judgeReport(event));
    const asyncStacks = (this.asyncStacks = new AsyncStacks(
      session,
      scripts,
      parts.peers,
      settings.asyncStacks,
      spec.taskOrigins,
    ));
    const own = { thread: { id, name }, session, scripts, realms, binder, rules, formatting, asyncStacks };
    this.execution = new Execution({ ...own, breakpoints, stops, reporter, settings });
    const breakpointsInPlace = (): Promise<unknown> => this.applying;
    this.evaluator = new Evaluator(
      { repl, execution: this.execution, breakpoints, reporter, breakpointsInPlace },
      realms,
    );
    // A navigation may move a page to another process, and so to another debugger.
    if (spec.traits.document)
      session.on('Runtime.executionContextsCleared', () => reporter.background(this.enableDebugger()));
    scripts.on('dropped', () => reporter.background(binder.sync()));
    scripts.on('ready', (script) => {
      if (breakpoints.concern(script)) reporter.background(binder.sync());
      reporter.background(breakpoints.refreshReasons());
    });
    breakpoints.targets.set(binder, () => this.applyBreakpoints().catch(reporter.failed));
  }

  /** Resolves when the target answers, with its breakpoints in place. */
  async start(): Promise<void> {
    const { session } = this;
    await Promise.all([
      session.send('Runtime.enable'),
      this.enableDebugger(),
      // V8 sends a stack with each console call. Where the runtime prints its own traces, only the caller matters.
      this.spec.printing &&
        !this.asyncStacks.isRecording &&
        session.send('Runtime.setMaxCallStackSizeToCapture', { size: FRAMES_OF_A_CALL }),
      this.asyncStacks.start(),
      this.applyBreakpoints(),
    ]);
  }

  /** Takes out of the program what we put into it. */
  async leave(): Promise<void> {
    const expression = `delete globalThis.${AGENT_KEY}`;
    await Promise.all([
      this.spec.gate.remove(),
      this.asyncStacks.stop(),
      this.spec.probe?.stop(),
      this.session.send('Runtime.evaluate', { expression, disableBreaks: true }),
    ]);
  }

  /** The thread is gone. Its scripts stay until they are dropped, for the output that is still on its way. */
  end(): void {
    this.parts.breakpoints.refreshStatuses();
    this.parts.breakpoints.targets.delete(this.binder);
    this.execution.end();
    this.realms.endLasting();
  }

  /** Asking again changes nothing, but tells the id by which other threads name this one. */
  private async enableDebugger(): Promise<void> {
    const { session, scripts, execution } = this;
    const { peers } = this.parts;
    const { debuggerId } = await session.send('Debugger.enable', {
      maxScriptsCacheSize: COLLECTED_SCRIPT_BYTES,
    });
    if (peers.has(debuggerId)) return;
    peers.set(debuggerId, { session, scripts, handOverStep: () => execution.handOverStep() });
    void session.closed.then(() => peers.delete(debuggerId));
  }

  private applyBreakpoints(): Promise<void> {
    this.execution.dropUnwantedStop();
    // First for the scripts that are known, so that none slips through; then for those whose maps were unread.
    const applied = Promise.all([this.exceptions.apply(), this.binder.updateGate(), this.binder.sync()])
      .then(() => this.scripts.settled())
      .then(this.binder.sync);
    this.applying = Promise.allSettled([applied]);
    return applied;
  }
}
