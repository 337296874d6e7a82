import { EventEmitter } from 'node:events';
import type { Breakpoint } from './breakpoints/breakpoint';
import { breakablePositions } from './breakpoints/sites/breakable';
import { ClientBreakpoints } from './client-state/client-breakpoints';
import { ClientStops } from './client-state/client-stops';
import { noticeMessage, type OutputMessage } from './console/output';
import { watchableAt, type DataBreakpointOffer } from './data-breakpoints/data-breakpoints';
import type { Stop } from './execution/stops/stop';
import { Repl } from './repl/repl';
import type { Plan } from './run';
import type { Abilities, Session, SessionClient } from './session';
import type { Source } from './sources/files/source';
import type { Position } from './sources/position';
import { loadedSources } from './sources/scripts/loaded-sources';
import type { Progress } from './support/reporter';
import type { Contents } from './values/value';
import { assignments, expressionTexts } from './view/frame-summary';
import type { FrameView, StopView, Thread } from './view/stop-view';

interface Events {
  thread: [thread: Thread, started: boolean];
  stopped: [stop: StopView];
  /** `isOwnMove` is false when something else resumed the thread: another client, a reload, its end. */
  resumed: [threadId: number, isOwnMove: boolean];
  /** A pause that this client has asked for will take a while, since nothing runs. */
  idle: [];
  output: [message: OutputMessage];
  /** The status of a breakpoint has changed. */
  breakpoint: [breakpoint: Breakpoint];
  source: [source: Source, loaded: boolean];
  ended: [exitCode: number | undefined];
}

/**
 * One user of a session, and all that a head needs of the core. Its breakpoints and exception filters last
 * from one run to the next, and go when it leaves.
 */
export class Client extends EventEmitter<Events> implements SessionClient {
  readonly abilities: Abilities = { progress: (title) => this.progressAsOutput(title) };
  readonly breakpoints: ClientBreakpoints;
  readonly stops: ClientStops;
  readonly repl: Repl;
  /** The expressions to show at every stop. */
  readonly displays = new Set<string>();
  /** The user has ended the program, so its exit code says nothing of it. */
  hasQuit = false;
  private readonly unsubscribers: (() => void)[] = [];

  /** The `owner` of a session starts and ends its program. A `guest` has joined it later. */
  constructor(
    private readonly session: Session,
    readonly role: 'owner' | 'guest' = 'owner',
  ) {
    super();
    this.breakpoints = new ClientBreakpoints(session);
    this.stops = new ClientStops(
      session,
      (threadId, kind) => session.noteMove(this, threadId, kind),
      () => this.emit('idle'),
    );
    this.repl = new Repl({
      session,
      breakpoints: this.breakpoints,
      stops: this.stops,
      displays: this.displays,
      quit: () => this.quit(),
      notice: (text) => this.notice(text),
      progress: (title, cancel) => this.abilities.progress(title, cancel),
    });
    if (role === 'owner') this.join();
  }

  get threads(): readonly Thread[] {
    const { targets, replays } = this.session;
    return replays.endedThread ? [replays.endedThread] : targets;
  }

  get isRunning(): boolean {
    return this.session.isRunning;
  }

  /** Running, or about to. */
  get isBusy(): boolean {
    return this.session.isBusy;
  }

  /** From now on the client hears what happens. It is first told of the present threads and stops. */
  join(): void {
    const { session } = this;
    if (!session.add(this)) return;
    this.follow(session, 'target', (...news: Events['thread']) => this.emit('thread', ...news));
    this.follow(session, 'output', (message: OutputMessage) => this.emit('output', message));
    this.follow(session, 'ended', (exitCode: number | undefined) => this.emit('ended', exitCode));
    this.follow(session.sources, 'change', (...news: Events['source']) => this.emit('source', ...news));
    this.follow(session.breakpoints, 'changed', (changed: Breakpoint) => this.emit('breakpoint', changed));
    this.follow(session.stops, 'stopped', ({ threadId }: Stop) => this.stopped(threadId));
    this.follow(session, 'recordingClosed', (thread: Thread) => {
      this.emit('resumed', thread.id, session.lastMoverOf(thread.id) === this);
      this.emit('thread', thread, false);
    });
    this.follow(session.replays, 'end', (thread: Thread) => this.emit('thread', thread, true));
    this.follow(session.replays, 'moved', (threadId: number, wasShown: boolean) => {
      if (wasShown) this.emit('resumed', threadId, session.lastMoverOf(threadId) === this);
      this.stopped(threadId);
    });
    this.follow(session.stops, 'resumed', (threadId: number, requested: boolean) =>
      this.emit('resumed', threadId, requested && session.lastMoverOf(threadId) === this),
    );
    for (const breakpoint of this.breakpoints.all()) this.emit('breakpoint', breakpoint);
    for (const thread of this.threads) this.emit('thread', thread, true);
    if (this.role === 'guest' && !session.isStarted && !this.abilities.isUnattended)
      this.notice('The program waits for its first .continue.');
    for (const { thread } of this.stops.shown) this.stopped(thread.id);
  }

