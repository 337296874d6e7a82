import type { Breakpoints } from '../breakpoints/breakpoints';
import type { PrintedCall, StreamName } from '../runtime/runtime';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { noticeMessage, OutputQueue, type OutputMessage } from './output';
import { mapPrintedStacks } from './printed-calls';
import { ThreadConsole } from './thread-console';

/** Everything that a program prints, logs or fails to catch, as one sequence of messages. */
export class ProgramConsole {
  private readonly queue: OutputQueue;
  private readonly holds = new Set<Promise<void>>();
  private readonly threads = new WeakMap<Target, ThreadConsole>();

  /** `targets` includes those that have just ended, since output can arrive after its target is gone. */
  constructor(
    emit: (message: OutputMessage) => void,
    private readonly breakpoints: Breakpoints,
    private readonly reporter: Reporter,
    private readonly targets: () => Target[],
  ) {
    this.queue = new OutputQueue(emit);
  }

  flush(): Promise<void> {
    return this.queue.flush();
  }

  hold(until: Promise<void>): void {
    this.holds.add(until);
    void until.then(() => this.holds.delete(until));
  }

  room(): Promise<unknown> | undefined {
    if (this.holds.size > 0) return Promise.all(this.holds);
    return this.queue.isCrowded ? this.queue.flush() : undefined;
  }

  notice(text: string): void {
    this.queue.add(() => noticeMessage(text), text.length);
  }

  /** Text from one of the program's streams. */
  write(channel: StreamName, text: string, call?: PrintedCall): void {
    const targets = this.targets();
    const writer = call && targets.find(({ spec }) => spec.printing?.id === call.thread);
    if (call && writer) return this.threads.get(writer)?.showPrinted(channel, text, call);
    const level = channel === 'stdout' ? 'log' : 'error';
    if (text)
      this.queue.add(
        async () => ({ channel, level, depth: 0, text: await mapPrintedStacks(text, targets) }),
        text.length,
      );
  }

  listenTo(target: Target): void {
    const { queue, breakpoints, reporter } = this;
    this.threads.set(target, new ThreadConsole(target, { queue, breakpoints, reporter }));
  }
}
