// Calls in both directions over a pair of streams, as one JSON object a line.
import type { Readable, Writable } from 'node:stream';
import {
  deferred,
  messageOf,
  RuntimeRefusal,
  TargetGone,
  type Deferred,
} from '../../../src/core/adapter-kit';

/** The core acts on the class of an error, so that travels with it. */
export interface Failure {
  kind: 'gone' | 'refusal' | 'other';
  message: string;
}

type Methods<T> = Record<keyof T, (...args: never[]) => unknown>;
/** A call without an id gets no reply. */
interface Call {
  id?: number;
  method: string;
  args: unknown[];
}
interface Reply {
  id: number;
  result?: unknown;
  failure?: Failure;
}

export function failureOf(error: unknown): Failure {
  const kind = error instanceof TargetGone ? 'gone' : error instanceof RuntimeRefusal ? 'refusal' : 'other';
  return { kind, message: messageOf(error) };
}

export function errorOf({ kind, message }: Failure): Error {
  return new { gone: TargetGone, refusal: RuntimeRefusal, other: Error }[kind](message);
}

/** JSON turns an `undefined` in a list into `null`. No call of ours passes a real one. */
export function withoutNulls(args: unknown[]): unknown[] {
  return args.map((arg) => arg ?? undefined);
}

export class Peer<Theirs extends Methods<Theirs>> {
  private readonly pending = new Map<number, Deferred<unknown>>();
  private lastId = 0;
  private isOpen = true;

  /** `onBroken` hears of a line that is no message, and of a call without a reply that has failed. */
  constructor(
    private readonly output: Writable,
    private readonly onBroken: (error: unknown) => void,
  ) {}

  /** Serves `ours` until `input` ends. Calls that are still pending then fail. */
  async serve<Ours extends Methods<Ours>>(input: Readable, ours: Ours): Promise<void> {
    let partial = '';
    try {
      for await (const chunk of input.setEncoding('utf8') as AsyncIterable<string>) {
        const [first = '', ...others] = chunk.split('\n');
        const lines = [partial + first, ...others];
        partial = lines.pop() ?? '';
        for (const line of lines) {
          const message = this.parse(line);
          if (!message) continue;
          if ('method' in message) void this.answer(message, ours);
          else await this.settle(message);
        }
      }
    } finally {
      this.isOpen = false;
      for (const { reject } of this.pending.values()) reject(new TargetGone());
      this.pending.clear();
    }
  }

  call<M extends keyof Theirs & string>(
    method: M,
    ...args: Parameters<Theirs[M]>
  ): Promise<Awaited<ReturnType<Theirs[M]>>> {
    if (!this.isOpen) return Promise.reject(new TargetGone());
    const reply = deferred<unknown>();
    this.pending.set(++this.lastId, reply);
    this.send({ id: this.lastId, method, args });
    return reply.promise as Promise<Awaited<ReturnType<Theirs[M]>>>;
  }

  tell<M extends keyof Theirs & string>(method: M, ...args: Parameters<Theirs[M]>): void {
    this.send({ method, args });
  }

  private send(message: Call | Reply): void {
    if (this.isOpen && this.output.writable) this.output.write(`${JSON.stringify(message)}\n`);
  }

  private parse(line: string): Call | Reply | undefined {
    try {
      const message: unknown = JSON.parse(line);
      if (typeof message === 'object' && message) return message as Call | Reply;
    } catch {
      // It is reported below, with its text.
    }
    this.onBroken(new Error(`Something else has written to the link: ${line.slice(0, 200)}`));
    return undefined;
  }

  private async answer({ id, method, args }: Call, ours: object): Promise<void> {
    try {
      const handler = (ours as Record<string, ((...args: unknown[]) => unknown) | undefined>)[method];
      if (!handler) throw new Error(`The link has no call "${method}".`);
      const returned = handler(...withoutNulls(args));
      const result = await returned;
      if (id !== undefined) this.send({ id, result });
    } catch (error) {
      if (id === undefined) this.onBroken(error);
      else this.send({ id, failure: failureOf(error) });
    }
  }

  /** Whoever waits for a reply gets to act on it before the next message, as it would have on the other side. */
  private settle({ id, result, failure }: Reply): Promise<void> {
    const reply = this.pending.get(id);
    this.pending.delete(id);
    if (failure) reply?.reject(errorOf(failure));
    else reply?.resolve(result);
    return new Promise((resolve) => setImmediate(resolve));
  }
}
