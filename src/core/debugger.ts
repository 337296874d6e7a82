import { EventEmitter } from 'node:events';
import type { Breakpoint, BreakpointRequest, LineSpot } from './breakpoints/breakpoint';
import { Breakpoints } from './breakpoints/breakpoints';
import { noticeMessage, type OutputMessage } from './console/output';
import type { ExceptionFilters } from './execution/exceptions';
import type { Stop } from './execution/stop';
import { StopQueue } from './execution/stop-queue';
import { Repl } from './repl/repl';
import { Run, type Plan, type Progress } from './run';
import type { RuntimeHost } from './runtime';
import { isFile, realPath } from './sources/disk';
import { hasScheme, isAbsolutePath, pathOfUrl } from './sources/paths';
import { FileSource, Spellings, virtualKey, virtualSource, type Source } from './sources/source';
import { deferred } from './support/async';
import { expressionError } from './support/syntax';
import type { Target } from './targets/target';

interface Events {
  stopped: [stop: Stop];
  resumed: [target: Target, requested: boolean];
  target: [target: Target, started: boolean];
  source: [source: Source, loaded: boolean];
  breakpoint: [breakpoint: Breakpoint];
  output: [message: OutputMessage];
  ended: [exitCode: number | undefined];
}

/** One client's debugger. Its breakpoints and exception filters last from one run to the next. */
export class Debugger extends EventEmitter<Events> {
  readonly spellings = new Spellings();
  readonly breakpoints = new Breakpoints(() => this.targets, {
    changed: (breakpoint) => this.emit('breakpoint', breakpoint),
    malformed: (text) => this.emit('output', noticeMessage(text)),
  });
  readonly stops = new StopQueue({
    stopped: (stop) => {
      this.current?.pages.markPaused(stop);
      this.emit('stopped', stop);
    },
    resumed: (target, requested) => this.emit('resumed', target, requested),
  });
  readonly repl = new Repl(this);
  exceptionFilters: ExceptionFilters = {};
  /** Set by a head whose client has a terminal. */
  runInTerminal: RuntimeHost['runInTerminal'];
  /** Replaced by a head whose client can show progress. */
  progress = (title: string): Progress => this.progressAsOutput(title);
  /** The latest change of breakpoints. A client may send `continue` without waiting for it. */
  applying = Promise.resolve();
  private readonly configuration = deferred();
  readonly configured = this.configuration.promise;
  private current: Run | undefined;
  /** The end of the runs that a restart has replaced. */
  private retiring: Promise<unknown> | undefined;
  private planning: Promise<Plan> | undefined;

  get targets(): Target[] {
    return this.current?.targets ?? [];
  }

  get isRunning(): boolean {
    return this.current !== undefined;
  }

  /** Running, or about to. */
  get isBusy(): boolean {
    return this.isRunning || this.planning !== undefined;
  }

  get run(): Run {
    if (!this.current) throw new Error('No program is being debugged.');
    return this.current;
  }

  /** Starts a run, in place of the present one if there is one. */
  async start(planning: Promise<Plan>): Promise<void> {
    this.planning = planning;
    const [planned] = await Promise.allSettled([planning]);
    if (this.planning !== planning) throw new Error('The session was ended while it was starting.');
    this.planning = undefined;
    if (planned.status === 'rejected') throw planned.reason;
    const plan = planned.value;
    const previous = this.current;
    const run = (this.current = new Run(this, plan));
    try {
      await (this.retiring = Promise.all([this.retiring, previous?.stop(previous.settings.launched)]));
      this.breakpoints.resetStatuses();
      await run.start();
    } catch (error) {
      await run.stop(plan.settings.launched);
      if (this.current === run) {
        this.current = undefined;
        if (previous) this.emit('ended', undefined);
      }
      throw error;
    }
  }

  /** Lets user code start. */
  async configurationDone(): Promise<void> {
    await this.applyBreakpoints();
    this.configuration.resolve();
  }

  /** Unless `kill` says otherwise, a launched program ends and an attached one runs on. */
  async stop({ kill, exitCode }: { kill?: boolean; exitCode?: number } = {}): Promise<void> {
    const run = this.current;
    this.planning = undefined;
    await Promise.all([this.retiring, run?.stop(kill ?? run.settings.launched)]);
    if (!run || this.current !== run) return;
    this.current = undefined;
    this.emit('ended', exitCode);
  }

  /** The source that an editor means by a path or URL. It need not be loaded, or even exist yet. */
  sourceAt(pathOrUrl: string): Source {
    const path = pathOfUrl(pathOrUrl);
    const loaded =
      path !== undefined && isFile(path)
        ? undefined
        : this.current?.sources.list().find(({ key }) => key === virtualKey(pathOrUrl));
    if (loaded) return loaded;
    if (path === undefined && !hasScheme(pathOrUrl)) throw new Error(`${pathOrUrl} is not an absolute path.`);
    if (path === undefined || !isAbsolutePath(path))
      return virtualSource(pathOrUrl, () => Promise.reject(new Error(`${pathOrUrl} is not loaded.`)));
    this.spellings.learnFile(path);
    return new FileSource(realPath(path), this.spellings);
  }

  /** Replaces one group of breakpoints. `applied` resolves when their statuses are up to date. */
  setBreakpoints(
    group: string,
    requests: BreakpointRequest[],
  ): { breakpoints: Breakpoint[]; applied: Promise<void> } {
    return { breakpoints: this.breakpoints.set(group, requests), applied: this.applyBreakpoints() };
  }

  async setBreakpointsActive(active: boolean): Promise<void> {
    this.breakpoints.active = active;
    await this.applyBreakpoints();
  }

  async setExceptionFilters(filters: ExceptionFilters): Promise<void> {
    this.exceptionFilters = filters;
    await this.applyBreakpoints();
    for (const condition of [filters.all?.condition, filters.uncaught?.condition]) {
      const error = condition && (await expressionError(condition));
      if (error)
        throw new Error(`The exception condition "${condition}" is not a valid expression: ${error}.`);
    }
  }

  async continueTo(target: Target, spot: LineSpot): Promise<void> {
    target.execution.shownStop();
    const goal = this.breakpoints.setTemporary(spot);
    await this.applyBreakpoints();
    if (!goal?.status.bound && !goal?.status.tentative) {
      this.breakpoints.clearTemporary();
      throw new Error(goal?.status.reason);
    }
    await target.execution.resume();
  }

  /** Where a request that names no target goes: the one whose stop was shown last, else the oldest. */
  defaultTarget(): Target {
    const target = this.stops.shown.at(-1)?.target ?? this.run.targets[0];
    if (!target) throw new Error('The program has not started yet, or runs without the debugger.');
    return target;
  }

  private applyBreakpoints(): Promise<void> {
    return (this.applying = this.breakpoints.validated().then(() => this.current?.applyBreakpoints()));
  }

  private progressAsOutput(title: string): Progress {
    let quarters = -1;
    const update = (fraction: number): void => {
      if (Math.floor(fraction * 4) > quarters)
        this.emit('output', { ...noticeMessage(`${title}: ${Math.round(fraction * 100)}%`), level: 'log' });
      quarters = Math.max(quarters, Math.floor(fraction * 4));
    };
    return { update, end: () => update(1) };
  }
}
