import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { socketPathIn } from '../../../shared/private-folder';

/** A socket that only this user can reach. */
export async function listenIn(
  folder: string,
  name: string,
  onConnection: (socket: Socket) => void,
): Promise<{ server: Server; path: string }> {
  const path = socketPathIn(folder, name);
  const server = createServer(onConnection).listen(path);
  await once(server, 'listening');
  return { server, path };
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