  /** Starts a run, in place of the present one if there is one. A restart keeps its browser, or reloads its tab. */
  async start(planning: Promise<Plan>, isRestart = false): Promise<void> {
    await this.session.start(planning, this.abilities, isRestart);
  }

  /** The client has sent its breakpoints. The owner lets user code start with that, and a guest joins. */
  async configurationDone(): Promise<void> {
    if (this.role === 'owner') await this.session.configurationDone();
    else this.join();
  }

  /** Ends the run for every client, after a launched program has had time to clean up. */
  terminate(): Promise<void> {
    return this.session.terminate();
  }

  /**
   * The owner ends the run: unless `kill` says otherwise, a launched program ends and an attached one runs on.
   * A guest only leaves, unless it asks to kill.
   */
  async disconnect(kill?: boolean): Promise<void> {
    if (this.role === 'owner' || kill) return this.session.stop({ kill });
    const wasThere = this.unsubscribers.length > 0 && this.isRunning;
    for (const unsubscribe of this.unsubscribers.splice(0)) unsubscribe();
    await this.breakpoints.removeAll();
    this.session.remove(this);
    if (wasThere) this.emit('ended', undefined);
  }

  /** Ends the client's own session, or leaves one that it has joined. */
  quit(): Promise<void> {
    this.hasQuit ||= this.isRunning;
    // To clean up, a paused program would have to run on from its stop, and the user has not asked for that.
    return this.role === 'owner' && this.stops.shown.length === 0 ? this.terminate() : this.disconnect();
  }

  /** The source that a path or URL means. It need not be loaded, or even exist yet. */
  sourceAt(pathOrUrl: string): Source {
    return this.session.sources.at(pathOrUrl);
  }

  loadedSources(): ReturnType<typeof loadedSources> {
    return loadedSources(this.session.targets);
  }

  breakablePositions(source: Source, firstLine0: number, lastLine0: number): Promise<Position[]> {
    return breakablePositions(this.session.targets, source, firstLine0, lastLine0);
  }

  /** `name` is a child of `parent`, or without one an expression. Throws the reason if it cannot be watched. */
  async offerDataBreakpoint(
    name: string,
    parent: Contents | undefined,
    frame: FrameView | undefined,
  ): Promise<DataBreakpointOffer> {
    const subject = await (parent
      ? parent.watch?.(name)
      : watchableAt(this.repl.realm(frame, 'watch'), name));
    if (!subject) throw new Error(`${name} cannot be watched: it is no property of an object.`);
    return this.session.run.dataBreakpoints.offer(subject);
  }

  /** For an unattended client, whose user is looking now: the present stops then wait for it. */
  holdStops(): void {
    for (const { threadId } of this.session.stops.shown) this.session.hold(this, threadId);
  }

  /** Resolves when the program's output so far has been heard. */
  async outputSettled(): Promise<void> {
    if (this.isRunning) await this.session.run.outputSettled();
  }

  isCauseOf(stop: Stop): boolean {
    return this.breakpoints.explain(stop);
  }

  private stopped(threadId: number): void {
    this.stops.select(undefined);
    const view = this.stops.of(threadId);
    this.emit('stopped', view);
    const [top] = this.displays.size > 0 && !this.abilities.showsDisplays ? view.frames : [];
    if (top)
      void expressionTexts(top, [...this.displays]).then((texts) =>
        this.notice(assignments(texts).join('\n')),
      );
  }

  private follow<A extends unknown[]>(
    emitter: NodeJS.EventEmitter,
    event: string,
    listener: (...args: A) => void,
  ): void {
    const untyped = listener as (...args: unknown[]) => void;
    emitter.setMaxListeners(0).on(event, untyped);
    this.unsubscribers.push(() => emitter.off(event, untyped));
  }

  /** Makes a launched program wait with its output, because this client is behind. */
  holdOutput(until: Promise<void>): void {
    if (this.session.isRunning) this.session.run.holdOutput(until);
  }

  private notice(text: string): void {
    this.emit('output', noticeMessage(text));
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
