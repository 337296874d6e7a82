import { complete, completions, type Completions } from '../evaluation/completion';
import type { EvaluationOptions, Purpose } from '../evaluation/evaluate';
import type { TargetSpec } from '../runtime/runtime';
import { untilAborted } from '../support/async';
import type { Target } from '../target';
import type { Realm } from '../values/reading/realm';
import { liveFrameOf } from '../view/live-stop';
import { pastNames } from '../view/past-stop';
import type { FrameView } from '../view/stop-view';
import { isCommand, type CommandContext, type Reply } from './command';

export interface ReplParts extends Pick<
  CommandContext,
  'session' | 'breakpoints' | 'stops' | 'displays' | 'quit' | 'progress'
> {
  notice(text: string): void;
}

export interface InputOptions extends EvaluationOptions {
  /** Files that the input names are looked for here first, and then in the run's own folder. */
  folder?: string;
}

/** Takes what the user types, an expression or a command, to the right frame or target. */
export class Repl {
  constructor(private readonly parts: ReplParts) {}

  realm(frame: FrameView | undefined, purpose: Purpose): Realm {
    return this.parts.stops.target(frame?.thread.id).evaluator.realmOf(frame && liveFrameOf(frame), purpose);
  }

  /** Evaluates in the `given` frame, or globally. In the REPL, `input` may be a command. */
  async evaluate(
    input: string,
    given: FrameView | undefined,
    purpose: Purpose,
    options: InputOptions = {},
  ): Promise<Reply> {
    const { stops, session } = this.parts;
    const frame = purpose === 'repl' || !given ? stops.frameFor(given) : given;
    const target = (): Target => stops.target(frame?.thread.id);
    if (purpose !== 'repl' || !isCommand(input)) {
      if (frame) return frame.evaluate(input, purpose, options);
      if (purpose === 'repl' && !stops.hasSelection) this.tellWhere(target());
      return target().evaluator.evaluate(input, undefined, purpose, options);
    }
    const { runCommand } = await import('./commands');
    const context: CommandContext = {
      ...this.parts,
      run: session.run,
      folder: options.folder,
      signal: options.signal,
      frame,
      target,
      realm: () => this.realm(frame, purpose),
      select: (thread, selected) => stops.select({ threadId: thread.id, frame: selected, inPlaceOf: given }),
    };
    return untilAborted(runCommand(context, input), options.signal);
  }

  /** With a server and a page in one session, an input without a frame could be meant for either. */
  private tellWhere({ name, spec }: Target): void {
    const isServed = ({ traits }: TargetSpec): boolean => traits.servedByWeb ?? false;
    if (this.parts.session.run.targets.some((other) => isServed(other.spec) !== isServed(spec)))
      this.parts.notice(`Evaluated in ${name}. Select a frame to choose another thread.`);
  }

  /** For the REPL of a client that cannot cancel: an expression is stopped after `milliseconds`. */
  async evaluateWithin(milliseconds: number, input: string, frame: FrameView | undefined): Promise<Reply> {
    const overdue = new AbortController();
    const giveUp = (): void =>
      overdue.abort(new Error(`The evaluation was stopped: it ran for more than ${milliseconds / 1000} s.`));
    const slow = isCommand(input) && (await import('./commands')).commandIn(input)?.slow;
    const timer = slow ? undefined : setTimeout(giveUp, milliseconds);
    // It may wait at a breakpoint for as long as the user likes.
    const disarm = (): void => clearTimeout(timer);
    this.parts.session.stops.once('stopped', disarm);
    try {
      return await this.evaluate(input, frame, 'repl', { signal: overdue.signal });
    } finally {
      disarm();
      this.parts.session.stops.off('stopped', disarm);
    }
  }

  /** The properties of an expression's value. For `this`, the names in scope too; for an empty one, the commands. */
  async propertyNames(expression: string, frame: FrameView | undefined): Promise<string[]> {
    if (expression.trim() && frame?.isPast)
      return pastNames(frame, expression === 'this' ? undefined : expression);
    if (expression.trim()) return completions(this.realm(frame, 'hover'), expression, expression === 'this');
    return (await this.complete('.', frame)).names.map((name) => name.slice(1));
  }

  /** What the word at the end of `text` may become. */
  async complete(text: string, frame: FrameView | undefined): Promise<Completions> {
    const command = /^\s*\./.test(text) ? (await import('./commands')).completeCommand(text) : undefined;
    if (command || isCommand(text)) return command ?? { word: '', names: [] };
    const chosen = this.parts.stops.frameFor(frame);
    if (!chosen?.isPast) return complete(this.realm(chosen, 'hover'), text);
    const [, receiver, word = ''] = /(?:([\w$.]+)\.)?([\w$]*)$/.exec(text) ?? [];
    return { word, names: await pastNames(chosen, receiver) };
  }
}
