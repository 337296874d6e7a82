import type { Location } from '../sources/files/source';
import { Backlog } from '../support/backlog';
import { messageOf } from '../support/errors';
import type { Value } from '../values/value';

export interface OutputMessage {
  /** A `notice` is the debugger's own. */
  channel: 'stdout' | 'stderr' | 'notice';
  level: 'log' | 'warning' | 'error';
  /** With its line end, if it has one. */
  text: string;
  location?: Location;
  /** The logged objects. */
  value?: Value;
  /** The text is one logged string, or several values joined. */
  isString?: boolean;
  group?: 'start' | 'startCollapsed' | 'end';
  /** The number of console groups around the message. If absent, those that are open. */
  depth?: number;
}

export function noticeMessage(text: string): OutputMessage {
  return { channel: 'notice', level: 'warning', text: `${text}\n` };
}

export function indented({ text, depth = 0 }: OutputMessage): string {
  return depth > 0 ? text.replace(/^(?=.)/gm, '  '.repeat(depth)) : text;
}

type Pending = () => OutputMessage | Promise<OutputMessage>;

/** Keeps output in order, although some messages must first wait for a source map. */
export class OutputQueue {
  private readonly backlog = new Backlog<Pending>((text) => () => noticeMessage(text));
  private draining: Promise<void> | undefined;
  private depth = 0;

  constructor(private readonly emit: (message: OutputMessage) => void) {}

  /** Returns whether there was room. */
  add(pending: Pending, length: number): boolean {
    const accepted = this.backlog.push(pending, length);
    this.draining ??= this.drain();
    return accepted;
  }

  get isCrowded(): boolean {
    return this.backlog.isCrowded;
  }

  async flush(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    for (let next = this.backlog.shift(); next; next = this.backlog.shift()) {
      const message = await Promise.resolve()
        .then(next)
        .catch((error: unknown) =>
          noticeMessage(`A message of the program could not be shown: ${messageOf(error)}`),
        );
      if (message.group === 'end' && this.depth === 0) continue;
      if (message.group === 'end') this.depth--;
      message.depth ??= this.depth;
      // While it waits for a slow reader, it must not hold on to objects that can no longer be expanded.
      message.value?.contents?.lifetime.onEnd(() => (message.value = undefined));
      this.emit(message);
      if (message.group && message.group !== 'end') this.depth++;
    }
    this.draining = undefined;
  }
}
