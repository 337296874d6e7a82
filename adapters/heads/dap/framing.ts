import { LIMITS } from '../../../src/core';
import { OVERSIZE } from '../shared/limits';

const HEADER_END = '\r\n\r\n';
const LONGEST_HEADER = 8192;

export interface FrameListener {
  message(body: string): void;
  /** `sample` is as much of the message as was read. */
  refused(problem: string, sample: string): void;
}

export function frame(json: string): string {
  return `Content-Length: ${Buffer.byteLength(json)}${HEADER_END}${json}`;
}

/** Cuts a byte stream into DAP messages. A bad one costs only itself. */
export class FrameReader {
  private header = Buffer.alloc(0);
  private body: { missing: number; chunks: Buffer[]; oversize: boolean } | undefined;

  constructor(
    private readonly listener: FrameListener,
    private readonly limit: number = LIMITS.messageBytes,
  ) {}

  push(chunk: Buffer): void {
    let rest = chunk;
    while (rest.length > 0 || this.body?.missing === 0)
      rest = this.body ? this.readBody(this.body, rest) : this.readHeader(rest);
  }

  private readHeader(chunk: Buffer): Buffer {
    const data = this.header.length > 0 ? Buffer.concat([this.header, chunk]) : chunk;
    const end = data.indexOf(HEADER_END);
    this.header = end < 0 ? Buffer.from(data.subarray(-LONGEST_HEADER)) : Buffer.alloc(0);
    if (end < 0) return Buffer.alloc(0);
    const header = data.toString('latin1', 0, end);
    // Not anchored: what a wrong length has left of the last message may come before it.
    const length = /Content-Length: *(\d+) *(\r\n|$)/i.exec(header)?.[1];
    if (length === undefined) this.listener.refused('A message has no valid Content-Length header.', '');
    else this.body = { missing: Number(length), chunks: [], oversize: Number(length) > this.limit };
    return data.subarray(end + HEADER_END.length);
  }

  private readBody(body: NonNullable<FrameReader['body']>, chunk: Buffer): Buffer {
    const part = chunk.subarray(0, body.missing);
    body.missing -= part.length;
    if (!body.oversize) body.chunks.push(part);
    else if (body.chunks.length === 0) {
      body.chunks.push(Buffer.alloc(0));
      this.listener.refused(OVERSIZE.problem, part.toString('utf8', 0, OVERSIZE.sampleBytes));
    }
    if (body.missing === 0) {
      this.body = undefined;
      if (!body.oversize) this.listener.message(Buffer.concat(body.chunks).toString());
    }
    return chunk.subarray(part.length);
  }
}
