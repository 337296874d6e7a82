import { LIMITS } from '../../../src/core';
import { OVERSIZE } from './limits';

const NEWLINE = 0x0a;

export interface LineListener {
  line(text: string): void;
  refused(problem: string, sample: string): void;
}

/** Cuts a byte stream into lines. One that is too long costs only itself. */
export class LineReader {
  private chunks: Buffer[] = [];
  private length = 0;

  constructor(
    private readonly listener: LineListener,
    private readonly limit: number = LIMITS.messageBytes,
  ) {}

  push(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; start = end + 1, end = chunk.indexOf(NEWLINE, start)) {
      this.add(chunk.subarray(start, end));
      const text = Buffer.concat(this.chunks).toString().trim();
      [this.chunks, this.length] = [[], 0];
      if (text) this.listener.line(text);
    }
    this.add(chunk.subarray(start));
  }

  private add(part: Buffer): void {
    if (this.length > this.limit) return;
    this.chunks.push(part);
    if ((this.length += part.length) <= this.limit) return;
    const sample = Buffer.concat(this.chunks, OVERSIZE.sampleBytes).toString();
    this.chunks = [];
    this.listener.refused(OVERSIZE.problem, sample);
  }
}

/** Undefined if the line is not JSON. */
export function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
