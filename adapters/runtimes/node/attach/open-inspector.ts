// Turns on the inspector of a Node process that was started without one.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { basename } from 'node:path';
import type { Endpoint } from '../../../../src/config/configuration';
import { hasCode, LOOPBACK_ADDRESSES, messageOf } from '../../../../src/core/adapter-kit';

function isNodeProcess(pid: number): boolean {
  // A program can change its title, which is all that `ps` shows on Linux.
  const executable =
    process.platform === 'linux'
      ? readlinkSync(`/proc/${pid}/exe`)
      : execFileSync('ps', ['-o', 'ucomm=', '-p', String(pid)], { encoding: 'utf8' });
  return /node|electron/i.test(basename(executable));
}

function whyNotOpened(error: unknown): string {
  if (hasCode(error, 'ESRCH')) return 'there is no such process';
  // On Windows, each Node process publishes a mapping through which its inspector is opened.
  if ((error as NodeJS.ErrnoException).syscall === 'OpenFileMappingW')
    return 'it is not Node, or runs as another user';
  return messageOf(error);
}

async function isListening({ host, port, timeout }: Endpoint): Promise<boolean> {
  const attempts = (host === 'localhost' ? LOOPBACK_ADDRESSES : [host]).map((address) => {
    const socket = connect({ host: address, port, signal: AbortSignal.timeout(timeout) });
    return once(socket, 'connect').then(() => socket.destroy());
  });
  return (await Promise.allSettled(attempts)).some(({ status }) => status === 'fulfilled');
}

/** Returns whether the process was told to open the port, which it is not if the port is open already. */
export async function openInspectorOf(pid: number, endpoint: Endpoint): Promise<boolean> {
  try {
    if (pid <= 0) throw new Error('that is no process id');
    process.kill(pid, 0);
    // The signal that opens Node's inspector ends most other programs.
    if (process.platform !== 'win32' && !isNodeProcess(pid)) throw new Error('it is not Node');
    if (await isListening(endpoint)) return false;
    // Unlike SIGUSR1 itself, this works on Windows too.
    (process as unknown as { _debugProcess(pid: number): void })._debugProcess(pid);
    return true;
  } catch (cause) {
    throw new Error(`Cannot attach to process ${pid}: ${whyNotOpened(cause)}.`, { cause });
  }
}
