import type { Breakpoints } from './breakpoints/breakpoints';
import { Watches } from './breakpoints/watches';
import { ProgramConsole } from './console/program-console';
import type { Debugger } from './debugger';
import type { ExceptionFilters } from './execution/exceptions';
import type { PauseJudge } from './execution/execution';
import type { StopQueue } from './execution/stop-queue';
import { Pages } from './page/pages';
import type { CapturedCall, Runtime, RuntimeHost, TargetSpec } from './runtime';
import type { Settings } from './settings';
import { EarlyMap } from './sources/early-map';
import { globTest, type PathTest } from './sources/globs';
import { LoadedSources } from './sources/loaded-sources';
import type { Script } from './sources/script';
import type { Source, Spellings } from './sources/source';
import { atMost, coalesced, deferred } from './support/async';
import { messageOf, TargetGone, unlessGone } from './support/errors';
import { Target, type TargetEnvironment } from './targets/target';

/** How long a request waits for all targets. One that is blocked catches up when it next listens. */
const SLOW_TARGET_MS = 2000;
/** A process's last output is read after its inspector has closed, and still needs its maps. */
const ENDED_TARGETS_KEPT = 4;

export interface Plan {
  settings: Settings;
  createRuntime(host: RuntimeHost): Runtime | Promise<Runtime>;
  /** What the user should know about the configuration. */
  notices: string[];
}

export interface Progress {
  update(fraction: number): void;
  end(): void;
}

let lastTargetId = 0;

/** One launch or attach, from its start to its end. */
export class Run implements RuntimeHost, TargetEnvironment {
  readonly targets: Target[] = [];
  readonly settings: Settings;
  readonly spellings: Spellings;
  readonly breakpoints: Breakpoints;
  readonly stops: StopQueue;
  readonly configured: Promise<void>;
  readonly runInTerminal: RuntimeHost['runInTerminal'];
  readonly console: ProgramConsole;
  readonly sources: LoadedSources;
  readonly watches: Watches;
  readonly pages = new Pages(() => this.targets);
  readonly earlyMap = new EarlyMap();
  readonly judges: PauseJudge[];
  isSkipped: PathTest = () => false;
  usesMap: PathTest = () => false;
  private readonly endedTargets: Target[] = [];
  private readonly warnings = new Set<string>();
  private readonly aborted = deferred();
  private runtime: Runtime | undefined;
  private stopping: Promise<void> | undefined;

  constructor(
    readonly owner: Debugger,
    private readonly plan: Plan,
  ) {
    this.settings = plan.settings;
    ({
      spellings: this.spellings,
      breakpoints: this.breakpoints,
      stops: this.stops,
      configured: this.configured,
      runInTerminal: this.runInTerminal,
    } = owner);
    this.console = new ProgramConsole(
      (message) => owner.emit('output', message),
      this.breakpoints,
      () => [...this.targets, ...this.endedTargets],
    );
    this.sources = new LoadedSources((source, loaded) => owner.emit('source', source, loaded));
    this.watches = new Watches(() => this.breakpoints.nextId());
    this.judges = [this.watches.judge, this.pages.breaks.judge];
  }

  /** Resolves when the runtime is there; user code starts once the editor is configured too. */
  async start(): Promise<void> {
    const { roots, skipFiles, sourceMaps, mapLocations, stopOnEntry } = this.settings;
    for (const notice of this.plan.notices) this.notice(notice);
    for (const root of roots) this.spellings.learnFolder(root);
    this.isSkipped = await globTest(skipFiles, roots);
    this.usesMap = sourceMaps && mapLocations ? await globTest(mapLocations, roots) : () => sourceMaps;
    if (stopOnEntry)
      this.breakpoints.setTemporary({
        kind: 'entry',
        program: stopOnEntry.program === undefined ? undefined : this.sourceAt(stopOnEntry.program),
      });
    const runtime = await this.plan.createRuntime(this);
    if (this.stopping) await runtime.stop(this.settings.launched);
    else {
      this.runtime = runtime;
      await Promise.race([runtime.connect(), this.aborted.promise]);
    }
    if (this.stopping) throw new Error('The session was ended while it was starting.');
    const running = this.configured.then(() => (this.stopping ? undefined : runtime.run()));
    running.catch((error: unknown) => {
      if (this.stopping) return;
      this.write('stderr', `${messageOf(error)}\n`);
      this.ended();
    });
  }

