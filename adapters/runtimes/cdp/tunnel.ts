import { refusalOf, Session } from './session';
import type { Transmit } from './command-queue';

/** A reply or an event. WebKit's protocol has the same form. */
export interface Message {
  id?: number;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { message: string };
}

/** A session with a Node thread, over anything that carries JSON texts. */
export class Tunnel {
  readonly session: Session;
  private readonly replies = new Map<number, Parameters<Transmit>[2]>();
  private lastId = 0;

  constructor(
    private readonly carry: (json: string) => void,
    createSession = (transmit: Transmit): Session => new Session(transmit, true),
  ) {
    this.session = createSession(this.transmit);
  }

  /** Sends at once, without the session's care for the order of commands. */
  readonly transmit: Transmit = (method, params, settle) => {
    this.replies.set(++this.lastId, settle);
    this.carry(JSON.stringify({ id: this.lastId, method, params }));
  };

  receive(json: string): void {
    const { id, method = '', params, result, error } = JSON.parse(json) as Message;
    if (id === undefined) return this.session.dispatch(method, params);
    this.replies.get(id)?.(error && refusalOf(error), result);
    this.replies.delete(id);
  }
}
