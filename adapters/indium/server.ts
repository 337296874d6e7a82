import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { deferred, hasCode } from '../../src/core';
import { IndiumClient, type ClientOptions } from './client';

/** A client that says `localhost` may mean either. */
const LOOPBACK = ['127.0.0.1', '::1'];

export class IndiumServer {
  private readonly over = deferred();
  /** Resolves when the server has closed, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly servers: Server[] = [];
  private readonly clients = new Set<IndiumClient>();

  constructor(private readonly options: Omit<ClientOptions, 'onClose'>) {}

  /** Returns the port, which for 0 is a free one. */
  async listen(requested: number): Promise<number> {
    let port = requested;
    for (const address of LOOPBACK) {
      const server = createServer((socket) => this.accept(socket)).listen(port, address);
      try {
        await once(server, 'listening');
        port = (server.address() as AddressInfo).port;
        this.servers.push(server);
      } catch (cause) {
        if (hasCode(cause, 'EADDRINUSE'))
          throw new Error(`Port ${port} is already in use. Stop the other server, or give another port.`, {
            cause,
          });
        // The machine lacks this family.
        if (!hasCode(cause, 'EADDRNOTAVAIL', 'EAFNOSUPPORT')) throw cause;
      }
    }
    if (this.servers.length === 0) throw new Error('This machine has no loopback address to listen on.');
    return port;
  }

  async close(): Promise<void> {
    for (const server of this.servers) server.close();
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
