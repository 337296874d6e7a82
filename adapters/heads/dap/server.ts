import type { Readable, Writable } from 'node:stream';
import type { Configuration } from '../../../src/config/configuration';
import { Client, deferred, messageOf, Session, type Plan, type Trace } from '../../../src/core';
import { answerInTime } from '../shared/limits';
import { Events } from './events';
import type { DapSession, Handlers } from './handler';
import { BREAKPOINTS } from './requests/breakpoints';
import { EXECUTION } from './requests/execution';
import { LIFECYCLE } from './requests/lifecycle';
import { SOURCES } from './requests/sources';
import { VALUES } from './requests/values';
import { Translator } from './translator';
import { Wire, type Request } from './wire';

const HANDLERS: Handlers = { ...LIFECYCLE, ...BREAKPOINTS, ...EXECUTION, ...VALUES, ...SOURCES };

/** One DAP session on a pair of streams. */
export class DapServer {
  private readonly over = deferred();
  /** Resolves when the editor has disconnected or gone, and all is cleaned up. */
  readonly done = this.over.promise;
  private readonly session: DapSession;
  private readonly answers = new Set<Promise<void>>();

  constructor(
    input: Readable,
    output: Writable,
    planFor: (configuration: Configuration) => Plan,
    trace: Trace,
  ) {
    const core = new Client(new Session());
    const [wire, translate] = [new Wire(output, trace), new Translator(core)];
    this.session = {
      core,
      wire,
      translate,
      planFor,
      events: new Events(core, wire, translate, output),
      inFlight: new Map(),
    };
    wire.listen(input, (request) => {
      const answer = this.answer(request).finally(() => this.answers.delete(answer));
      this.answers.add(answer);
    });
    const close = (): void => void this.close();
    input.on('end', close).on('error', close);
    output.on('error', close);
  }

  async close(): Promise<void> {
    try {
      await this.session.core.disconnect();
      // With the runtime gone, whatever was waiting for it fails now.
      await Promise.all(this.answers);
    } finally {
      this.over.resolve();
    }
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
