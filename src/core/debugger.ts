import { EventEmitter } from 'node:events';
import { Breakpoints } from './breakpoints/breakpoints';
import { noticeMessage, type OutputMessage } from './console/output';
import { StopQueue } from './execution/stops/stop-queue';
import { Repl } from './repl/repl';
import { Run, type Plan } from './run';
import type { RuntimeHost } from './runtime/runtime';
import { LoadedSources } from './sources/scripts/loaded-sources';
import { deferred } from './support/async';
import type { Progress } from './support/reporter';
import type { Target } from './target';

interface Events {
  target: [target: Target, started: boolean];
  output: [message: OutputMessage];
  ended: [exitCode: number | undefined];
}

/** One client's debugger. Its breakpoints and exception filters last from one run to the next. */
export class Debugger extends EventEmitter<Events> {
  readonly sources = new LoadedSources();
  readonly breakpoints = new Breakpoints().on('malformed', (text) =>
    this.emit('output', noticeMessage(text)),
  );
  readonly stops = new StopQueue().on('stopped', (stop) => this.current?.stopped(stop));
  readonly repl = new Repl({
    sources: this.sources,
    breakpoints: this.breakpoints,
    stops: this.stops,
    run: () => this.run,
    notice: (text) => this.emit('output', noticeMessage(text)),
    target: (id) => this.target(id),
    progress: (title) => this.progress(title),
  });
  /** Set by a head whose client has a terminal. */
  runInTerminal: RuntimeHost['runInTerminal'];
  /** Replaced by a head whose client can show progress. */
  progress = (title: string): Progress => this.progressAsOutput(title);
  private readonly configuration = deferred();
  private current: Run | undefined;
  /** The runs that a restart has replaced while they clean up, and the end of them all. */
  private readonly replaced = new Set<Run>();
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
    const run: Run = (this.current = new Run(plan, {
      sources: this.sources,
      breakpoints: this.breakpoints,
      stops: this.stops,
      configured: this.configuration.promise,
      runInTerminal: this.runInTerminal,
      progress: (title) => this.progress(title),
      output: (message) => this.emit('output', message),
      targetChanged: (target, started) => this.emit('target', target, started),
      ended: (exitCode) => run.reporter.background(this.stop({ exitCode })),
    }));
    try {
      const retired = previous && this.retire(previous);
      await (this.retiring = Promise.all([this.retiring, retired]));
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
    await this.breakpoints.apply();
    this.configuration.resolve();
  }

  /** As `stop`, after a launched program has had time to clean up. A second call cuts that time short. */
  async terminate(): Promise<void> {
    const run = this.current;
    const exitCode = await run?.terminate();
    if (this.current === run) await this.stop({ exitCode });
  }

  /** Unless `kill` says otherwise, a launched program ends and an attached one runs on. */
  async stop({ kill, exitCode }: { kill?: boolean; exitCode?: number } = {}): Promise<void> {
    const run = this.current;
    this.planning = undefined;
    for (const old of this.replaced) void old.terminate();
    await Promise.all([this.retiring, run?.stop(kill ?? run.settings.launched)]);
    if (!run || this.current !== run) return;
    this.current = undefined;
    this.emit('ended', exitCode);
  }

  /** Without an id: the target whose stop was shown last, else the oldest. */
  target(id = this.stops.shown.at(-1)?.threadId): Target {
    const target = this.run.targets.find((each) => id === undefined || each.id === id);
    if (target) return target;
    throw new Error(
      id === undefined
        ? 'The program has not started yet, or runs without the debugger.'
        : `There is no thread ${id}.`,
    );
  }

  private async retire(run: Run): Promise<void> {
    this.replaced.add(run);
    await run.terminate();
    await run.stop(run.settings.launched);
    this.replaced.delete(run);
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
