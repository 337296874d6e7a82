import type { Readable, Writable } from 'node:stream';
import { Client, deferred, messageOf, type Session } from '../../../src/core';
import type { HeadOptions } from '../shared/head-options';
import { answerInTime } from '../shared/limits';
import { Events } from './events';
import type { DapSession, Handlers } from './handler';
import { BREAKPOINTS } from './requests/breakpoints';
import { EXECUTION } from './requests/execution';
import { LIFECYCLE } from './requests/lifecycle';
import { SOURCES } from './requests/sources';
import { VALUES } from './requests/values';
import { Relay, SETUP_REQUESTS } from './relay';
import { Translator } from './translator';
import { Wire, type Request } from './wire';

const HANDLERS: Handlers = { ...LIFECYCLE, ...BREAKPOINTS, ...EXECUTION, ...VALUES, ...SOURCES };

/** One DAP session on a pair of streams. */
export class DapServer {
  private readonly over = deferred();
  /** Resolves when the editor has disconnected or gone, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly session: DapSession;
  private readonly answers = new Map<Request, Promise<void>>();
  private readonly setup: Request[] = [];
  private relay: Relay | undefined;

  /** With `joined`, the editor is a guest of that session. Otherwise it gets a session of its own. */
  constructor(input: Readable, output: Writable, options: HeadOptions, joined?: Session) {
    const core = joined ? new Client(joined, 'guest') : new Client(options.newSession());
    const [wire, translate] = [new Wire(output, options.trace), new Translator(core)];
    this.session = {
      core,
      wire,
      translate,
      planFor: options.planFor,
      join: (cwd, sessionId) => this.join(cwd, sessionId),
      events: new Events(core, wire, translate, output),
      inFlight: new Map(),
    };
    wire.listen(input, (request) => this.receive(request));
    const close = (): void => void this.close();
    input.on('end', close).on('error', close);
    output.on('error', close);
  }

  async close(): Promise<void> {
    try {
      this.relay?.close();
      await this.session.core.disconnect();
      // With the runtime gone, whatever was waiting for it fails now.
      await Promise.all(this.answers.values());
    } finally {
      this.over.resolve();
    }
  }

  private receive(request: Request): void {
    if (this.relay) return this.relay.forward(request);
    if (!this.session.started && SETUP_REQUESTS.test(request.command)) this.setup.push(request);
    this.answers.set(
      request,
      this.answer(request).finally(() => this.answers.delete(request)),
    );
  }

  private async join(cwd: string, sessionId: string | undefined): Promise<void> {
    const socket = await (await import('../shared/joining/connect')).joinSession('dap', cwd, sessionId);
    // News of a breakpoint must come after the answer that gives its id.
    const unanswered = (): Promise<void>[] =>
      this.setup.flatMap((request) => this.answers.get(request) ?? []);
    while (unanswered().length > 0) await Promise.all(unanswered());
    this.relay = new Relay(socket, this.session.wire, this.setup, (left, hasDisconnected) => {
      this.relay = undefined;
      for (const request of left) this.receive(request);
      if (hasDisconnected) void this.close();
    });
  }

  private async answer(request: Request): Promise<void> {
    const { wire, events, inFlight } = this.session;
    const { command, seq } = request;
    const handler = Object.hasOwn(HANDLERS, command) ? HANDLERS[command] : undefined;
    if (!handler) return wire.fail(request, `Indium does not support the request "${command}".`);
    const cancellation = new AbortController();
    inFlight.set(seq, cancellation);
    const release = handler.beforeEvents ? events.hold(handler.patient) : undefined;
    try {
      const body = handler.run(this.session, request.arguments, cancellation.signal);
      // Not awaited unless it must be: `initialized` has to come before the answer to any later request.
      if (!(body instanceof Promise)) wire.respond(request, body);
      else wire.respond(request, await (handler.patient ? body : answerInTime(body, cancellation.signal)));
      if (command === 'initialize') wire.event('initialized');
    } catch (error) {
      const failedToStart = ['launch', 'attach', 'restart'].includes(command);
      // The editor ends the session on this answer, and the output may tell why.
      if (failedToStart) events.flushOutput();
      wire.fail(request, messageOf(error), failedToStart);
    } finally {
      inFlight.delete(seq);
      release?.();
    }
    if (command === 'disconnect') void this.close();
  }
}
