// `indium debug` in a terminal.
import type { Writable } from 'node:stream';
import { deferred, isCommand, messageOf } from '../../../src/core';
import { noticeEvent, type TerminalEvent } from './events';
import type { Interpreter } from './interpreter';
import { LineEditor, type EditorListener } from './line-editor';
import { Printer, wantsColour } from './printer';

const PROMPT = '(indium) ';
const RUNNING_PROMPT = '(running) ';

export class Prompt implements EditorListener {
  private readonly editor = new LineEditor(this);
  private readonly printer = new Printer({ colour: wantsColour() }, (text) => this.editor.write(text));
  private readonly exited = deferred<number | null>();
  /** Lines that were typed or pasted ahead. Each waits until the one before it is done. */
  private readonly queue: string[] = [];
  private isBusy = false;
  private isRunning = false;
  /** After Ctrl-C, typed lines are the debugger's even if the program has not stopped yet. */
  private wasInterrupted = false;
  private repeatable: string | undefined;
  private hasExplainedInput = false;

  /** `programInput` is the standard input of a program that was launched from here. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly programInput?: Writable,
  ) {}

  /** Resolves with the program's exit code when the session has ended. */
  async run(greeting: string): Promise<number | null> {
    this.printer.print(noticeEvent(greeting));
    try {
      await this.interpreter.listen((event) => this.hear(event));
      this.showPrompt();
      return await this.exited.promise;
    } finally {
      this.editor.close();
    }
  }

  line(text: string): void {
    this.printer.lineEnded();
    if (!this.isForHistory(text)) this.programInput?.write(`${text}\n`);
    else if (this.isRunning) void this.carryOut(text);
    else if (this.queue.push(text) === 1 && !this.isBusy) void this.runQueue();
  }

  isForHistory(text: string): boolean {
    return !this.programHasKeyboard || isCommand(text);
  }

  complete(text: string): ReturnType<Interpreter['complete']> {
    return this.interpreter.complete(text);
  }

  interrupt(): void {
    const isIdle = !this.isRunning && !this.isBusy;
    if (isIdle || this.wasInterrupted)
      this.printer.print(noticeEvent('To leave, type .quit or press Ctrl-D.'));
    this.queue.length = 0;
    this.wasInterrupted = this.isRunning;
    if (!isIdle) this.interpreter.interrupt().catch((error: unknown) => this.fail('', error));
    this.showPrompt();
  }

  endOfInput(): boolean {
    const isProgramsEnd = this.programHasKeyboard && !process.stdin.readableEnded;
    if (isProgramsEnd) this.programInput?.end();
    else void this.carryOut('.quit');
    this.showPrompt();
    return isProgramsEnd;
  }

  private get programHasKeyboard(): boolean {
    return this.isRunning && !this.wasInterrupted && this.programInput?.writable === true;
  }

  private hear(event: TerminalEvent): void {
    this.printer.print(event);
    if (event.event === 'exit') return this.exited.resolve(event.code);
    if (event.event !== 'running' && event.event !== 'stop') return;
    this.isRunning = event.event === 'running';
    if (!this.isRunning) this.wasInterrupted = false;
    this.showPrompt();
  }

  private async runQueue(): Promise<void> {
    this.isBusy = true;
    this.showPrompt();
    for (let line; (line = this.queue.shift()) !== undefined;) await this.carryOut(line);
    this.isBusy = false;
    this.showPrompt();
  }

  private async carryOut(line: string): Promise<void> {
    const input = line.trim() ? line : this.isRunning ? undefined : this.repeatable;
    if (input === undefined) return;
    if (/^\s*\.c(ontinue)?\s*$/.test(input)) this.handKeyboardOver();
    try {
      const { reply, repeats } = await this.interpreter.run(input, process.cwd());
      this.repeatable = repeats ? input : undefined;
      if (reply) this.printer.print(reply);
    } catch (error) {
      this.fail(input, error);
    }
  }

  private handKeyboardOver(): void {
    this.wasInterrupted = false;
    if (this.programInput && !this.hasExplainedInput)
      this.printer.print(
        noticeEvent('While the program runs, it gets what you type, except for commands. Ctrl-C pauses it.'),
      );
    this.hasExplainedInput = true;
  }

  private fail(input: string, error: unknown): void {
    this.printer.print({ event: 'error', input, message: messageOf(error) });
  }

  private showPrompt(): void {
    if (this.isRunning) this.editor.setPrompt(this.programHasKeyboard ? '' : RUNNING_PROMPT);
    else this.editor.setPrompt(this.isBusy ? '' : PROMPT);
  }
}
