import { EventEmitter } from 'node:events';
import { Breakpoints } from './breakpoints/breakpoints';
import { noticeMessage, type OutputMessage } from './console/output';
import type { Stop } from './execution/stops/stop';
import { StopQueue } from './execution/stops/stop-queue';
import { Run, type Plan } from './run';
import type { Handover, RuntimeHost } from './runtime/runtime';
import { LoadedSources } from './sources/scripts/loaded-sources';
import { deferred } from './support/async';
import { remember } from './support/collections';
import type { Progress } from './support/reporter';
import type { Target } from './target';
import type { MoveKind } from './view/live-stop';
import { Replays } from './view/replays';
import type { Thread } from './view/stop-view';

interface Events {
  target: [target: Target, started: boolean];
  /** A run has its runtime. After a restart this comes again. */
  started: [run: Run];
  recordingClosed: [thread: Thread];
  output: [message: OutputMessage];
  ended: [exitCode: number | undefined];
}

/** What a client can do. Its head sets these. */
export interface Abilities {
  runInTerminal?: RuntimeHost['runInTerminal'];
  /** Where a launched program reads its standard input from. */
  programInput?: RuntimeHost['input'];
  /** With `cancel`, the user may be offered to cancel the work. */
  progress: (title: string, cancel?: () => void) => Progress;
  /** It can show the stops of several threads at once. Most editors cannot. */
  showsSeveralStops?: boolean;
  /** It shows the expressions of `.display` with each stop. Other clients get them as output. */
  showsDisplays?: boolean;
  /** Nobody is watching it, so it cannot be counted on to resume a stop that it has not caused. */
  isUnattended?: boolean;
}

export interface SessionClient {
  readonly abilities: Abilities;
  isCauseOf(stop: Stop): boolean;
}

/** A program under the debugger, through all its restarts, for any number of clients. */
export class Session extends EventEmitter<Events> {
  readonly sources = new LoadedSources();
  readonly breakpoints = new Breakpoints()
    .on('malformed', (text) => this.emit('output', noticeMessage(text)))
    .on('filters', () => this.current?.history.followFilters());
  readonly stops = new StopQueue(() => this.showsSeveralStops).on('stopped', (stop) => this.stopped(stop));
  readonly replays = new Replays(this.breakpoints);
  private readonly clients = new Set<SessionClient>();
  /** For each thread, the clients that have stopped or stepped it since it last ran freely. */
  private readonly holders = new Map<number, Set<SessionClient>>();
  private readonly lastMovers = new Map<number, SessionClient>();
  /** Whether user code has been let run. */
  isStarted = false;
  private readonly configuration = deferred();
  private recordedExitCode: number | undefined;
  private current: Run | undefined;
  /** The runs that a restart has replaced while they clean up, and the end of them all. */
  private readonly replaced = new Set<Run>();
  /** What the latest restart has kept running. It ends with the session, even if no run has taken it up. */
  private handover: Handover | undefined;
  private retiring: Promise<unknown> | undefined;
  private planning: Promise<Plan> | undefined;

  get targets(): Target[] {
    return this.current?.targets ?? [];
  }

  get isRunning(): boolean {
    return this.current !== undefined;
  }

  private get showsSeveralStops(): boolean {
    const watching = [...this.clients].filter(({ abilities }) => !abilities.isUnattended);
    return watching.length > 0 && watching.every(({ abilities }) => abilities.showsSeveralStops);
  }

  /** Running, or about to. */
  get isBusy(): boolean {
    return this.isRunning || this.planning !== undefined;
  }

  get run(): Run {
    if (!this.current) throw new Error('No program is being debugged.');
    return this.current;
  }

  /** Returns false if the client is there already. */
  add(client: SessionClient): boolean {
    return this.clients.size < this.clients.add(client).size;
  }

  remove(client: SessionClient): void {
    this.clients.delete(client);
    this.resumeAbandoned();
  }

  noteMove(client: SessionClient, threadId: number, kind: MoveKind): void {
    this.lastMovers.set(threadId, client);
    if (kind === 'continue') this.holders.delete(threadId);
    else this.hold(client, threadId);
  }

  hold(client: SessionClient, threadId: number): void {
    remember(this.holders, threadId, () => new Set()).add(client);
  }

  lastMoverOf(threadId: number): SessionClient | undefined {
    return this.lastMovers.get(threadId);
  }

