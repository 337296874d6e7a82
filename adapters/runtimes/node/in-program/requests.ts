// Sent into the debugged thread as source text. It hears of requests through Node's diagnostics channels.
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { PlainCall, plainCalls } from '../../../../src/core/injected/call-sites';
import type { createRequestLog, LoggedRequest } from './request-log';
import type { siteCapturer } from './task-origins';

interface HttpRequest extends ClientRequest {
  _header: string | null;
  _headerSent: boolean;
  outputData: { data: unknown; encoding: unknown }[];
  res: IncomingMessage | null;
}

interface UndiciRequest {
  method: string;
  origin: unknown;
  path: string;
  headers: string | unknown[];
}

/** Returns the thread's script and arguments. */
export function recordRequests(
  createLog: typeof createRequestLog,
  createCapturer: typeof siteCapturer,
  toPlain: typeof plainCalls,
): string[] {
  const key = Symbol.for('indium.requests');
  // Left by a debugger that had no chance to remove it.
  (Reflect.get(process, key) as { stop(): void } | undefined)?.stop();
  if (!Reflect.has(process, 'getBuiltinModule')) return process.argv.slice(1);
  const [log, capture] = [createLog(), createCapturer()];
  const framesKept = 60;
  const logged = new WeakMap<object, LoggedRequest>();
  const tapped = new WeakSet<object>();
  const undos: (() => void)[] = [];

  /** A failure of ours must never become the program's. It shows in the request's line instead. */
  const guarded = (request: object, work: () => void): void => {
    try {
      work();
    } catch (error) {
      log.end(logged.get(request), `not recorded: ${String(error)}`);
    }
  };
  const listen = <M extends { request: object }>(name: string, listener: (message: M) => void): void => {
    const channel = process.getBuiltinModule('diagnostics_channel').channel(name);
    const hear = (message: unknown): void => guarded((message as M).request, () => listener(message as M));
    channel.subscribe(hear);
    undos.push(() => channel.unsubscribe(hear));
  };
  /** Looks at the arguments of one method of one object. */
  const tap = (object: object, name: string, look: (...args: unknown[]) => void): boolean => {
    const method: unknown = Reflect.get(object, name);
    if (typeof method !== 'function') return false;
    const value = function (this: unknown, ...args: unknown[]): unknown {
      guarded(object, () => look(...args));
      return Reflect.apply(method, this, args);
    };
    return Reflect.defineProperty(object, name, { value, writable: true, configurable: true });
  };
  /** A request that has waited for a socket is heard of in the calls of another, which must not pass for its own. */
  const callsBelow = (maker: string | undefined) => (): PlainCall[] => {
    const sites = capture(framesKept, capture);
    const isOwn = maker === undefined || sites.some((site) => site.getFunctionName() === maker);
    return isOwn ? toPlain(sites.filter((site) => !site.getFileName()?.startsWith('node:'))) : [];
  };

  const urlOf = (request: HttpRequest): string =>
    request.path.startsWith('/')
      ? `${request.protocol}//${String(request.getHeader('host') ?? request.host)}${request.path}`
      : request.path;
  const onHttpRequest = ({ request }: { request: HttpRequest }): void => {
    if (logged.has(request)) return;
    const entry = log.begin(request.method, urlOf(request), callsBelow('ClientRequest'));
    logged.set(request, entry);
    const { bodies } = entry;
    if (typeof bodies === 'string') return;
    const add = (data: unknown, encoding: unknown): void => {
      entry.requestHeaders = request._header ?? '';
      bodies.request.isChunked = request.chunkedEncoding;
      log.addChunk(entry, 'request', data, encoding);
    };
    // What was written before the request had a socket begins with the headers.
    request.outputData.forEach(({ data, encoding }, index) =>
      add(index === 0 ? String(data).slice(request._header?.length) : data, encoding),
    );
    tap(request, '_send', add);
    request.once('close', () => {
      entry.status ??= request.res?.statusCode;
      log.end(entry, request.res?.complete ? undefined : 'aborted');
    });
  };
  // Node has the first since 22.12. Before that, `task-origins.ts` tells when a request is given its socket.
  listen('http.client.request.created', onHttpRequest);
  listen('indium.request.socket', onHttpRequest);
  listen('http.client.request.start', ({ request }: { request: HttpRequest }) => {
    const isLate = !logged.has(request);
    if (isLate) logged.set(request, log.begin(request.method, urlOf(request), callsBelow('ClientRequest')));
    const entry = logged.get(request);
    if (!entry) return;
    entry.requestHeaders = request._header ?? '';
    if (isLate) entry.bodies = 'before Node 22 it takes showAsyncStacks, or an earlier .network';
  });
  listen('http.client.response.finish', (message: { request: HttpRequest; response: IncomingMessage }) => {
    const { request, response } = message;
    const entry = logged.get(request);
    if (!entry) return;
    [entry.status, entry.responseHeaders] = [response.statusCode, response.rawHeaders.slice()];
    if (typeof entry.bodies === 'string') return log.end(entry);
    tap(response, 'push', (chunk) =>
      chunk === null ? log.end(entry) : log.addChunk(entry, 'response', chunk),
    );
  });
  listen('http.client.request.error', ({ request, error }: { request: HttpRequest; error: unknown }) =>
    log.end(logged.get(request), error),
  );

  listen('undici:request:create', ({ request }: { request: UndiciRequest }) => {
    const { method, origin, path, headers } = request;
    const entry = log.begin(
      method,
      path.startsWith('/') ? String(origin) + path : path,
      callsBelow(undefined),
    );
    logged.set(request, entry);
    entry.requestHeaders = headers.slice();
    if (typeof entry.bodies === 'string') return;
    // The undici of Node 20 and 22 has no channels for bodies.
    if (!tap(request, 'onData', (chunk) => log.addChunk(entry, 'response', chunk))) return;
    tap(request, 'onBodySent', (chunk) => log.addChunk(entry, 'request', chunk));
    tapped.add(request);
  });
  const onUndici = <M>(name: string, update: (entry: LoggedRequest, message: M) => void): void =>
    listen(`undici:${name}`, (message: M & { request: object }) => {
      const entry = logged.get(message.request);
      if (entry && !(name.includes('bodyChunk') && tapped.has(message.request))) update(entry, message);
    });
  onUndici(
    'client:sendHeaders',
    (entry, { headers }: { headers: string }) => (entry.requestHeaders = headers),
  );
  onUndici('request:bodyChunkSent', (entry, { chunk }: { chunk: unknown }) =>
    log.addChunk(entry, 'request', chunk),
  );
  onUndici(
    'request:headers',
    (entry, { response }: { response: { statusCode: number; headers: object } }) => {
      const { statusCode, headers } = response;
      entry.status = statusCode;
      entry.responseHeaders = (Array.isArray(headers) ? headers : Object.entries(headers).flat()).map(String);
    },
  );
  onUndici('request:bodyChunkReceived', (entry, { chunk }: { chunk: unknown }) =>
    log.addChunk(entry, 'response', chunk),
  );
  onUndici('request:trailers', (entry) => log.end(entry));
  onUndici('request:error', (entry, { error }: { error: unknown }) => log.end(entry, error));

  const stop = (): void => void (undos.forEach((undo) => undo()), Reflect.deleteProperty(process, key));
  Object.defineProperty(process, key, { value: { log, stop }, configurable: true });
  return process.argv.slice(1);
}
