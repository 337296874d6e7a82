// A launched program's console is its runtime's own, so its calls reach us twice: as text in stdout or
// stderr, and as events with their order, position and objects. This puts the two together. The text is
// the truth: all of it is shown exactly once, and a call whose text never comes is not shown.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Printing, StreamName } from '../runtime/runtime';
import { atMost, coalesced } from '../support/async';
import type { Reporter } from '../support/reporter';
import { MatchingRound, type Entry, type PendingCall } from './matching-round';

/** How long text waits for a process to tell of its calls. One that is frozen never does. */
const CATCH_UP_MS = 500;
/** How long it waits for the rest of a long message, or for a worker's earlier one. No event says that none will come. */
const STRAGGLER_MS = 200;
const MOST_PENDING = 20_000;

export class PrintedCalls {
  private readonly texts = { stdout: '', stderr: '' };
  private readonly pending = new Map<Printing, Entry[]>();
  private readonly ended = new Set<Printing>();
  private lastTurn = 0;
  private straggling: NodeJS.Timeout | undefined;
  private isOverdue = false;
  private readonly round = coalesced(() => this.readRound());

  constructor(
    private readonly showText: (stream: StreamName, text: string) => void,
    private readonly reporter: Reporter,
  ) {}

  /** Follows a thread until `closed`. */
  follow(thread: Printing, closed: Promise<void>): void {
    this.pending.set(thread, []);
    void closed.then(() => this.ended.add(thread) && this.schedule());
  }

  write(stream: StreamName, text: string): void {
    this.texts[stream] += text;
    this.schedule();
  }

  add(thread: Printing, call: PendingCall): void {
    const calls = this.pending.get(thread) ?? [];
    calls.push(Object.assign(call, { turn: ++this.lastTurn }));
    if (calls.length > MOST_PENDING) for (const old of calls.splice(0, MOST_PENDING / 2)) old.drop();
    this.schedule();
  }

  /** For a worker that has stopped: its text cannot come until it runs again. */
  async showAhead(thread: Printing): Promise<void> {
    await this.round();
    for (const call of this.pending.get(thread) ?? []) {
      if (!call.shown) call.show();
      call.shown = true;
    }
  }

  async flush(): Promise<void> {
    await this.round();
    this.isOverdue = true;
    await this.round();
  }

  private schedule(): void {
    this.reporter.background(this.round());
  }

  private async readRound(): Promise<void> {
    // A thread has written one call's text before it makes the next. After a turn of the loop we have read it.
    const [heard, ended] = [this.lastTurn, new Set(this.ended)];
    await nextTurn().then(() => nextTurn());
    const texts = { ...this.texts };
    // After this we have heard of each call that is in those texts.
    if (texts.stdout || texts.stderr) await this.catchUp();

    const { isOverdue } = this;
    this.isOverdue = false;
    const round = new MatchingRound(texts, !isOverdue);
    for (const [thread, calls] of this.pending) {
      const isRead = (index: number): boolean =>
        thread.late
          ? ended.has(thread) && isOverdue
          : (isOverdue || !thread.isReadLate) &&
            (ended.has(thread) || (calls[index + 1]?.turn ?? Infinity) <= heard);
      round.claim(calls, isRead);
    }
    round.deliver(this.showText);
    this.texts.stdout = this.texts.stdout.slice(round.limits.stdout);
    this.texts.stderr = this.texts.stderr.slice(round.limits.stderr);
    for (const [thread, calls] of this.pending) {
      const left = calls.filter((call) => !round.finished.has(call));
      if (left.length === 0 && this.ended.delete(thread)) this.pending.delete(thread);
      else this.pending.set(thread, left);
    }
    const hasProgressed = round.finished.size > 0 || isOverdue;
    this.awaitStragglers(round.isWaiting || this.ended.size > 0, hasProgressed);
  }

  private async catchUp(): Promise<void> {
    const ofProcesses = new Set([...this.pending.keys()].flatMap(({ catchUp }) => catchUp ?? []));
    await Promise.all([...ofProcesses].map((catchUp) => this.catchUpWith(catchUp)));
  }

  /** A process that is still telling of its calls is behind, not frozen. */
  private async catchUpWith(catchUp: () => Promise<unknown>): Promise<void> {
    const progress = (): string =>
      [...this.pending].map(([thread, calls]) => thread.catchUp === catchUp && calls.at(-1)?.turn).join();
    let isCaughtUp = false;
    const answer = catchUp().then(() => (isCaughtUp = true));
    for (let before; !isCaughtUp && before !== progress();) {
      before = progress();
      await atMost(CATCH_UP_MS, answer);
    }
  }

  private awaitStragglers(isWaiting: boolean, hasProgressed: boolean): void {
    if (hasProgressed || !isWaiting) {
      clearTimeout(this.straggling);
      this.straggling = undefined;
    }
    if (!isWaiting) return;
    this.straggling ??= setTimeout(() => this.reporter.background(this.stopWaiting()), STRAGGLER_MS).unref();
  }

  /** Unless one more round makes progress: the time may have gone into our own catching up. */
  private async stopWaiting(): Promise<void> {
    const { straggling } = this;
    await this.round();
    if (this.straggling !== straggling) return;
    this.isOverdue = true;
    this.schedule();
  }
}
