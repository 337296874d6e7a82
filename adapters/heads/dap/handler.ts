import type { Configuration } from '../../../src/config/configuration';
import { validate, type Shape, type Valid } from '../../../src/config/validate';
import type { Client, FrameView, Plan } from '../../../src/core';
import type { Events } from './events';
import type { Translator } from './translator';
import type { Wire } from './wire';

/** What handlers work with. */
export interface DapSession {
  core: Client;
  wire: Wire;
  events: Events;
  translate: Translator;
  planFor(configuration: Configuration): Plan;
  /** Hands the editor over to a session that another process runs. */
  join: (cwd: string, sessionId: string | undefined) => Promise<void>;
  /** The requests that are not answered yet, by `seq`. */
  inFlight: Map<number, AbortController>;
  /** The last `launch` or `attach`, for `restart`. */
  started?: { request: 'launch' | 'attach'; args: unknown };
}

type Body = object | undefined;

export interface Handler {
  run(session: DapSession, args: unknown, signal: AbortSignal): Body | Promise<Body>;
  /** The response goes out before any event that comes meanwhile. */
  beforeEvents?: boolean;
  /** It may rightly take long, and sees to its own time limits and cancellation. */
  patient?: boolean;
}

export type Handlers = Record<string, Handler>;

export function handler<S extends Shape>(
  shape: S,
  run: (session: DapSession, args: Valid<S>, signal: AbortSignal) => Body | Promise<Body>,
): Handler {
  return { run: (session, args, signal) => run(session, validate(shape, args), signal) };
}

/** For a request whose response has no body. */
export function action<S extends Shape>(
  shape: S,
  run: (session: DapSession, args: Valid<S>) => unknown,
): Handler {
  return handler(shape, async (session, args) => void (await run(session, args)));
}

export function beforeEvents(inner: Handler): Handler {
  return { ...inner, beforeEvents: true };
}

export function patient(inner: Handler): Handler {
  return { ...inner, patient: true };
}

export function frameOf({ translate }: DapSession, frameId: number): FrameView {
  const { frame } = translate.frames.get(frameId);
  if (!frame)
    throw new Error(
      'This is an asynchronous caller. Its call is not on the stack, as it waits or has returned, so its variables cannot be read.',
    );
  return frame;
}

export function optionalFrame(session: DapSession, frameId: number | undefined): FrameView | undefined {
  return frameId ? frameOf(session, frameId) : undefined;
}
