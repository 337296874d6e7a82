// Windows finds a process only through parents that still live, and the shell that we start dies with us.
// So there, launchers such as npm and nodemon, which do not join the run to be debugged, say who they are.
import type { Server } from 'node:net';
import { onLines } from './preload/lines';
import { listenIn } from './sockets';

export interface LauncherListener {
  started(pid: number): void;
  ended(pid: number): void;
}

/** The adapter's side of `preload/announce-launcher.ts`. */
export function listenForLaunchers(
  folder: string,
  listener: LauncherListener,
): Promise<{ server: Server; path: string }> {
  return listenIn(folder, 'launchers', (socket) => {
    // A reset is one more way for a process to end, and `close` follows it.
    socket.on('error', () => socket.destroy()).unref();
    onLines(socket, (line) => {
      const pid = Number(line);
      listener.started(pid);
      socket.once('close', () => listener.ended(pid));
    });
  });
}
