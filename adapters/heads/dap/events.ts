import type { Writable } from 'node:stream';
import { noticeMessage } from '../../../src/core';
import type {
  Breakpoint,
  Client,
  OutputMessage,
  Progress,
  Source,
  StopView,
  StopReason,
} from '../../../src/core';
import { Outbox } from '../shared/outbox';
import type { Translator } from './translator';
import type { Wire } from './wire';
import type { DebugProtocol } from '@vscode/debugprotocol';

const REASONS: Record<StopReason, string> = {
  breakpoint: 'breakpoint',
  function: 'function breakpoint',
  data: 'data breakpoint',
  page: 'breakpoint',
  debugger: 'breakpoint',
  exception: 'exception',
  step: 'step',
  pause: 'pause',
  entry: 'entry',
  goto: 'goto',
  restart: 'restart',
};

/** Nobody waits for the list of loaded sources, and waking the editor for each script slows the program's start. */
const SOURCE_NEWS_MS = 250;
/** A thread that does not answer must not hide the stops of the others. It may be waiting for one of them. */
const LONGEST_HOLD_MS = 3000;

/** Tells the editor what happens in the core, in the order that editors need. */
export class Events {
  private readonly outbox: Outbox<OutputMessage>;
  private readonly holds = new Set<() => void>();
  private readonly held: (() => void)[] = [];
  private readonly threadNews = new Map<number, boolean>();
  /** What the editor last heard of each breakpoint whose id it has. */
  private readonly told = new WeakMap<Breakpoint, string>();
  private readonly sourceNews: { source: Source; loaded: boolean }[] = [];
  private readonly cancels = new Map<string, () => void>();
  private lastProgress = 0;

  constructor(
    private readonly core: Client,
    private readonly wire: Wire,
    private readonly translate: Translator,
    stream: Writable,
  ) {
    this.outbox = new Outbox(
      stream,
      (message) => wire.event('output', translate.output(message)),
      noticeMessage,
      (until) => core.holdOutput(until),
    );
    core.on('output', (message) => this.outbox.push(message, message.text.length));
    core.on('stopped', (stop) => this.inTurn(() => this.stopped(stop)));
    core.on('resumed', (threadId, isOwnMove) => {
      // A REPL command resumes without a request that would tell the editor.
      const requested = isOwnMove && this.holds.size > 0;
      this.inTurn(() => this.resumed(threadId, requested));
    });
    core.on('thread', ({ id }, started) => this.inTurn(() => this.thread(id, started)));
    core.on('breakpoint', (breakpoint) => this.inTurn(() => this.breakpointChanged(breakpoint)));
    core.on('source', (source, loaded) => {
      if (this.sourceNews.push({ source, loaded }) === 1)
        setTimeout(() => this.sendSourceNews(), SOURCE_NEWS_MS);
    });
    core.on('ended', (exitCode) => this.ended(exitCode));
  }

  /** Keeps events back until the returned function is called, so that a response can go first. */
  hold(withoutLimit = false): () => void {
    const end = (): void => {
      clearTimeout(timer);
      if (this.holds.delete(end) && this.holds.size === 0) this.release();
    };
    const timer = withoutLimit ? undefined : setTimeout(end, LONGEST_HOLD_MS);
    this.holds.add(end);
    return end;
  }

  flushOutput(): void {
    this.outbox.flush();
  }

  /** For a response. From then on the editor hears of the breakpoint's changes. */
  introduce(breakpoint: Breakpoint): DebugProtocol.Breakpoint {
    const { id, status, spec } = breakpoint;
    const requested = spec.kind === 'line' ? { ...spec, column0: 0 } : undefined;
    const body = this.translate.breakpoint(id, status, requested);
    this.told.set(breakpoint, JSON.stringify(body));
    return body;
  }

  cancelProgress(progressId: string): void {
    this.cancels.get(progressId)?.();
  }

  progress(title: string, cancel?: () => void): Progress {
    const progressId = String(++this.lastProgress);
    if (cancel) this.cancels.set(progressId, cancel);
    this.wire.event('progressStart', { progressId, title, percentage: 0, cancellable: cancel && true });
    return {
      update: (fraction) => {
        this.wire.event('progressUpdate', { progressId, percentage: Math.round(fraction * 100) });
        this.wire.flush();
      },
      end: () => {
        this.cancels.delete(progressId);
        this.wire.event('progressEnd', { progressId });
      },
    };
  }

  private inTurn(send: () => void): void {
    if (this.holds.size > 0) this.held.push(send);
    else send();
  }

  private release(): void {
    for (const send of this.held.splice(0)) send();
  }

  private stopped({ thread: { id: threadId }, reason, description, breakpointIds }: StopView): void {
    const hit = this.translate.knownBreakpoints(breakpointIds);
    if (this.threadNews.has(threadId)) this.sendThreadNews();
    this.wire.event('stopped', {
      reason: REASONS[reason],
      threadId,
      description: reason === 'debugger' ? 'Paused on a debugger statement' : description,
      text: description,
      hitBreakpointIds: hit.length > 0 ? hit : undefined,
      allThreadsStopped: this.core.stops.shown.length === this.core.threads.length,
    });
  }

  private resumed(threadId: number, requested: boolean): void {
    if (!requested)
      this.wire.event('continued', {
        threadId,
        allThreadsContinued: this.core.threads.every(({ id }) => id === threadId),
      });
    this.sendThreadNews();
  }

  /** In Helix any thread event changes the selected thread, so none is sent while the user looks at a stop. */
  private thread(threadId: number, started: boolean): void {
    if (!this.threadNews.delete(threadId)) this.threadNews.set(threadId, started);
    if (this.translate.isVsCode || this.core.stops.shown.length === 0) this.sendThreadNews();
  }

  private sendThreadNews(): void {
    for (const [threadId, started] of this.threadNews)
      this.wire.event('thread', { reason: started ? 'started' : 'exited', threadId });
    this.threadNews.clear();
  }

  private sendSourceNews(): void {
    for (const { source, loaded } of this.sourceNews.splice(0)) {
      this.wire.event('loadedSource', {
        reason: loaded ? 'new' : 'removed',
        source: this.translate.source(source),
      });
    }
  }

  private breakpointChanged(breakpoint: Breakpoint): void {
    const before = this.told.get(breakpoint);
    if (before === undefined || !this.core.breakpoints.has(breakpoint)) return;
    const body = this.introduce(breakpoint);
    if (JSON.stringify(body) !== before)
      this.wire.event('breakpoint', { reason: 'changed', breakpoint: body });
  }

  private ended(exitCode: number | undefined): void {
    this.inTurn(() => {
      this.sendThreadNews();
      this.sendSourceNews();
      this.flushOutput();
      if (exitCode !== undefined) this.wire.event('exited', { exitCode });
      this.wire.event('terminated');
    });
  }
}
