import type { Readable } from 'node:stream';

/** Unlike `readline`, it ends a line at `\n` only: JSON may hold the other separators as they are. */
export function onLines(stream: Readable, visit: (line: string) => void): void {
  let unfinished = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = unfinished + (lines[0] ?? '');
    unfinished = lines.pop() ?? '';
    for (const line of lines) visit(line);
  });
}
