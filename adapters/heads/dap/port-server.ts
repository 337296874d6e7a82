import type { Socket } from 'node:net';
import { atMost, deferred, FLUSH_MS, listenOnLoopback, type LoopbackListener } from '../../../src/core';
import type { HeadOptions } from '../shared/head-options';
import { DapServer } from './server';

/**
 * A web page can post to a loopback port, with DAP messages in the body. Its request begins with the name
 * of a method, in which there can be no colon.
 */
const FIRST_HEADERS = ['content-length:', 'content-type:'];

/** Serves DAP on a loopback port. Each connection gets a session of its own. */
export class DapPortServer {
  private readonly over = deferred();
  /** Resolves when the server has closed, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly servers = new Set<DapServer>();
  private readonly flushes = new Set<Promise<unknown>>();
  private listener: LoopbackListener | undefined;
  private isClosed = false;

  constructor(private readonly options: HeadOptions) {}

  /** Returns the port, which for 0 is a free one. */
  async listen(requested: number): Promise<number> {
    this.listener = await listenOnLoopback(requested, (socket) => this.accept(socket));
    return this.listener.port;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.listener?.close();
    try {
      await Promise.all([...this.servers].map((server) => server.close()));
      await Promise.all(this.flushes);
    } finally {
      this.over.resolve();
    }
  }

  private accept(socket: Socket): void {
    // A reset is one more way for an editor to leave, and `close` follows it.
    socket.on('error', (error) => this.options.trace('editor -> indium', { connectionError: error.message }));
    let received = Buffer.alloc(0);
    const check = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk]);
      const start = received.toString('latin1').toLowerCase();
      if (FIRST_HEADERS.some((header) => header.startsWith(start))) return;
      socket.off('data', check);
      if (this.isClosed || !FIRST_HEADERS.some((header) => start.startsWith(header))) socket.destroy();
      else {
        socket.pause().unshift(received);
        this.serve(socket);
        socket.resume();
      }
    };
    socket.setNoDelay(true).on('data', check);
  }

  private serve(socket: Socket): void {
    const server = new DapServer(socket, socket, this.options);
    this.servers.add(server);
    socket.on('close', () => void server.close());
    void server.done.then(async () => {
      this.servers.delete(server);
      const flushed = atMost(FLUSH_MS, new Promise<void>((resolve) => socket.end(resolve)));
      this.flushes.add(flushed);
      await flushed;
      this.flushes.delete(flushed);
    });
  }
}
