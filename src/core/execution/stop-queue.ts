import type { Target } from '../targets/target';
import type { Stop } from './stop';

/** How long a step keeps other targets' stops waiting. It may be waiting for one of them. */
const STEP_PRECEDENCE_MS = 1000;

export interface StopListener {
  stopped(stop: Stop): void;
  /** `requested` is false when something else resumed the target: a reload, another debugger, its end. */
  resumed(target: Target, requested: boolean): void;
}

/** Decides when the user is shown a stop. Most editors can only hold one, so others wait their turn. */
export class StopQueue {
  oneAtATime = true;
  /** In the order in which they were shown. */
  readonly shown: Stop[] = [];
  private readonly waiting: Stop[] = [];
  private stepping: { target: Target; timer: NodeJS.Timeout } | undefined;

  constructor(private readonly listener: StopListener) {}

  add(stop: Stop): void {
    const wasStepping = this.stepping?.target === stop.target;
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
    this.listener.stopped(stop);
  }

  remove(stop: Stop, cause: 'step' | 'continue' | 'outside'): void {
    take(this.waiting, stop);
    if (take(this.shown, stop)) this.listener.resumed(stop.target, cause !== 'outside');
    if (cause === 'step') {
      this.endPrecedence();
      this.stepping = {
        target: stop.target,
        timer: setTimeout(() => this.stepEnded(stop.target), STEP_PRECEDENCE_MS).unref(),
      };
    }
    this.advance();
  }

  stepEnded(target: Target): void {
    if (this.stepping?.target === target) this.endPrecedence();
    this.advance();
  }

  private endPrecedence(): void {
    clearTimeout(this.stepping?.timer);
    this.stepping = undefined;
  }

  private advance(): void {
    for (const stop of [...this.waiting]) {
      if (this.oneAtATime && (this.shown.length > 0 || this.stepping)) return;
      this.show(stop);
    }
  }
}

function take<T>(list: T[], item: T): boolean {
  const index = list.indexOf(item);
  return index >= 0 && list.splice(index, 1).length > 0;
}
