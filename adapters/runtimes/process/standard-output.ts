import { createWriteStream } from 'node:fs';
import type { Writable } from 'node:stream';

/** Our stdout, as a stream that queues. On Windows `process.stdout` stops the whole process until its pipe is read. */
export function queuingStdout(): Writable {
  return process.platform === 'win32' ? createWriteStream('', { fd: 1 }) : process.stdout;
}
