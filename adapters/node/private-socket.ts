import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { basename, join } from 'node:path';

/** A socket that only this user can reach. */
export async function listenIn(
  folder: string,
  name: string,
  onConnection: (socket: Socket) => void,
): Promise<{ server: Server; path: string }> {
  const path = process.platform === 'win32' ? `\\\\.\\pipe\\${basename(folder)}-${name}` : join(folder, name);
  const server = createServer(onConnection).listen(path);
  await once(server, 'listening');
  return { server, path };
}
