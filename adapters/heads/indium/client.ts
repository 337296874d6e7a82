import type { Socket } from 'node:net';
import type { Configuration } from '../../../src/config/configuration';
import { isRecord } from '../../../src/config/validate';
import {
  atMost,
  Backlog,
  Client,
  FLUSH_MS,
  type Session,
  messageOf,
  noticeMessage,
  type Breakpoint,
  type BreakpointRequest,
  type OutputMessage,
} from '../../../src/core';
import type { HeadOptions } from '../shared/head-options';
import { Outbox, readWhileAnswerable, wellFormedJson, writeBatched } from '../shared/outbox';
import { LineReader } from '../shared/lines';
import { Relay } from './relay';
import { handlerFor, type IndiumSession } from './requests';
import { Translator } from './translator';

/** A web page can post to a loopback port, with lines of its choice in the body. */
const HTTP_REQUEST = /^[A-Z-]+ (\S+ HTTP\/\d|\/)/;

/** One connection. */
export class IndiumClient implements IndiumSession {
  readonly core: Client;
  readonly translate = new Translator();
  private readonly outbox: Outbox<OutputMessage>;
  private readonly breakpoints = new Map<Breakpoint, { id: string | number; toldLine?: number }>();
  /** A pause takes a moment to describe, and the notifications after it must wait. */
  private notifying = Promise.resolve();
  /** The client makes its REPL on the answer to `connect`, and fails on output that comes before. */
  private readonly earlyOutput = new Backlog<OutputMessage>(noticeMessage);
  private connecting = 0;
  private relay: Relay | undefined;
  private closing = false;
  private isFirstLine = true;

  /** `onClose` hears that the client has asked the server to exit. With `joined`, it is a guest of that session. */
  constructor(
    private readonly socket: Socket,
    private readonly options: HeadOptions,
    private readonly onClose: () => void,
    joined?: Session,
  ) {
    this.core = joined ? new Client(joined, 'guest') : new Client(options.newSession());
    const { core, translate } = this;
    void core.breakpoints.setExceptionFilters([{ kind: 'uncaught' }]);
    if (!joined) void core.configurationDone();
    this.outbox = new Outbox(
      socket,
      (message) => this.send({ type: 'log', payload: translate.log(message) }),
      noticeMessage,
      (until) => core.holdOutput(until),
    );
    core.on('output', (message) => {
      if (message.group === 'end') return;
      (this.connecting > 0 ? this.earlyOutput : this.outbox).push(message, message.text.length);
    });
    core.on('stopped', (stop) => this.notify(() => translate.paused(stop)));
    core.on('resumed', () => this.notify(() => ({ type: 'resumed' })));
    core.on('breakpoint', (breakpoint) => this.reportResolved(breakpoint));
    if (joined) core.join();
    const reader = new LineReader({
      line: (line) => this.unlessHttp(line, () => void this.answer(line)),
      refused: (problem, sample) => this.unlessHttp(sample, () => this.fail(idIn(sample), problem)),
    });
    readWhileAnswerable(socket.setNoDelay(true), socket, (chunk) => reader.push(chunk));
  }

  async setBreakpoint(id: string | number, request: BreakpointRequest | undefined): Promise<void> {
    for (const [known, entry] of this.breakpoints) if (entry.id === id) this.breakpoints.delete(known);
    const breakpoints = this.core.breakpoints.set(JSON.stringify(id), request ? [request] : []);
    for (const breakpoint of breakpoints) this.breakpoints.set(breakpoint, { id });
    await this.core.breakpoints.apply();
    for (const breakpoint of breakpoints) this.reportResolved(breakpoint);
  }

  async connect(configuring: Promise<Configuration>, joins: boolean): Promise<void> {
    if (!joins) return this.core.start(configuring.then(this.options.planFor));
    const { settings, join } = await configuring;
    await this.disconnect();
    const socket = await (
      await import('../shared/joining/connect')
    ).joinSession('indium', settings.cwd, join?.session);
    const relay: Relay = (this.relay = new Relay(socket, this.socket, {
      message: (message) => this.send(message),
      closed: (unanswered) => {
        if (this.relay === relay) this.relay = undefined;
        for (const id of unanswered) this.fail(id, 'The session has ended.');
      },
    }));
  }

  disconnect(): Promise<void> {
    this.relay?.close();
    this.relay = undefined;
    return this.core.disconnect();
  }

  async closeAfterAnswer(): Promise<void> {
    await this.disconnect();
    this.closing = true;
  }

  async close(): Promise<void> {
    await this.disconnect();
    await this.notifying;
    this.outbox.flush();
    await atMost(FLUSH_MS, new Promise<void>((resolve) => this.socket.end(resolve)));
  }

  private unlessHttp(line: string, act: () => void): void {
    if (this.isFirstLine && HTTP_REQUEST.test(line)) this.socket.destroy();
    this.isFirstLine = false;
    if (!this.socket.destroyed) act();
  }

  private async answer(line: string): Promise<void> {
    let id: unknown;
    let connects = false;
    try {
      const request = parseRequest(line);
      this.options.trace('editor -> indium', request);
      id = request.id;
      const { type, payload } = request;
      const action = isRecord(payload) ? payload.action : undefined;
      if (this.relay && type === 'runtime') return this.relay.forward(request);
      connects = action === 'connect';
      if (connects) this.connecting++;
      const result = await handlerFor(type, action)(this, payload);
      this.send({ id, type: 'success', payload: result ?? {} });
    } catch (error) {
      this.fail(id, messageOf(error));
    }
    if (connects && --this.connecting === 0) this.sendEarlyOutput();
    if (this.closing) this.onClose();
  }

  private sendEarlyOutput(): void {
    for (let message; (message = this.earlyOutput.shift());) this.outbox.push(message, message.text.length);
  }

  private reportResolved(breakpoint: Breakpoint): void {
    this.notify(() => {
      const entry = this.breakpoints.get(breakpoint);
      const { location } = breakpoint.status;
      const line = location && location.line0 + 1;
      if (!entry || entry.toldLine === line) return undefined;
      entry.toldLine = line;
      return line === undefined ? undefined : { type: 'breakpointResolved', id: entry.id, line };
    });
  }

  private notify(describe: () => object | undefined | Promise<object>): void {
    this.notifying = this.notifying.then(describe).then(
      (payload) => payload && this.send({ type: 'notification', payload }),
      (error: unknown) =>
        this.outbox.push(noticeMessage(`A pause could not be shown: ${messageOf(error)}`), 0),
    );
  }

  private fail(id: unknown, error: string): void {
    this.send({ id, type: 'error', payload: { error } });
  }

  private send(message: object): void {
    this.options.trace('indium -> editor', message);
    if (this.socket.writable) writeBatched(this.socket, `${wellFormedJson(message)}\n`);
  }
}

function parseRequest(line: string): Record<string, unknown> {
  let request: unknown;
  try {
    request = JSON.parse(line);
  } catch (cause) {
    throw new Error(`The message is not valid JSON: ${messageOf(cause)}`, { cause });
  }
  if (!isRecord(request)) throw new Error('The message is not a JSON object.');
  return request;
}

function idIn(sample: string): unknown {
  const id = /^\{\s*"id"\s*:\s*([1-9]\d*|0|"[\w -]*")/.exec(sample)?.[1];
  return id === undefined ? undefined : JSON.parse(id);
}
