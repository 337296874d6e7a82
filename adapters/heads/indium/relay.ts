// For `"join": true`. The session runs in another process, which serves this client with a head of its own.
import type { Socket } from 'node:net';
import { isRecord } from '../../../src/config/validate';
import { LineReader, parseJson } from '../shared/lines';
import { readWhileAnswerable, writeBatched } from '../shared/outbox';

export interface RelayListener {
  /** A message of the other side, as it is to reach the client. */
  message(message: object): void;
  /** The session has ended, with these requests unanswered. */
  closed(unanswered: unknown[]): void;
}

export class Relay {
  private readonly pending: unknown[] = [];

  constructor(
    private readonly socket: Socket,
    toClient: Socket,
    listener: RelayListener,
  ) {
    const line = (text: string): void => {
      const message = parseJson(text);
      if (!isRecord(message)) return void socket.destroy();
      const index = this.pending.indexOf(message.id);
      if (index >= 0 && (message.type === 'success' || message.type === 'error'))
        this.pending.splice(index, 1);
      listener.message(message);
    };
    const reader = new LineReader({ line, refused: () => socket.destroy() }, Infinity);
    readWhileAnswerable(socket.resume(), toClient, (chunk) => reader.push(chunk));
    socket.on('close', () => listener.closed(this.pending));
  }

  forward(request: Record<string, unknown>): void {
    this.pending.push(request.id);
    writeBatched(this.socket, `${JSON.stringify(request)}\n`);
  }

  close(): void {
    this.socket.destroy();
  }
}