  stop(kill: boolean): Promise<void> {
    return (this.stopping ??= (async () => {
      this.aborted.resolve();
      if (!kill) {
        const cleanups = [this.watches.clear(), this.pages.breaks.clear()];
        const tidy = Promise.all(cleanups).then(() =>
          Promise.all(this.targets.map((target) => target.leave().catch(unlessGone))),
        );
        await atMost(
          SLOW_TARGET_MS,
          tidy.catch((error: unknown) => this.report(error)),
        );
      }
      await this.runtime?.stop(kill);
      await this.console.flush();
      for (const target of [...this.targets]) this.removeTarget(target);
      await Promise.all(this.endedTargets.splice(0).map((target) => target.scripts.drop()));
      this.breakpoints.clearTemporary();
    })());
  }

  booting(program: string): void {
    if (this.breakpoints.all().length > 0 && this.usesMap(program)) this.earlyMap.read(program);
  }

  async addTarget(spec: TargetSpec): Promise<void> {
    if (this.stopping) return;
    const target = new Target(++lastTargetId, spec, this);
    this.console.listenTo(target);
    this.targets.push(target);
    this.owner.emit('target', target, true);
    void spec.session.closed.then(() => this.removeTarget(target));
    await Promise.all([target.started, this.pages.prepare(target)]);
  }

  async applyBreakpoints(): Promise<void> {
    await atMost(
      SLOW_TARGET_MS,
      Promise.all(
        this.targets.map((target) => target.applyBreakpoints().catch((error: unknown) => this.report(error))),
      ),
    );
  }

  breakpointsSettled(): Promise<unknown> {
    return this.owner.applying;
  }

  sourceAt(path: string): Source {
    return this.owner.sourceAt(path);
  }

  exceptionFilters(): ExceptionFilters {
    return this.owner.exceptionFilters;
  }

  scriptReady(script: Script): void {
    this.sources.add(script);
    if (this.breakpoints.all().some(({ status }) => !status.bound)) this.background(this.refreshReasons());
  }

  scriptsDropped(scripts: Script[]): void {
    for (const script of scripts) this.sources.remove(script);
  }

  progress(title: string): Progress {
    return this.owner.progress(title);
  }

  write(stream: 'stdout' | 'stderr', text: string): void {
    this.console.write(stream, text);
  }

  consoleCall(call: CapturedCall): void {
    this.console.captured(call);
  }

  notice(text: string): void {
    this.console.notice(text);
  }

  warn(text: string): void {
    if (!this.warnings.has(text)) this.notice(text);
    this.warnings.add(text);
  }

  background(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.report(error));
  }

  ended(exitCode?: number): void {
    if (!this.stopping) this.background(this.owner.stop({ exitCode }));
  }

  /** Once for a whole batch of scripts, since a reason may look at all of them. */
  private readonly refreshReasons = coalesced(async () => {
    await new Promise(setImmediate);
    this.breakpoints.refreshStatuses();
  });

  private report(error: unknown): void {
    if (!(error instanceof TargetGone)) this.warn(`Debugger error: ${messageOf(error)}`);
  }

  private removeTarget(target: Target): void {
    if (!this.targets.includes(target)) return;
    this.breakpoints.refreshStatuses();
    this.targets.splice(this.targets.indexOf(target), 1);
    target.execution.end();
    target.lasting.endAll();
    this.scriptsDropped(target.scripts.list());
    this.endedTargets.unshift(target);
    for (const old of this.endedTargets.splice(ENDED_TARGETS_KEPT)) this.background(old.scripts.drop());
    this.owner.emit('target', target, false);
  }
}
