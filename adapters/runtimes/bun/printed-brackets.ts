// Joins the text that Bun's console has printed with the packets around it. See `followConsole`.
import type { PrintedCall, RuntimeHost, StreamName } from '../../../src/core/adapter-kit';

/** A call that is paused or killed before its end shows what it has printed after this long, as plain text. */
const OPEN_MS = 250;

interface Bracket {
  thread: string;
  text: string;
  timer: NodeJS.Timeout;
}

export class PrintedBrackets {
  private readonly open = new Map<StreamName, Bracket>();
  /** For each stream, the threads that are inside a call, once for each call. */
  private readonly printing = { stdout: [] as string[], stderr: [] as string[] };

  constructor(private readonly show: RuntimeHost['write']) {}

  write(stream: StreamName, text: string, call?: PrintedCall & { endsBracket?: true }): void {
    const [bracket, threads] = [this.open.get(stream), this.printing[stream]];
    if (bracket && !call) bracket.text += text;
    else if (call?.method === 'bracket') {
      // The text of two calls at once cannot be told apart.
      this.close(stream);
      if (threads.push(call.thread) > 1) return;
      this.open.set(stream, {
        thread: call.thread,
        text,
        timer: setTimeout(() => this.forget(stream), OPEN_MS),
      });
    } else if (call?.endsBracket) {
      if (threads.includes(call.thread)) threads.splice(threads.indexOf(call.thread), 1);
      this.close(stream, bracket?.thread === call.thread ? call : undefined);
    } else {
      this.close(stream);
      this.show(stream, text, call);
    }
  }

  flush(): void {
    for (const stream of [...this.open.keys()]) this.forget(stream);
  }

  private forget(stream: StreamName): void {
    this.printing[stream] = [];
    this.close(stream);
  }

  /** Shows what has been gathered, as plain text unless `call` is known to have printed it. */
  private close(stream: StreamName, call?: PrintedCall): void {
    const bracket = this.open.get(stream);
    if (!bracket) return;
    this.open.delete(stream);
    clearTimeout(bracket.timer);
    if (bracket.text) this.show(stream, bracket.text, call);
  }
}
