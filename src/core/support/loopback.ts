import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { hasCode } from './errors';

/** A client that says `localhost` may mean either. */
export const LOOPBACK_ADDRESSES = ['127.0.0.1', '::1'];

export class PortInUse extends Error {}

export interface LoopbackListener {
  port: number;
  close(): void;
}

/** Listens on one port of each loopback address that the machine has. For 0, that is a free one. */
export async function listenOnLoopback(
  requested: number,
  onConnection?: (socket: Socket) => void,
): Promise<LoopbackListener> {
  const servers: Server[] = [];
  const close = (): void => servers.forEach((server) => server.close());
  let port = requested;
  for (const address of LOOPBACK_ADDRESSES) {
    const server = createServer(onConnection).listen(port, address);
    try {
      await once(server, 'listening');
      port = (server.address() as AddressInfo).port;
      servers.push(server);
    } catch (cause) {
      if (hasCode(cause, 'EADDRNOTAVAIL', 'EAFNOSUPPORT')) continue;
      close();
      if (!hasCode(cause, 'EADDRINUSE')) throw cause;
      // What the system picked as free on one address may be taken on the other.
      if (port !== requested) return listenOnLoopback(requested, onConnection);
      throw new PortInUse(`Port ${port} is already in use. Stop the other server, or give another port.`, {
        cause,
      });
    }
  }
  if (servers.length === 0) throw new Error('This machine has no loopback address to listen on.');
  return { port, close };
}
