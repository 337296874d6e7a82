import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Stop } from '../execution/stops/stop';
import type { StreamName } from '../runtime/runtime';
import { mapStackText } from '../sources/scripts/stack-text';
import type { Reporter } from '../support/reporter';
import type { Target } from '../target';
import { noticeMessage, OutputQueue, type OutputMessage } from './output';
import { PrintedCalls } from './printed-calls';
import { ThreadConsole } from './thread-console';

/** Everything that a program prints, logs or fails to catch, as one sequence of messages. */
export class ProgramConsole {
  private readonly queue: OutputQueue;
  private readonly printed: PrintedCalls;

  /** `targets` includes those that have just ended, since output can arrive after its target is gone. */
  constructor(
    emit: (message: OutputMessage) => void,
    private readonly breakpoints: Breakpoints,
    private readonly reporter: Reporter,
    private readonly targets: () => Target[],
  ) {
    this.queue = new OutputQueue(emit);
    this.printed = new PrintedCalls((stream, text) => this.showText(stream, text), reporter);
  }

  async flush(): Promise<void> {
    await this.printed.flush();
    await this.queue.flush();
  }

  notice(text: string): void {
    this.queue.add(() => noticeMessage(text), text.length);
  }

  /** Text from one of the program's streams. */
  write(stream: StreamName, text: string): void {
    this.printed.write(stream, text);
  }

  listenTo(target: Target): void {
    const { queue, printed, breakpoints, reporter } = this;
    new ThreadConsole(target, { queue, printed, breakpoints, reporter });
  }

  /** What a thread has logged must be on show while it is stopped. */
  stopped({ threadId }: Stop): void {
    const printing = this.targets().find(({ id }) => id === threadId)?.spec.printing;
    if (printing?.late) this.reporter.background(this.printed.showAhead(printing));
  }

  private showText(channel: StreamName, text: string): void {
    const threads = this.targets().map(({ scripts }) => scripts);
    const level = channel === 'stdout' ? 'log' : 'error';
    this.queue.add(
      async () => ({ channel, level, depth: 0, text: await mapStackText(text, threads) }),
      text.length,
    );
  }
}
