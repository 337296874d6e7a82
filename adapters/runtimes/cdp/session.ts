import {
  deferred,
  RuntimeRefusal,
  TargetGone,
  type CdpCommands,
  type CdpEvents,
  type CdpSession,
} from '../../../src/core/adapter-kit';
import { CommandQueue, type Transmit } from './command-queue';

type Listener = (params: unknown) => void;

/** The conversation with one target, over whatever carries it. When it ends, calls that are pending fail. */
export class Session implements CdpSession {
  private readonly ending = deferred();
  readonly closed = this.ending.promise;
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly pending = new Set<(error: Error) => void>();
  private tap: ((event: string, params: unknown) => void) | undefined;
  private open = true;

  private readonly queue: CommandQueue | undefined;

  constructor(
    private readonly transmit: Transmit,
    ofNode: boolean,
  ) {
    this.queue = ofNode ? new CommandQueue(transmit) : undefined;
  }

  /** Whether a message that is sent now could deadlock the runtime. */
  get mustKeepQuiet(): boolean {
    return this.queue?.isClosed ?? false;
  }

  get isOpen(): boolean {
    return this.open;
  }

  get isWaiting(): boolean {
    return this.pending.size > 0;
  }

  send<M extends keyof CdpCommands>(
    method: M,
    ...[params]: CdpCommands[M]['paramsType']
  ): Promise<CdpCommands[M]['returnType']> {
    return new Promise((resolve, reject) => {
      if (!this.open) throw new TargetGone();
      this.pending.add(reject);
      const settle: Parameters<Transmit>[2] = (error, result) => {
        this.pending.delete(reject);
        if (error) reject(error);
        else resolve(result);
      };
      if (this.queue) this.queue.send(method, params ?? {}, settle);
      else this.transmit(method, params ?? {}, settle);
    });
  }

  on<E extends keyof CdpEvents>(event: E, listener: (...params: CdpEvents[E]) => void): () => void {
    const listeners = this.listeners.get(event) ?? new Set();
    this.listeners.set(event, listeners.add(listener as unknown as Listener));
    return () => listeners.delete(listener as unknown as Listener);
  }

  /** For the one who passes all events on to a core that is elsewhere. */
  onEvery(listener: (event: string, params: unknown) => void): void {
    this.tap = listener;
  }

  dispatch(event: string, params: unknown): void {
    this.queue?.heard(event, params);
    this.tap?.(event, params);
    for (const listener of this.listeners.get(event) ?? []) listener(params);
  }

  close(): void {
    this.open = false;
    this.listeners.clear();
    this.tap = undefined;
    this.ending.resolve();
    for (const reject of this.pending) reject(new TargetGone());
    this.pending.clear();
  }
}

export function refusalOf({ message }: { message: string }): Error {
  if (message.startsWith('Could not find object with given id'))
    return new RuntimeRefusal(
      'This value is no longer available: it is too old, or was let go to save memory.',
    );
  // Chrome has no debugger for a frame whose sandbox forbids scripts, and the second follows from the first.
  if (/^(Script execution is prohibited|Debugger agent is not enabled)/.test(message))
    return new TargetGone('This document may run no scripts, so it has no debugger.');
  return /^Session with given id not found|^Target (closed|crashed)/.test(message)
    ? new TargetGone()
    : new RuntimeRefusal(message);
}
