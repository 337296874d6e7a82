// Windows finds a process only through parents that still live, and the shell that we start dies with us.
// So there, we keep the ids of launchers such as npm and nodemon, which do not join the run to be debugged.
import type { Server } from 'node:net';
import type { Link } from './link';
import { onLines } from './preload/lines';
import { listenIn } from './sockets';

export interface LauncherListener {
  started(pid: number): void;
  ended(pid: number): void;
}

export class Launchers {
  private server: Server | undefined;
  /** Whether a process has been heard of since the command started. What it starts is found through it. */
  private isTopKnown = false;
  private watcherPid: number | undefined;

  constructor(private readonly listener: LauncherListener) {}

  /** The adapter's side of `preload/announce-launcher.ts`. Returns the socket's path. */
  async listen(folder: string): Promise<string> {
    const { server, path } = await listenIn(folder, 'launchers', (socket) => {
      // A reset is one more way for a process to end, and `close` follows it.
      socket.on('error', () => socket.destroy()).unref();
      onLines(socket, (line) => {
        const pid = Number(line);
        this.isTopKnown = true;
        this.listener.started(pid);
        socket.once('close', () => this.listener.ended(pid));
      });
    });
    this.server = server;
    return path;
  }

  /** `node --watch` loads no preload, so its first child speaks for it. It counts as alive while the command is. */
  joined({ watcherPid }: Link): void {
    if (this.isTopKnown) return;
    this.isTopKnown = true;
    this.watcherPid = watcherPid;
    if (watcherPid !== undefined) this.listener.started(watcherPid);
  }

  commandEnded(): void {
    if (this.watcherPid !== undefined) this.listener.ended(this.watcherPid);
    this.watcherPid = undefined;
    this.isTopKnown = false;
  }

  close(): void {
    this.server?.close();
  }
}
