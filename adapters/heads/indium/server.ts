import type { Socket } from 'node:net';
import { deferred, listenOnLoopback, type LoopbackListener } from '../../../src/core';
import type { HeadOptions } from '../shared/head-options';
import { IndiumClient } from './client';

export class IndiumServer {
  private readonly over = deferred();
  /** Resolves when the server has closed, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly clients = new Set<IndiumClient>();
  private listener: LoopbackListener | undefined;

  constructor(private readonly options: HeadOptions) {}

  /** Returns the port, which for 0 is a free one. */
  async listen(requested: number): Promise<number> {
    this.listener = await listenOnLoopback(requested, (socket) => this.accept(socket));
    return this.listener.port;
  }

  async close(): Promise<void> {
    this.listener?.close();
    try {
      await Promise.all([...this.clients].map((client) => client.close()));
    } finally {
      this.over.resolve();
    }
  }

  private accept(socket: Socket): void {
    const client: IndiumClient = new IndiumClient(socket, this.options, () => void this.onClose(client));
    this.clients.add(client);
    // A reset is one more way for a client to leave, and `close` follows it.
    socket.on('error', (error) => this.options.trace('editor -> indium', { connectionError: error.message }));
    socket.on('close', () => void client.close().finally(() => this.clients.delete(client)));
  }

  /** One client's `close` must not end another's session. */
  private onClose(leaving: IndiumClient): Promise<void> {
    const othersDebug = [...this.clients].some((client) => client !== leaving && client.core.isBusy);
    return othersDebug ? leaving.close() : this.close();
  }
}
