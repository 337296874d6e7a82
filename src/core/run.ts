import { SLOW_TARGET_MS, type Breakpoints } from './breakpoints/breakpoints';
import type { OutputMessage } from './console/output';
import { ProgramConsole } from './console/program-console';
import type { Peers } from './execution/stops/async-stacks';
import { Diagnosis } from './diagnosis/diagnosis';
import { Formatting } from './execution/stops/formatting';
import type { Stop } from './execution/stops/stop';
import type { StopQueue } from './execution/stops/stop-queue';
import { History } from './history/history';
import { Pages } from './page/pages';
import type { Handover, Runtime, RuntimeHost, TargetSpec } from './runtime/runtime';
import type { CdpSession } from './runtime/session';
import type { Settings } from './runtime/settings';
import type { LoadedSources } from './sources/scripts/loaded-sources';
import type { ReadAhead } from './sources/maps/read-ahead';
import { SourceRules } from './sources/scripts/source-rules';
import { atMost, deferred, within } from './support/async';
import { messageOf, unlessGone, unlessRefused } from './support/errors';
import { Reporter, type Progress } from './support/reporter';
import { warmUpReaders } from './compiled/alignment/warm-up';
import { Target } from './target';
import { DataBreakpoints } from './data-breakpoints/data-breakpoints';

/** A process's last output is read after its inspector has closed, and still needs its maps. */
const ENDED_TARGETS_KEPT = 4;

const CLEAN_UP_MS = 5000;

export interface Plan {
  /** What is run, in a few words. */
  title: string;
  settings: Settings;
  createRuntime(host: RuntimeHost): Runtime | Promise<Runtime>;
  /** What the user should know about the configuration. */
  notices: string[];
}

let lastTargetId = 0;

/** What a run gets from its session, which outlives it. */
export interface RunParts extends Pick<
  RuntimeHost,
  'configured' | 'runInTerminal' | 'input' | 'inherited' | 'ended'
> {
  breakpoints: Breakpoints;
  stops: StopQueue;
  sources: LoadedSources;
  progress: (title: string) => Progress;
  output: (message: OutputMessage) => void;
  targetChanged: (target: Target, started: boolean) => void;
}

/** Resumes a thread for good. At a breakpoint it could not handle the signal to end. */
async function runFree(session: CdpSession): Promise<void> {
  await Promise.allSettled([
    session.send('Debugger.setSkipAllPauses', { skip: true }),
    session.send('Debugger.resume', {}),
  ]);
}

/** One launch or attach, from its start to its end. */
export class Run {
  readonly targets: Target[] = [];
  readonly settings: Settings;
  readonly reporter = new Reporter((text) => this.console.notice(text));
  readonly dataBreakpoints: DataBreakpoints;
  readonly pages: Pages;
  readonly diagnosis: Diagnosis;
  readonly history: History;
  private readonly console: ProgramConsole;
  private readonly sourceRules: SourceRules;
  private readonly formatting: Formatting;
  private readonly peers: Peers = new Map();
  private readonly endedTargets: Target[] = [];
  private readonly aborted = deferred();
  private runtime: Runtime | undefined;
  private terminating: Promise<number | undefined> | undefined;
  private stopping: Promise<void> | undefined;

  constructor(
    readonly plan: Plan,
    private readonly parts: RunParts,
  ) {
    const { breakpoints, sources, output } = parts;
    this.settings = plan.settings;
    this.sourceRules = new SourceRules(plan.settings, sources.spellings, this.reporter, parts.progress);
    this.formatting = new Formatting(breakpoints);
    this.console = new ProgramConsole(output, breakpoints, this.reporter, () => [
      ...this.targets,
      ...this.endedTargets,
    ]);
    this.dataBreakpoints = new DataBreakpoints(breakpoints);
    this.history = new History(plan.settings, breakpoints, this.reporter);
    this.pages = new Pages(this.targets, breakpoints, this.reporter, output);
    this.diagnosis = new Diagnosis(breakpoints, this.pages.breaks);
  }

  /** Resolves when the runtime is there; user code starts once the editor is configured too. */
  async start(): Promise<void> {
    const { configured } = this.parts;
    const { stopOnEntry, launched } = this.settings;
    for (const notice of this.plan.notices) this.console.notice(notice);
    await Promise.all([this.sourceRules.prepare(), this.history.prepare()]);
    if (stopOnEntry) this.stopOnEntry(stopOnEntry.program);
    const host = this.host();
    const runtime = await this.plan.createRuntime(host);
    if (this.stopping) await runtime.stop(launched);
    else {
      this.runtime = runtime;
      await Promise.race([runtime.connect(), this.aborted.promise]);
    }
    if (this.stopping) throw new Error('The session was ended while it was starting.');
    const running = configured.then(() => (this.stopping ? undefined : runtime.run()));
    running.catch((error: unknown) => {
      if (!this.stopping) host.write('stderr', `${messageOf(error)}\n`);
      host.ended();
    });
  }

  /**
   * Gives a launched program time to clean up, and returns its exit code if it has ended in that time.
   * A second call ends the wait. `stop` must follow.
   */
  async terminate(): Promise<number | undefined> {
    const { runtime } = this;
    if (this.terminating) this.aborted.resolve();
    if (this.terminating || this.stopping || !runtime?.terminate) return this.terminating;
    const ask = runtime.terminate.bind(runtime);
    const freed = atMost(SLOW_TARGET_MS, Promise.all(this.targets.map((target) => runFree(target.session))));
    const ended = Promise.race([
      freed.then(() => (this.stopping ? undefined : ask())),
      this.aborted.promise.then(() => undefined),
    ]);
    return (this.terminating = this.settings.polite ? ended : within(CLEAN_UP_MS, ended, () => undefined));
  }

