// Serves the terminals that have joined a session of this process.
import type { Socket } from 'node:net';
import { isRecord } from '../../../src/config/validate';
import { Client, messageOf, type Session } from '../../../src/core';
import type { Guest } from '../shared/joining/share';
import { LineReader, parseJson } from '../shared/lines';
import { Outbox, wellFormedJson, writeBatched } from '../shared/outbox';
import { noticeEvent, type TerminalEvent } from './events';
import { LocalInterpreter, type Listener } from './interpreter';
import type { Call, Message } from './remote-interpreter';

interface Seat {
  client: Client;
  interpreter: LocalInterpreter;
}

/** For each session, the one client that stands for all calls of `indium send`, so that its breakpoints last. */
const senders = new WeakMap<Session, Seat>();

function seatOf(client: Client): Seat {
  return { client, interpreter: new LocalInterpreter(client) };
}

/** Makes `client` the one that `indium send` speaks for, until it ends. */
export function appointSender(session: Session, client: Client): Seat {
  const seat = seatOf(client);
  client.abilities.isUnattended = true;
  client.once('ended', () => senders.delete(session));
  senders.set(session, seat);
  return seat;
}

export class TerminalGuest implements Guest {
  private readonly outbox: Outbox<TerminalEvent>;
  private readonly answers = new Set<Promise<void>>();
  private seat: Seat | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly session: Session,
  ) {
    this.outbox = new Outbox<TerminalEvent>(socket, (event) => this.write(event), noticeEvent);
    const line = (text: string): void => {
      const answer = this.answer(parseJson(text)).finally(() => this.answers.delete(answer));
      this.answers.add(answer);
    };
    const reader = new LineReader({ line, refused: () => socket.destroy() });
    socket.on('data', (chunk: Buffer) => reader.push(chunk)).on('close', () => void this.leave());
  }

  async close(): Promise<void> {
    await Promise.all([...this.answers, this.seat?.interpreter.settled()]);
  }

  private async leave(): Promise<void> {
    const { seat } = this;
    seat?.interpreter.unlisten(this.hear);
    if (seat && !seat.client.abilities.isUnattended) await seat.client.disconnect();
  }

  private readonly hear: Listener = (event) => {
    if (event.event === 'output') this.outbox.push(event, event.text.length);
    else this.send(event);
  };

  private async answer(request: unknown): Promise<void> {
    if (!isRecord(request) || typeof request.id !== 'number') return void this.socket.destroy();
    try {
      this.send({ id: request.id, result: await this.carryOut(request as Call) });
    } catch (error) {
      this.send({ id: request.id, error: messageOf(error) });
    }
  }

  private async carryOut(call: Call): Promise<unknown> {
    const { session } = this;
    if (call.method === 'listen') {
      const guest = (): Client => new Client(session, 'guest');
      this.seat ??=
        call.caller === 'send' ? (senders.get(session) ?? appointSender(session, guest())) : seatOf(guest());
      this.seat.client.join();
      return this.seat.interpreter.listen(this.hear);
    }
    const interpreter = this.seat?.interpreter;
    if (interpreter && call.method === 'run') return interpreter.run(call.input, call.folder);
    if (interpreter && call.method === 'complete') return interpreter.complete(call.text);
    if (interpreter && call.method === 'interrupt') return interpreter.interrupt();
    throw new Error(
      `The session does not understand "${call.method}". It may be of another version of Indium.`,
    );
  }

  /** After all the output that has come before it. */
  private send(message: Message): void {
    this.outbox.flush();
    this.write(message);
  }

  private write(message: Message): void {
    if (this.socket.writable) writeBatched(this.socket, `${wellFormedJson(message)}\n`);
  }
}
