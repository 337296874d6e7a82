// The only file that touches `chrome-remote-interface`.
import type { Client } from 'chrome-remote-interface';
import { messageOf, TargetGone, within, type Trace } from '../../../src/core/adapter-kit';
import { QuickAck } from './quick-ack';
import { refusalOf, Session } from './session';

export interface ConnectionOptions {
  trace: Trace;
  timeout: number;
  /** Node's inspector needs workarounds that browsers do not. */
  toNode?: boolean;
}

/** One WebSocket to a runtime, and the sessions on it. */
export class Connection {
  readonly root: Session;
  private readonly children = new Map<string, Session>();
  private quickAck: QuickAck | undefined;

  private constructor(
    private readonly client: Client,
    private readonly options: ConnectionOptions,
  ) {
    // After each reply the package lists all that are still due, which for thousands takes minutes.
    // It needs the list only to fail them at the end, and our sessions do that themselves.
    client._callbacks = new Proxy({}, { ownKeys: () => [] });
    this.root = this.createSession(undefined);
    const acknowledge = (answered: () => void): void =>
      client.send('Runtime.getIsolateId', {}, undefined, answered);
    this.quickAck = options.toNode ? new QuickAck(acknowledge, this.root) : undefined;
    client.on('event', (message) => {
      options.trace('runtime -> indium', message);
      this.quickAck?.heard(message.method);
      (message.sessionId === undefined ? this.root : this.children.get(message.sessionId))?.dispatch(
        message.method,
        message.params,
      );
    });
    client.on('disconnect', () => this.close());
  }

  static async open(url: string, options: ConnectionOptions): Promise<Connection> {
    const { default: connect } = await import('chrome-remote-interface');
    // An empty protocol keeps the package from fetching the description and building an API from it.
    const connecting = connect({ target: url, protocol: { domains: [] } });
    try {
      const client = await within(options.timeout, connecting, () => {
        void Promise.allSettled([connecting.then((late) => late._ws.terminate())]);
        throw new Error(`it did not answer within ${options.timeout} ms`);
      });
      return new Connection(client, options);
    } catch (cause) {
      throw new Error(`Cannot connect to ${url}: ${messageOf(cause)}.`, { cause });
    }
  }

  /** The session for a target that `Target.attachedToTarget` has announced. */
  child(sessionId: string): Session {
    const session = this.createSession(sessionId);
    this.children.set(sessionId, session);
    void session.closed.then(() => this.children.delete(sessionId));
    return session;
  }

  closeChild(sessionId: string): void {
    this.children.get(sessionId)?.close();
  }

  stopQuickAcks(): void {
    this.quickAck?.stop();
    this.quickAck = undefined;
  }

  close(): void {
    for (const session of [...this.children.values(), this.root]) session.close();
    // The package's own `close` waits half a minute for a peer that no longer answers.
    this.client._ws.terminate();
  }

  private createSession(sessionId: string | undefined): Session {
    const { trace } = this.options;
    return new Session((method, params, settle) => {
      trace('indium -> runtime', { method, params, sessionId });
      this.quickAck?.said(method);
      this.client.send(method, params, sessionId, (error, reply) => {
        trace('runtime -> indium', { replyTo: method, reply, sessionId });
        if (error instanceof Error) return settle(new TargetGone());
        settle(error ? refusalOf(reply as { message: string }) : undefined, reply);
        this.quickAck?.heard(method);
      });
    }, this.options.toNode ?? false);
  }
}
