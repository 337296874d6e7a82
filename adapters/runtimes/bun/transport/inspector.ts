import { deferred, TargetGone, type Deferred, type Trace } from '../../../../src/core/adapter-kit';
import { refusalOf } from '../../cdp/session';
import type { Message } from '../../cdp/tunnel';
import type { Commands, Events } from './protocol';

/** The conversation with one Bun process in WebKit's protocol, over whatever carries it. */
export class Inspector {
  private readonly ending = deferred();
  readonly closed = this.ending.promise;
  private readonly listeners = new Map<string, ((params: unknown) => void)[]>();
  private readonly pending = new Map<number, Deferred<unknown>>();
  /** Bun sends each reply to all its debuggers, so our ids keep clear of those that another would use. */
  private lastId = 1_000_000_000;
  private isOpen = true;

  constructor(
    private readonly carrier: { write(text: string): void; end(): void },
    private readonly trace: Trace,
  ) {}

  async send<M extends keyof Commands>(method: M, params: Commands[M][0]): Promise<Commands[M][1]> {
    if (!this.isOpen) throw new TargetGone();
    const [message, reply] = [{ id: ++this.lastId, method, params }, deferred<unknown>()];
    this.pending.set(message.id, reply);
    this.trace('indium -> runtime', message);
    this.carrier.write(JSON.stringify(message));
    return (await reply.promise) as Commands[M][1];
  }

  on<E extends keyof Events>(event: E, listener: (params: Events[E]) => void): void {
    this.listeners.set(event, [...(this.listeners.get(event) ?? []), listener as (params: unknown) => void]);
  }

  receive(text: string): void {
    const message = parseMessage(text);
    if (!message) return this.close();
    this.trace('runtime -> indium', message);
    const { id = 0, method = '', params, result, error } = message;
    const reply = this.pending.get(id);
    this.pending.delete(id);
    if (error) reply?.reject(refusalOf(error));
    else reply?.resolve(result);
    for (const listener of this.listeners.get(method) ?? []) listener(params);
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.carrier.end();
    this.listeners.clear();
    this.ending.resolve();
    for (const reply of this.pending.values()) reply.reject(new TargetGone());
    this.pending.clear();
  }
}

/** Undefined for what no inspector would send. */
function parseMessage(text: string): Message | undefined {
  try {
    const message: unknown = JSON.parse(text);
    return typeof message === 'object' && message !== null ? message : undefined;
  } catch {
    return undefined;
  }
}
