import type { Session } from './session';

/** The kernel acknowledges by itself after this long. */
const DELAYED_ACK_MS = 40;
const REPEAT_MS = 1;
const WHILE_LOADING_MS = 5;
const MOST_UNANSWERED = 8;
const SETS_RUNNING = /^(Debugger\.(step|resume|restartFrame)|NodeWorker\.)/;

/**
 * Node 20 writes its messages one by one with Nagle's algorithm on, so each waits until we have
 * acknowledged the one before, and our kernel delays that by 40 ms. A cheap request carries the
 * acknowledgement at once. Its reply needs one too, hence the repeats. When idle, nothing is sent.
 */
export class QuickAck {
  private paused = false;
  private stopped = false;
  private lastHeard = 0;
  private unanswered = 0;
  private batchSeen = false;
  private repeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly sendAck: (answered: () => void) => void,
    private readonly session: Session,
  ) {}

  stop(): void {
    this.stopped = true;
  }

  said(method: string): void {
    this.batchSeen = false;
    if (SETS_RUNNING.test(method)) this.paused = false;
  }

  /** `method` is that of an event, or of the command that was answered. */
  heard(method: string): void {
    if (method === 'Debugger.paused' || method === 'Debugger.resumed')
      this.paused = method === 'Debugger.paused';
    this.lastHeard = performance.now();
    if (this.batchSeen) return;
    this.batchSeen = true;
    const follow = (): void => {
      this.batchSeen = false;
      this.acknowledge();
    };
    // While a program loads, waiting a little lets Node send many scripts in one packet.
    if (method === 'Debugger.scriptParsed' && !this.session.isWaiting) setTimeout(follow, WHILE_LOADING_MS);
    else setImmediate(follow);
  }

  private acknowledge(): void {
    clearTimeout(this.repeat);
    const expectsMore = this.session.isWaiting || !this.paused;
    if (
      !expectsMore ||
      this.stopped ||
      this.session.mustKeepQuiet ||
      !this.session.isOpen ||
      this.unanswered >= MOST_UNANSWERED
    )
      return;
    this.unanswered++;
    this.sendAck(() => {
      this.unanswered--;
      clearTimeout(this.repeat);
      if (this.batchSeen || performance.now() - this.lastHeard > DELAYED_ACK_MS) return;
      this.repeat = setTimeout(() => this.acknowledge(), REPEAT_MS);
    });
  }
}
