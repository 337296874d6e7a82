// The socket to which Bun processes connect. Bun checks nothing before it obeys whoever listens there, and a process
// can outlive its session. So the socket lies in a private folder that stays, which no other user can ever make anew.
import { readdirSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { ensurePrivateFolder, isPrivateSocket } from './private-folder';

export const BUN_VARIABLE = 'BUN_INSPECT';

/** This makes Bun wait for its debugger. Bun 1.5 also takes it for a part of the socket's name. */
const WAIT = '?wait=1';
const OURS = /[\\/]indium[\\/]bun[\\/][\d-]+\?wait=1$/;
/** On macOS. Linux takes 107. */
const LONGEST_PATH = 103;

let lastSocket = 0;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Undefined on Windows, where no file can have such a name, and where the home folder will not do. */
export async function listenForBun(
  onConnection: (socket: Socket) => void,
): Promise<{ server: Server; path: string } | undefined> {
  if (process.platform === 'win32') return undefined;
  try {
    const folder = join(homedir(), '.cache', 'indium', 'bun');
    const path = join(folder, `${process.pid}-${Date.now() % 1e6}${++lastSocket}${WAIT}`);
    if (Buffer.byteLength(path) > LONGEST_PATH) return undefined;
    // A debugger that was killed has left its socket behind.
    for (const name of readdirSync(ensurePrivateFolder(folder)))
      if (OURS.test(join(folder, name)) && !isAlive(parseInt(name, 10)))
        rmSync(join(folder, name), { force: true });
    const server = createServer(onConnection);
    await new Promise<void>((resolve, reject) => server.once('error', reject).listen(path, resolve));
    return { server, path };
  } catch {
    // The user is told when a command turns out to be Bun's.
    return undefined;
  }
}

/** The value of the variable. Undefined unless this user listens at `path`: Bun would wait there for ever. */
export function bunAddress(path: string | undefined): string | undefined {
  return path !== undefined && isPrivateSocket(dirname(path), path) ? `unix://${path}` : undefined;
}

/** The variable's value, unless it is one of ours. */
export function withoutBunAddress(value: string | undefined): string | undefined {
  return value !== undefined && OURS.test(value) ? undefined : value;
}