  /** Starts a run, in place of the present one if there is one. */
  async start(planning: Promise<Plan>, abilities: Abilities, isRestart = false): Promise<void> {
    this.planning = planning;
    const [planned] = await Promise.allSettled([planning]);
    if (this.planning !== planning) throw new Error('The session was ended while it was starting.');
    this.planning = undefined;
    if (planned.status === 'rejected') throw planned.reason;
    const plan = planned.value;
    const previous = this.current;
    if (isRestart) this.handover = previous?.handOver() ?? this.handover;
    this.closeRecording();
    const run: Run = (this.current = new Run(plan, {
      sources: this.sources,
      breakpoints: this.breakpoints,
      stops: this.stops,
      configured: this.configuration.promise,
      runInTerminal: abilities.runInTerminal,
      input: abilities.programInput,
      inherited: this.handover,
      progress: abilities.progress,
      output: (message) => this.emit('output', message),
      targetChanged: (target, started) => {
        if (!started) for (const map of [this.holders, this.lastMovers]) map.delete(target.id);
        this.emit('target', target, started);
      },
      ended: (exitCode) => run.reporter.background(this.programEnded(run, exitCode)),
    }));
    try {
      const retired = previous && this.retire(previous);
      await (this.retiring = Promise.all([this.retiring, retired]));
      this.breakpoints.resetStatuses();
      await run.start();
      this.emit('started', run);
    } catch (error) {
      await run.stop(plan.settings.launched);
      if (this.current === run) {
        this.current = undefined;
        await this.endHandover(true);
        if (previous) this.emit('ended', undefined);
      }
      throw error;
    }
  }

  /** Lets user code start. */
  async configurationDone(): Promise<void> {
    this.isStarted = true;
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
    if (this.current === run) await this.endHandover(kill ?? true);
    if (!run || this.current !== run) return;
    this.current = undefined;
    const code = exitCode ?? this.recordedExitCode;
    this.closeRecording();
    this.emit('ended', code);
  }

  /** A recording outlasts its program, so that a failed test can be examined after its worker has gone. */
  private async programEnded(run: Run, exitCode: number | undefined): Promise<void> {
    const { history, settings } = run;
    if (history.isRecording) await run.stop(settings.launched);
    const last = history.isRecording ? history.timeline.at(history.timeline.end - 1) : undefined;
    if (this.current !== run) return;
    if (!last) return this.stop({ exitCode });
    this.recordedExitCode = exitCode;
    const how = exitCode === undefined ? 'ended' : `exited with code ${exitCode}`;
    this.emit(
      'output',
      noticeMessage(
        `The program has ${how}. Step back through its recording, or continue to end the session.`,
      ),
    );
    this.replays.showEnd(run, last.thread, () => this.stop());
  }

  private closeRecording(): void {
    const thread = this.replays.endedThread;
    this.replays.close();
    this.recordedExitCode = undefined;
    if (thread) this.emit('recordingClosed', thread);
  }

  private stopped(stop: Stop): void {
    this.current?.stopped(stop);
    for (const client of this.clients) if (client.isCauseOf(stop)) this.hold(client, stop.threadId);
    // The client that asked for this stop may have left meanwhile. The others hear of the stop first.
    queueMicrotask(() => this.resumeAbandoned());
  }

  /** Lets go of each stop that only clients who have left had asked for, unless somebody is there to see it. */
  private resumeAbandoned(): void {
    if ([...this.clients].some(({ abilities }) => !abilities.isUnattended)) return;
    for (const { id, execution } of this.targets) {
      const holders = [...(this.holders.get(id) ?? [])];
      const isAbandoned = holders.length > 0 && !holders.some((client) => this.clients.has(client));
      if (!isAbandoned || !this.stops.shown.some(({ threadId }) => threadId === id)) continue;
      this.holders.delete(id);
      if (this.replays.sceneOf(id)) this.replays.close();
      this.run.reporter.background(execution.resume());
    }
  }

  private async endHandover(kill: boolean): Promise<void> {
    const { handover } = this;
    this.handover = undefined;
    await handover?.stop(kill);
  }

  private async retire(run: Run): Promise<void> {
    this.replaced.add(run);
    await run.terminate();
    await run.stop(run.settings.launched);
    this.replaced.delete(run);
  }
}
