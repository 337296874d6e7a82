// Sent into the debugged thread as source text, so each function may use nothing from outside itself.
import type { PlainCall } from '../../../../src/core/injected/call-sites';
import type { RequestDetails, RequestSummary } from '../../../../src/core/injected/process-facts';

export interface Body {
  chunks: Buffer[];
  bytes: number;
  isChunked: boolean;
}

/** It holds copies only, so that nothing of the program's lives longer for it. */
export interface LoggedRequest extends RequestSummary {
  started: number;
  /** As they were sent, with the request line, or as names and values in turn. */
  requestHeaders: string | unknown[];
  responseHeaders?: unknown[];
  /** A text says why they are not kept. */
  bodies: { request: Body; response: Body } | string;
}

export interface RequestLog {
  begin(method: string, url: string, findCalls: () => PlainCall[]): LoggedRequest;
  addChunk(request: LoggedRequest, side: 'request' | 'response', chunk: unknown, encoding?: unknown): void;
  end(request: LoggedRequest | undefined, failure?: unknown): void;
  list(): { latest: RequestSummary[]; dropped: number };
  details(id: number): RequestDetails | undefined;
  /** From now on, every request is recorded in full. */
  want(): void;
  stopAt(text: string, pause: ((url: string) => void) | undefined): void;
}

/**
 * The latest requests of a thread. A user asks after the fact, so all are noted from the start. Bodies and stacks
 * cost more, so until the user has asked, a program that sends a flood has them taken for only some.
 */
export function createRequestLog(): RequestLog {
  const [requestsKept, bodyBytes, totalBytes] = [200, 1_000_000, 10_000_000];
  const [burst, perSecond] = [200, 20];
  const { Buffer } = process.getBuiltinModule('buffer');
  // Fake timers replace the clocks that a program can reach later.
  const uptime = process.uptime.bind(process);
  const requests: LoggedRequest[] = [];
  const stops = new Map<string, (url: string) => void>();
  let [count, keptBytes, allowance, lastStart, isWanted] = [0, 0, burst, 0, false];

  const dropBodies = (request: LoggedRequest | undefined): void => {
    if (typeof request?.bodies !== 'object') return;
    for (const { bytes } of Object.values(request.bodies)) keptBytes -= Math.min(bytes, bodyBytes);
    request.bodies = 'it was let go to make room for newer ones';
  };
  const pairsOf = (headers: string | unknown[]): string[] =>
    typeof headers === 'string'
      ? headers.split('\r\n').flatMap((line) => /^([^\s:]+): ?(.*)$/.exec(line)?.slice(1) ?? [])
      : headers.map(String);

  return {
    begin(method, url, findCalls) {
      const started = uptime();
      allowance = Math.min(burst, allowance + (started - lastStart) * perSecond);
      lastStart = started;
      const isInFull = isWanted || allowance >= 1;
      if (allowance >= 1) allowance--;
      const empty = (): Body => ({ chunks: [], bytes: 0, isChunked: false });
      const request: LoggedRequest = {
        id: ++count,
        method,
        url,
        started,
        requestHeaders: '',
        calls: isInFull ? findCalls() : [],
        bodies: isInFull
          ? { request: empty(), response: empty() }
          : 'it was one of a flood of requests before the first .network',
      };
      if (requests.push(request) > requestsKept) dropBodies(requests.shift());
      if (stops.size > 0) [...stops].find(([text]) => url.includes(text))?.[1](url);
      return request;
    },
    addChunk(request, side, chunk, encoding) {
      if (typeof request.bodies === 'string') return;
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, (encoding ?? 'utf8') as 'utf8') : chunk;
      if (!ArrayBuffer.isView(bytes)) return;
      const body = request.bodies[side];
      const length = Math.min(bytes.byteLength, bodyBytes - body.bytes);
      body.bytes += bytes.byteLength;
      if (length <= 0) return;
      body.chunks.push(Buffer.from(bytes.buffer.slice(bytes.byteOffset, bytes.byteOffset + length)));
      keptBytes += length;
      for (let index = 0; keptBytes > totalBytes && index < requests.length; index++)
        dropBodies(requests[index]);
    },
    end(request, failure) {
      if (!request || request.milliseconds !== undefined) return;
      request.milliseconds = (uptime() - request.started) * 1000;
      if (failure === undefined) return;
      const { code, message } = Object(failure) as { code?: unknown; message?: unknown };
      request.failure = [code, message, failure].find((each) => typeof each === 'string') ?? 'aborted';
    },
    list: () => ({
      latest: requests.map(({ id, method, url, status, failure, milliseconds, calls }) => ({
        ...{ id, method, url },
        ...{ status, failure, milliseconds, calls },
      })),
      dropped: count - requests.length,
    }),
    details(id) {
      const request = requests.find((each) => each.id === id);
      if (!request) return undefined;
      const { bodies, requestHeaders, responseHeaders } = request;
      const bodyOf = (side: 'request' | 'response'): RequestDetails['requestBody'] => {
        if (typeof bodies === 'string') return bodies;
        const { chunks, bytes, isChunked } = bodies[side];
        return { base64: Buffer.concat(chunks).toString('base64'), bytes, isChunked };
      };
      return {
        requestHeaders: pairsOf(requestHeaders),
        responseHeaders: responseHeaders && pairsOf(responseHeaders),
        requestBody: bodyOf('request'),
        responseBody: bodyOf('response'),
      };
    },
    want: () => void (isWanted = true),
    stopAt: (text, pause) => void (pause ? stops.set(text, pause) : stops.delete(text)),
  };
}
