// The interpreter of a session in another process. Calls and events cross its socket as JSON lines.
import type { Socket } from 'node:net';
import { deferred, type Deferred } from '../../../src/core';
import { LineReader } from '../shared/lines';
import type { TerminalEvent } from './events';
import type { Answer, Interpreter, Listener } from './interpreter';

/** A `prompt` is a client of its own for as long as it is connected. All calls of `send` are one client. */
export type Caller = 'prompt' | 'send';

export type Call =
  | { method: 'listen'; caller: Caller }
  | { method: 'run'; input: string; folder: string }
  | { method: 'complete'; text: string }
  | { method: 'interrupt' };

export type Message = TerminalEvent | { id: number; result?: unknown; error?: string };

export class RemoteInterpreter implements Interpreter {
  private readonly calls = new Map<number, Deferred<unknown>>();
  private listener: Listener | undefined;
  private lastId = 0;
  private hasEnded = false;

  constructor(
    private readonly socket: Socket,
    private readonly caller: Caller,
  ) {
    const line = (text: string): void => this.receive(JSON.parse(text) as Message);
    const reader = new LineReader({ line, refused: () => socket.destroy() }, Infinity);
    socket.on('data', (chunk: Buffer) => reader.push(chunk)).resume();
    socket.on('close', () => {
      if (!this.hasEnded) this.receive({ event: 'exit', code: null });
      for (const id of this.calls.keys()) this.receive({ id, error: 'The session has ended.' });
    });
  }

  async listen(listener: Listener): Promise<void> {
    this.listener = listener;
    await this.call({ method: 'listen', caller: this.caller });
  }

  async run(input: string, folder: string): Promise<Answer> {
    return (await this.call({ method: 'run', input, folder })) as Answer;
  }

  complete(text: string): ReturnType<Interpreter['complete']> {
    return this.call({ method: 'complete', text }) as ReturnType<Interpreter['complete']>;
  }

  async interrupt(): Promise<void> {
    await this.call({ method: 'interrupt' });
  }

  private call(call: Call): Promise<unknown> {
    if (!this.socket.writable) return Promise.reject(new Error('The session has ended.'));
    const answer = deferred<unknown>();
    this.calls.set(++this.lastId, answer);
    this.socket.write(`${JSON.stringify({ id: this.lastId, ...call })}\n`);
    return answer.promise;
  }

  private receive(message: Message): void {
    if ('event' in message) {
      this.hasEnded ||= message.event === 'exit';
      return this.listener?.(message);
    }
    const answer = this.calls.get(message.id);
    this.calls.delete(message.id);
    if (message.error === undefined) answer?.resolve(message.result);
    else answer?.reject(new Error(message.error));
  }
}
