import type { Debugger } from '../debugger';
import { completions, splitAtCursor } from '../evaluation/completion';
import { evaluate, realmOf, type Evaluation, type Purpose } from '../evaluation/evaluate';
import type { Frame } from '../execution/frame';
import { untilAborted } from '../support/async';
import type { Realm } from '../values/inspect';
import { isCommand } from './command';

/** Takes what the user types, an expression or a command, to the right frame or target. */
export class Repl {
  constructor(private readonly owner: Debugger) {}

  realm(frame: Frame | undefined, purpose: Purpose): Realm {
    return realmOf(frame?.target ?? this.owner.defaultTarget(), frame, purpose);
  }

  /** Evaluates in `frame`, or globally. In the REPL, `input` may be a command. */
  async evaluate(
    input: string,
    frame: Frame | undefined,
    purpose: Purpose,
    signal?: AbortSignal,
  ): Promise<Evaluation> {
    if (purpose !== 'repl' || !isCommand(input))
      return evaluate(this.realm(frame, purpose), input, purpose, signal);
    const { runCommand } = await import('./commands');
    const running = runCommand({ run: this.owner.run, realm: () => this.realm(frame, purpose) }, input);
    return { value: await untilAborted(running, signal), threw: false };
  }

  /** For the REPL of a client that cannot cancel: an expression is stopped after `milliseconds`. */
  async evaluateWithin(milliseconds: number, input: string, frame: Frame | undefined): Promise<Evaluation> {
    const overdue = new AbortController();
    const giveUp = (): void =>
      overdue.abort(new Error(`The evaluation was stopped: it ran for more than ${milliseconds / 1000} s.`));
    const slow = isCommand(input) && (await import('./commands')).isSlow(input);
    const timer = slow ? undefined : setTimeout(giveUp, milliseconds);
    // It may wait at a breakpoint for as long as the user likes.
    const disarm = (): void => clearTimeout(timer);
    this.owner.once('stopped', disarm);
    try {
      return await this.evaluate(input, frame, 'repl', overdue.signal);
    } finally {
      disarm();
      this.owner.off('stopped', disarm);
    }
  }

  /** The properties of an expression's value. `this` brings the names in scope too, and nothing the commands. */
  async propertyNames(expression: string, frame: Frame | undefined): Promise<string[]> {
    if (expression.trim()) return completions(this.realm(frame, 'hover'), expression, expression === 'this');
    return (await this.complete('.', frame)).names.map((name) => name.slice(1));
  }

  /** What the word at the end of `text` may become. */
  async complete(text: string, frame: Frame | undefined): Promise<{ word: string; names: string[] }> {
    const command = /^\s*\./.test(text) ? (await import('./commands')).completeCommand(text) : undefined;
    if (command || isCommand(text)) return command ?? { word: '', names: [] };
    const { receiver, word } = splitAtCursor(text);
    return { word, names: await completions(this.realm(frame, 'hover'), receiver, receiver === undefined) };
  }
}
