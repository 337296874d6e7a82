// For `"join": true`. The session runs in another process, which serves this editor with a DAP head of its own.
import type { Socket } from 'node:net';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { writeBatched } from '../shared/outbox';
import { frame, FrameReader } from './framing';
import type { Request, Wire } from './wire';

/** What an editor sends before it attaches. The other side has to hear it too. */
export const SETUP_REQUESTS = /^(initialize|configurationDone|set(Function|Exception)?Breakpoints)$/;

export class Relay {
  private readonly pending = new Map<number, Request>();
  private readonly repeated = new Set<number>();
  private hasTerminated = false;
  private hasDisconnected = false;

  /** `onClose` gets the requests that are left unanswered, and whether the editor has said goodbye. */
  constructor(
    private readonly socket: Socket,
    private readonly wire: Wire,
    setup: Request[],
    onClose: (unanswered: Request[], hasDisconnected: boolean) => void,
  ) {
    const reader = new FrameReader(
      {
        message: (body) => this.receive(JSON.parse(body) as DebugProtocol.Response | DebugProtocol.Event),
        refused: (problem) => wire.event('output', { category: 'console', output: `${problem}\n` }),
      },
      Infinity,
    );
    wire.readAsFastAsEditor(socket.resume(), (chunk) => reader.push(chunk));
    socket.on('close', () => {
      if (!this.hasTerminated && !this.hasDisconnected) wire.event('terminated');
      onClose([...this.pending.values()], this.hasDisconnected);
    });
    for (const request of setup) {
      this.repeated.add(request.seq);
      this.send(request);
    }
  }

  forward(request: Request): void {
    this.pending.set(request.seq, request);
    this.send(request);
  }

  close(): void {
    this.socket.destroy();
  }

  private send(request: Request): void {
    writeBatched(this.socket, frame(JSON.stringify({ ...request, type: 'request' })));
  }

  private receive(message: DebugProtocol.Response | DebugProtocol.Event): void {
    if ('event' in message) {
      this.hasTerminated ||= message.event === 'terminated';
      if (message.event !== 'initialized') this.wire.event(message.event, message.body as object | undefined);
    } else if (this.repeated.delete(message.request_seq)) this.tellOfBreakpoints(message);
    else {
      this.pending.delete(message.request_seq);
      this.hasDisconnected ||= message.command === 'disconnect';
      this.wire.pass(message);
    }
  }

  /** The editor has had its answer, from before there was a program. Now it learns where each breakpoint is bound. */
  private tellOfBreakpoints({ body }: DebugProtocol.Response): void {
    const { breakpoints = [] } = (body ?? {}) as { breakpoints?: DebugProtocol.Breakpoint[] };
    for (const breakpoint of breakpoints)
      if (breakpoint.id !== undefined) this.wire.event('breakpoint', { reason: 'changed', breakpoint });
  }
}
