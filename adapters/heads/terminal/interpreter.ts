// Between lines of input and events. The prompt, a script and `indium send` all speak to a session through this.
import { Backlog, deferred, isCommand, messageOf, type Client, type StopView } from '../../../src/core';
import { noticeEvent, outputEvent, stopEvent, type ReplyEvent, type TerminalEvent } from './events';

export type Listener = (event: TerminalEvent) => void;

export interface Answer {
  /** Absent if a stop, or the end of the program, is the answer. */
  reply?: ReplyEvent;
  /** An empty line should give this input again. */
  repeats?: boolean;
}

export interface Interpreter {
  /** Tells first what has happened while nobody listened. */
  listen(listener: Listener): Promise<void>;
  /** Resolves when the input is done. If it sets the program going, that is at the next stop or at the end. */
  run(input: string, folder: string): Promise<Answer>;
  complete(text: string): Promise<{ word: string; names: string[] }>;
  /** Cancels the evaluation that is under way, or else pauses the program. */
  interrupt(): Promise<void>;
}

/** The interpreter of a session in this process. */
export class LocalInterpreter implements Interpreter {
  private readonly listeners = new Set<Listener>();
  private readonly unheard = new Backlog<TerminalEvent>(noticeEvent);
  private unseenStops: StopView[] = [];
  private readonly evaluations = new Set<AbortController>();
  /** A stop takes a moment to describe, and what follows it must wait. */
  private reporting = Promise.resolve();
  /** Resolves once there is no more to wait for: at a stop, at the end, or if a pause finds the program idle. */
  private halted = deferred();

  constructor(private readonly client: Client) {
    client.abilities.showsDisplays = true;
    client.on('output', (message) => this.emit(outputEvent(message)));
    client.on('resumed', () => this.inTurn(() => this.emit({ event: 'running' })));
    client.on('stopped', (stop) => {
      if (this.listeners.size > 0) this.report(stop);
      else this.unseenStops = [...this.unseenStops.filter(({ lifetime }) => lifetime.alive), stop];
    });
    client.on('idle', () => this.inTurn(() => this.halt()));
    client.on('ended', (code) =>
      this.inTurn(() => {
        this.emit({ event: 'exit', code: client.hasQuit ? null : (code ?? null) });
        this.halt();
      }),
    );
  }

  async listen(listener: Listener): Promise<void> {
    this.listeners.add(listener);
    for (let event; (event = this.unheard.shift());) listener(event);
    for (const stop of this.unseenStops.splice(0)) this.report(stop);
    await this.reporting;
  }

  /** Resolves when all that has happened has been reported. */
  settled(): Promise<void> {
    return this.reporting;
  }

  unlisten(listener: Listener): void {
    this.listeners.delete(listener);
  }

  async run(input: string, folder: string): Promise<Answer> {
    const { client } = this;
    const halted = this.halted.promise;
    const cancel = new AbortController();
    this.evaluations.add(cancel);
    client.holdStops();
    const evaluating = client.repl
      .evaluate(input, client.stops.selectedFrame, 'repl', { signal: cancel.signal, folder })
      .then(({ value, threw, moves, repeats }): Answer => {
        const text = value.printed ?? value.text;
        if (moves) return { repeats };
        return {
          repeats,
          reply: threw
            ? { event: 'error', input, message: `Uncaught ${text}` }
            : { event: 'result', input, text },
        };
      })
      .catch((error: unknown): Answer => ({ reply: { event: 'error', input, message: messageOf(error) } }))
      .finally(() => this.evaluations.delete(cancel));
    // What the user calls may stop at a breakpoint. Its result then comes whenever it is there.
    const early = isCommand(input) ? await evaluating : await Promise.race([evaluating, halted]);
    if (!early) void evaluating.then(({ reply }) => reply && this.emit(reply));
    else if (!early.reply) await this.untilHalted(halted);
    await client.outputSettled();
    await this.reporting;
    return early ?? {};
  }

  complete(text: string): ReturnType<Interpreter['complete']> {
    return this.client.repl.complete(text, this.client.stops.selectedFrame);
  }

  interrupt(): Promise<void> {
    const { client, evaluations } = this;
    for (const evaluation of evaluations) evaluation.abort(new Error('The evaluation was cancelled.'));
    if (evaluations.size === 0 && client.threads.length > 0 && client.stops.shown.length === 0)
      client.stops.pause();
    return Promise.resolve();
  }

  private async untilHalted(halted: Promise<void>): Promise<void> {
    if (!this.client.isRunning) return;
    if (halted === this.halted.promise && this.client.stops.shown.length === 0)
      this.inTurn(() => this.emit({ event: 'running' }));
    await halted;
  }

  private report(stop: StopView): void {
    this.inTurn(async () => {
      try {
        const event = await stopEvent(stop, [...this.client.displays]);
        await this.client.outputSettled();
        this.client.holdStops();
        this.emit(event);
      } catch (error) {
        // Another client has moved on before the stop could be read. The next one is reported instead.
        if (!stop.lifetime.alive) return;
        this.emit(
          noticeEvent(`${stop.thread.name} has stopped, but the stop cannot be shown: ${messageOf(error)}`),
        );
      }
      this.halt();
    });
  }

  private halt(): void {
    this.halted.resolve();
    this.halted = deferred();
  }

  private inTurn(work: () => void | Promise<void>): void {
    this.reporting = this.reporting.then(work);
  }

  private emit(event: TerminalEvent): void {
    for (const listener of this.listeners) listener(event);
    if (this.listeners.size === 0 && event.event !== 'running')
      this.unheard.push(event, event.event === 'output' ? event.text.length : 0);
  }
}
