import { EventEmitter } from 'node:events';
import type { Stop } from './stop';

/** How long other targets' stops wait for a step to end. Not for ever: the step may depend on one of them. */
const STEP_PRECEDENCE_MS = 1000;

interface Events {
  stopped: [stop: Stop];
  /** `requested` is false when something else resumed the target: a reload, another debugger, its end. */
  resumed: [threadId: number, requested: boolean];
}

/** Decides when the user is shown a stop. Most editors can only hold one, so others wait their turn. */
export class StopQueue extends EventEmitter<Events> {
  /** In the order in which they were shown. */
  readonly shown: Stop[] = [];
  private readonly waiting: Stop[] = [];
  private stepping: { threadId: number; timer: NodeJS.Timeout } | undefined;

  constructor(private readonly showsSeveral: () => boolean) {
    super();
  }

  add(stop: Stop): void {
    const wasStepping = this.stepping?.threadId === stop.threadId;
    if (wasStepping) this.endPrecedence();
    if (wasStepping) this.waiting.unshift(stop);
    else this.waiting.push(stop);
    if (stop.reason === 'pause') this.show(stop);
    this.advance();
  }

  /** Shows a waiting stop out of turn, because the user has asked for that target. */
  show(stop: Stop): void {
    if (!take(this.waiting, stop)) return;
    this.shown.push(stop);
    this.emit('stopped', stop);
  }

  /** Editors read the stack anew only at a stop. */
  showAgain(stop: Stop): void {
    if (!this.shown.includes(stop)) return;
    this.emit('resumed', stop.threadId, false);
    this.emit('stopped', stop);
  }

  remove(stop: Stop, cause: 'step' | 'continue' | 'outside'): void {
    take(this.waiting, stop);
    if (take(this.shown, stop)) this.emit('resumed', stop.threadId, cause !== 'outside');
    if (cause === 'step') {
      this.endPrecedence();
      this.stepping = {
        threadId: stop.threadId,
        timer: setTimeout(() => this.stepEnded(stop.threadId), STEP_PRECEDENCE_MS).unref(),
      };
    }
    this.advance();
  }

  stepEnded(threadId: number): void {
    if (this.stepping?.threadId === threadId) this.endPrecedence();
    this.advance();
  }

  private endPrecedence(): void {
    clearTimeout(this.stepping?.timer);
    this.stepping = undefined;
  }

  private advance(): void {
    for (const stop of [...this.waiting]) {
      if (!this.showsSeveral() && (this.shown.length > 0 || this.stepping)) return;
      this.show(stop);
    }
  }
}

function take<T>(list: T[], item: T): boolean {
  const index = list.indexOf(item);
  return index >= 0 && list.splice(index, 1).length > 0;
}
