import { EventEmitter } from 'node:events';
import type { Breakpoint, BreakpointRequest, LineSpot } from './breakpoints/breakpoint';
import { Breakpoints } from './breakpoints/breakpoints';
import { originsOf } from './breakpoints/origins';
import { sitesOnLine } from './breakpoints/placement';
import { noticeMessage, type OutputMessage } from './console/output';
import { completions, splitAtCursor } from './evaluation/completion';
import { evaluate, realmOf, type Evaluation, type Purpose } from './evaluation/evaluate';
import type { ExceptionFilters } from './execution/exceptions';
import type { Frame } from './execution/frame';
import type { Stop } from './execution/stop';
import { StopQueue } from './execution/stop-queue';
import { isCommand } from './repl/command';
import { Run, type Plan, type Progress } from './run';
import type { RuntimeHost } from './runtime';
import { isFile, realPath } from './sources/disk';
import { hasScheme, isAbsolutePath, pathOfUrl } from './sources/paths';
import { comparePositions, type Position } from './sources/position';
import { FileSource, Spellings, virtualKey, virtualSource, type Source } from './sources/source';
import { deferred, untilAborted } from './support/async';
import { remember } from './support/collections';
import { expressionError } from './support/syntax';
import type { Target } from './targets/target';
import type { Realm } from './values/inspect';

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

  /** The positions on some lines at which a breakpoint can be, as far as the source is loaded. */
  async breakablePositions(source: Source, firstLine0: number, lastLine0: number): Promise<Position[]> {
    const origins = (await Promise.all(this.targets.map((target) => originsOf(target, source)))).flat();
    const found = new Map<string, Position>();
    for (const origin of origins) {
      const end = Math.min(lastLine0, ((await origin.script.linesOf(origin))?.length ?? firstLine0 + 1) - 1);
      for (let line0 = firstLine0; line0 <= end; line0++) {
        for (const { location } of await sitesOnLine(origin, line0))
          found.set(`${line0}:${location.column0}`, { line0, column0: location.column0 });
      }
    }
    return [...found.values()].sort(comparePositions);
  }

  async continueTo(target: Target, spot: LineSpot): Promise<void> {
    target.execution.shownStop();
    const goal = this.breakpoints.setTemporary(spot);
    await this.applyBreakpoints();
    if (!goal?.status.bound && !goal?.status.reason?.startsWith('Not loaded yet')) {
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

  realm(frame: Frame | undefined, purpose: Purpose): Realm {
    return realmOf(frame?.target ?? this.defaultTarget(), frame, purpose);
  }

  /** Evaluates in `frame`, or globally. In the REPL, `input` may be a command. */
  async evaluate(
    input: string,
    frame: Frame | undefined,
    purpose: Purpose,
    signal?: AbortSignal,
  ): Promise<Evaluation> {
    if (purpose !== 'repl' || !isCommand(input))
      return evaluate(this.realm(frame, purpose), input, purpose, signal);
    const { runCommand } = await import('./repl/commands');
    const running = runCommand({ run: this.run, realm: () => this.realm(frame, purpose) }, input);
    return { value: await untilAborted(running, signal), threw: false };
  }

  /** For the REPL of a client that cannot cancel: an expression is stopped after `milliseconds`. */
  async evaluateWithin(milliseconds: number, input: string, frame: Frame | undefined): Promise<Evaluation> {
    const overdue = new AbortController();
    const giveUp = (): void =>
      overdue.abort(new Error(`The evaluation was stopped: it ran for more than ${milliseconds / 1000} s.`));
    // A snapshot of a large heap takes its time, and shows its progress.
    const timer = /^\s*\.heap\b/.test(input) ? undefined : setTimeout(giveUp, milliseconds);
    // It may wait at a breakpoint for as long as the user likes.
    const disarm = (): void => clearTimeout(timer);
    this.once('stopped', disarm);
    try {
      return await this.evaluate(input, frame, 'repl', overdue.signal);
    } finally {
      disarm();
      this.off('stopped', disarm);
    }
  }

  /** The properties of an expression's value. `this` brings the names in scope too, and nothing the commands. */
  async propertyNames(expression: string, frame: Frame | undefined): Promise<string[]> {
    if (expression.trim()) return completions(this.realm(frame, 'hover'), expression, expression === 'this');
    return (await this.complete('.', frame)).names.map((name) => name.slice(1));
  }

  /** Each source that a target has loaded, once. */
  async loadedSources(): Promise<{ source: Source; isScript: boolean; inMap: boolean }[]> {
    await Promise.all(this.targets.map(({ scripts }) => scripts.settled()));
    const loaded = new Map<string, { source: Source; isScript: boolean; inMap: boolean }>();
    for (const { source, entry, script } of this.targets.flatMap(({ scripts }) =>
      scripts.list().flatMap(({ origins }) => origins),
    )) {
      const known = remember(loaded, source.key, () => ({ source, isScript: false, inMap: false }));
      known.isScript ||= entry === script.namesake || !entry;
      known.inMap ||= entry !== undefined;
    }
    return [...loaded.values()];
  }

  /** What the word at the end of `text` may become. */
  async complete(text: string, frame: Frame | undefined): Promise<{ word: string; names: string[] }> {
    const command = /^\s*\./.test(text) ? (await import('./repl/commands')).completeCommand(text) : undefined;
    if (command || isCommand(text)) return command ?? { word: '', names: [] };
    const { receiver, word } = splitAtCursor(text);
    return { word, names: await completions(this.realm(frame, 'hover'), receiver, receiver === undefined) };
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
