// The two ways to Bun's inspector: it connects to a socket of ours, or we connect to a WebSocket of its own.
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { messageOf, type Trace } from '../../../../src/core/adapter-kit';
import { Inspector } from './inspector';

const LENGTH_BYTES = 4;

/** Each message is JSON behind its length. */
export function overSocket(socket: Socket, trace: Trace): Inspector {
  const write = (text: string): void => {
    const frame = Buffer.from(' '.repeat(LENGTH_BYTES) + text);
    frame.writeUInt32BE(frame.length - LENGTH_BYTES);
    socket.write(frame);
  };
  const inspector = new Inspector({ write, end: () => socket.destroySoon() }, trace);
  let length: number | undefined;
  socket.on('readable', () => {
    for (let bytes; (bytes = socket.read(length ?? LENGTH_BYTES) as Buffer | null);) {
      // A stream that has ended hands over what is left, however short.
      if (bytes.length < (length ?? LENGTH_BYTES)) return;
      if (length !== undefined) inspector.receive(bytes.toString());
      length = length === undefined ? bytes.readUInt32BE() : undefined;
    }
  });
  socket.on('error', () => inspector.close()).on('close', () => inspector.close());
  return inspector;
}

/** Unlike a connection that Bun makes, this one does not keep the program from ending. */
export async function overWebSocket(url: string, trace: Trace, timeout: number): Promise<Inspector> {
  const { default: WebSocket } = await import('ws');
  const socket = new WebSocket(url, {
    headers: { 'Ref-Event-Loop': '0' },
    handshakeTimeout: timeout,
    perMessageDeflate: false,
    maxPayload: 0,
  });
  const inspector = new Inspector(
    { write: (text) => socket.send(text), end: () => socket.terminate() },
    trace,
  );
  socket.on('message', (data: Buffer | string) => inspector.receive(data.toString()));
  socket.on('error', () => inspector.close()).on('close', () => inspector.close());
  try {
    await once(socket, 'open');
  } catch (cause) {
    throw new Error(`Cannot connect to ${url}: ${messageOf(cause)}.`, { cause });
  }
  return inspector;
}
