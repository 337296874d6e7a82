// From the bytes that went over the network to the text that the program wrote or read.
import { isUtf8 } from 'node:buffer';
import type { RecordedBody } from '../injected/process-facts';
import { messageOf } from '../support/errors';

const LARGEST_UNPACKED = 20_000_000;

/** `headers` are those of the same message, by their names in lower case. */
export async function bodyText(body: RecordedBody | string, headers: Map<string, string>): Promise<string> {
  if (typeof body === 'string') return `<not available: ${body}>`;
  const kept = Buffer.from(body.base64, 'base64');
  const isCut = kept.length < body.bytes;
  let bytes: Buffer = body.isChunked ? withoutFraming(kept) : kept;
  try {
    for (const encoding of (headers.get('content-encoding') ?? '').split(',').reverse())
      bytes = await unpacked(bytes, encoding.trim().toLowerCase());
  } catch (error) {
    return `<${body.bytes} bytes that cannot be unpacked: ${messageOf(error)}>`;
  }
  // The cut may go through a character.
  const whole = [0, ...(isCut ? [1, 2, 3] : [])]
    .map((cut) => bytes.subarray(0, bytes.length - cut))
    .find(isUtf8);
  if (!whole || whole.includes(0))
    return `<${body.bytes} bytes of ${headers.get('content-type') ?? 'binary data'}>`;
  return whole.toString() + (isCut ? `… <the first ${kept.length} of ${body.bytes} bytes>` : '');
}

function withoutFraming(framed: Buffer): Buffer {
  const chunks: Buffer[] = [];
  for (let at = 0, lineEnd; (lineEnd = framed.indexOf('\r\n', at)) >= 0;) {
    const length = parseInt(framed.toString('latin1', at, lineEnd), 16);
    if (!length) break;
    chunks.push(framed.subarray(lineEnd + 2, lineEnd + 2 + length));
    at = lineEnd + length + 4;
  }
  return Buffer.concat(chunks);
}

/** A body that is cut off is unpacked as far as it goes. */
async function unpacked(bytes: Buffer, encoding: string): Promise<Buffer> {
  if (bytes.length === 0) return bytes;
  const { brotliDecompressSync, constants, unzipSync } = await import('node:zlib');
  const limit = { maxOutputLength: LARGEST_UNPACKED };
  if (encoding === 'br')
    return brotliDecompressSync(bytes, { ...limit, finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return ['gzip', 'x-gzip', 'deflate'].includes(encoding)
    ? unzipSync(bytes, { ...limit, finishFlush: constants.Z_SYNC_FLUSH })
    : bytes;
}
