// The only file that touches `@vscode/debugadapter`. Its `ProtocolServer` numbers messages and pairs
// our requests with their responses. Its stream reader has no size limit and ends the process on bad
// JSON, and its `DebugSession` answers success to what it does not know, so neither is used.
import type { Readable, Writable } from 'node:stream';
import { Event, Response } from '@vscode/debugadapter/lib/messages';
import { ProtocolServer } from '@vscode/debugadapter/lib/protocol';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { isRecord } from '../../../src/config/validate';
import { messageOf, type Trace } from '../../../src/core';
import { readWhileAnswerable, wellFormedJson, writeBatched } from '../shared/outbox';
import { frame, FrameReader } from './framing';

/** The package wants a time limit for each of our requests; whoever sends one keeps its own. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Request {
  seq: number;
  command: string;
  arguments?: unknown;
}

export class Wire {
  private readonly server = new ProtocolServer();

  constructor(
    private readonly output: Writable,
    private readonly trace: Trace,
  ) {
    this.server.onDidSendMessage((message) => {
      trace('indium -> editor', message);
      writeBatched(output, frame(wellFormedJson(message)));
    });
  }

  listen(input: Readable, onRequest: (request: Request) => void): void {
    const reader = new FrameReader({
      message: (body) => this.receive(body, onRequest),
      refused: (problem, sample) => this.refuse(problem, sample),
    });
    this.readAsFastAsEditor(input, (chunk) => reader.push(chunk));
  }

  readAsFastAsEditor(input: Readable, read: (chunk: Buffer) => void): void {
    readWhileAnswerable(input, this.output, read);
  }

  /** Sends on a response that another process has made, under a number of ours. */
  pass(response: DebugProtocol.Response): void {
    this.server.sendResponse({ ...response, seq: 0 });
  }

  respond(request: Request, body: object | undefined): void {
    this.server.sendResponse(Object.assign(new Response(request as DebugProtocol.Request), body && { body }));
  }

  fail(request: Request, message: string, showUser = false): void {
    // Editors read braces in `format` as the holes of a template.
    const text = message.includes('{')
      ? { format: '{_text}', variables: { _text: message } }
      : { format: message };
    this.server.sendResponse(
      Object.assign(new Response(request as DebugProtocol.Request, message || 'Failed.'), {
        body: { error: { id: 1, ...text, showUser } },
      }),
    );
  }

  event(name: string, body?: object): void {
    this.server.sendEvent(new Event(name, body));
  }

  /** Sends what has been batched, for work that does not return to the event loop. */
  flush(): void {
    this.output.uncork();
  }

  request(command: string, args: object): Promise<void> {
    return new Promise((resolve, reject) => {
      this.server.sendRequest(command, args, LONGEST_TIMER_MS, ({ success, message }) => {
        if (success) resolve();
        else reject(new Error(`The editor refused ${command}: ${message ?? 'it gave no reason'}.`));
      });
    });
  }

  private receive(body: string, onRequest: (request: Request) => void): void {
    let message: unknown;
    try {
      message = JSON.parse(body);
    } catch (error) {
      return this.refuse(`A message is not valid JSON: ${messageOf(error)}`, body);
    }
    this.trace('editor -> indium', message);
    if (!isRecord(message)) return this.refuse('A message is not a JSON object.', '');
    const { type, seq, command } = message;
    if (type === 'response') this.server.handleMessage(message as unknown as DebugProtocol.Response);
    else if (type === 'request' && typeof seq === 'number' && typeof command === 'string')
      onRequest({ seq, command, arguments: message.arguments });
    else this.refuse('A request needs "type": "request", a number "seq" and a string "command".', body);
  }

  /** Answers a message that cannot be read, if at least its number can. */
  private refuse(problem: string, sample: string): void {
    const seq = /"seq"\s*:\s*(\d+)/.exec(sample)?.[1];
    if (seq === undefined) this.event('output', { category: 'console', output: `${problem}\n` });
    else this.fail({ seq: Number(seq), command: /"command"\s*:\s*"(\w+)"/.exec(sample)?.[1] ?? '' }, problem);
  }
}
