import type { Socket } from 'node:net';
import { deferred, listenOnLoopback, type LoopbackListener } from '../../../src/core';
import { IndiumClient, type ClientOptions } from './client';

export class IndiumServer {
  private readonly over = deferred();
  /** Resolves when the server has closed, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly clients = new Set<IndiumClient>();
  private listener: LoopbackListener | undefined;

  constructor(private readonly options: Omit<ClientOptions, 'onClose'>) {}

  /** Returns the port, which for 0 is a free one. */
  async listen(requested: number): Promise<number> {
    this.listener = await listenOnLoopback(requested, (socket) => this.accept(socket));
    return this.listener.port;
  }

  async close(): Promise<void> {
    this.listener?.close();
    try {
      await Promise.all([...this.clients].map((client) => client.end()));
    } finally {
      this.over.resolve();
    }
  }

  private accept(socket: Socket): void {
    const client = new IndiumClient(socket, {
      ...this.options,
      onClose: (leaving) => void this.onClose(leaving),
    });
    this.clients.add(client);
    // A reset is one more way for a client to leave, and `close` follows it.
    socket.on('error', (error) => this.options.trace('editor -> indium', { connectionError: error.message }));
    socket.on('close', () => void client.end().finally(() => this.clients.delete(client)));
  }

  /** One client's `close` must not end another's session. */
  private onClose(leaving: IndiumClient): Promise<void> {
    const othersDebug = [...this.clients].some((client) => client !== leaving && client.core.isBusy);
    return othersDebug ? leaving.end() : this.close();
  }
}