  handOver(): Handover | undefined {
    return this.runtime?.handOver?.();
  }

  stop(kill: boolean): Promise<void> {
    return (this.stopping ??= (async () => {
      this.aborted.resolve();
      if (!kill) await atMost(SLOW_TARGET_MS, this.leaveProgram().catch(this.reporter.failed));
      await this.runtime?.stop(kill);
      await this.console.flush();
      for (const target of [...this.targets]) this.removeTarget(target);
      for (const target of this.endedTargets.splice(0)) target.scripts.drop();
      this.parts.breakpoints.clearTemporary();
    })());
  }

  /** Resolves when the output that has been read so far has been passed on. */
  outputSettled(): Promise<void> {
    return this.console.flush();
  }

  holdOutput(until: Promise<void>): void {
    this.console.hold(until);
  }

  stopped(stop: Stop): void {
    this.pages.markPaused(stop);
    const target = this.targets.find(({ id }) => id === stop.threadId);
    if (target) this.history.stopped(stop, target);
  }

  private host(): RuntimeHost {
    const { console, parts } = this;
    return {
      configured: parts.configured,
      runInTerminal: parts.runInTerminal,
      input: parts.input,
      inherited: parts.inherited,
      booting: (program) => this.useIdleTime(program),
      stopOnEntry: (program) => this.stopOnEntry(program),
      breakpointFiles: () => parts.breakpoints.wanted().files,
      onBreakpoints: (listener) => {
        const watcher = (): Promise<void> => listener().catch(this.reporter.failed);
        parts.breakpoints.watchers.add(watcher);
        return () => parts.breakpoints.watchers.delete(watcher);
      },
      signalled: (session, signal) => this.resumeFor(session, signal),
      addTarget: (spec) => this.addTarget(spec),
      write: (stream, text, call) => console.write(stream, text, call),
      roomForOutput: () => console.room(),
      notice: (text) => console.notice(text),
      background: (work) => this.reporter.background(work),
      ended: (exitCode) => void (this.stopping ?? parts.ended(exitCode)),
    };
  }

  private stopOnEntry(file: string | undefined): void {
    const { breakpoints, sources } = this.parts;
    breakpoints.setTemporary({ kind: 'entry', program: file === undefined ? undefined : sources.at(file) });
  }

  /** A pause that is not a stop ends by itself in a moment. */
  private resumeFor(session: CdpSession, signal: string): void {
    const target = this.targets.find((each) => each.session === session);
    if (!target?.execution.stop) return;
    this.console.notice(`${target.name} has received ${signal}, and runs on to handle it.`);
    this.reporter.background(session.send('Debugger.resume', {}).catch(unlessRefused));
  }

  private useIdleTime(program: string | undefined): void {
    if (program) this.readAheadFor(program)?.load(program);
    // What a page runs has nearly always been compiled. Its breakpoints may not be here yet.
    const isCompiled = ({ name }: { name: string }): boolean => !/\.[cm]?js$/.test(name);
    if (!program || this.parts.breakpoints.sources().some(isCompiled))
      this.reporter.background(warmUpReaders());
  }

  /** Reading a file's map ahead pays only if a breakpoint is going to need it. */
  private readAheadFor(file: string): ReadAhead | undefined {
    const { readAhead, usesMap } = this.sourceRules;
    return this.parts.breakpoints.all().length > 0 && usesMap(file) ? readAhead : undefined;
  }

  private async leaveProgram(): Promise<void> {
    await Promise.all([this.dataBreakpoints.clear(), this.pages.breaks.clear(), this.history.leave()]);
    await Promise.all(this.targets.map((target) => target.leave().catch(unlessGone)));
  }

  private async addTarget(spec: TargetSpec): Promise<void> {
    if (this.stopping) return;
    const { settings, sourceRules, formatting, reporter } = this;
    const { breakpoints, stops, sources } = this.parts;
    const parts = { settings, sourceRules, formatting, breakpoints, stops, reporter, peers: this.peers };
    const target = new Target(++lastTargetId, spec, parts);
    sources.follow(target.scripts);
    this.console.listenTo(target);
    this.dataBreakpoints.listenTo(target);
    this.history.listenTo(target);
    this.targets.push(target);
    this.parts.targetChanged(target, true);
    void spec.session.closed.then(() => this.removeTarget(target));
    await Promise.all([target.start(), this.pages.prepare(target), this.diagnosis.prepare(target)]);
    void spec.mainFile?.then(
      async (file) => target.scripts.at(file) ?? this.readAheadFor(file)?.decode(file),
    );
  }

  private removeTarget(target: Target): void {
    if (!this.targets.includes(target)) return;
    this.targets.splice(this.targets.indexOf(target), 1);
    target.end();
    this.parts.sources.remove(target.scripts.list());
    this.endedTargets.unshift(target);
    for (const old of this.endedTargets.splice(ENDED_TARGETS_KEPT)) old.scripts.drop();
    this.parts.targetChanged(target, false);
  }
}
