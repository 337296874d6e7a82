import type { Cdp, CdpSession } from '../runtime/session';
import { keepNewest } from '../support/collections';
import { messageOf } from '../support/errors';
import { shorten } from '../support/text';
import type { Lifetime } from '../values/reading/lifetime';
import { groupValue, textValue, textVariables, type Value, type Variable } from '../values/value';

const REQUESTS_KEPT = 200;
const BODY_LENGTH = 100_000;
const BUFFERS = {
  maxTotalBufferSize: 20_000_000,
  maxResourceBufferSize: 2_000_000,
  maxPostDataSize: BODY_LENGTH,
};

interface NetworkRequest {
  session: CdpSession;
  requestId: string;
  request: Cdp.Network.Request;
  started: number;
  response?: Cdp.Network.Response;
  ended?: number;
  failure?: string;
}

/** The recent requests of a browser's targets. */
export class NetworkLog {
  private readonly exchanges = new Map<string, NetworkRequest>();

  async listenTo(session: CdpSession): Promise<void> {
    const update = (requestId: string, change: Partial<NetworkRequest>): void => {
      const exchange = this.exchanges.get(requestId);
      if (exchange) Object.assign(exchange, change);
    };
    session.on('Network.requestWillBeSent', ({ requestId, request, timestamp, redirectResponse }) => {
      const redirected = this.exchanges.get(requestId);
      this.exchanges.delete(requestId);
      if (redirected && redirectResponse)
        this.exchanges.set(`${requestId} ${timestamp}`, {
          ...redirected,
          response: redirectResponse,
          ended: timestamp,
        });
      if (!request.url.startsWith('data:'))
        this.exchanges.set(requestId, { session, requestId, request, started: timestamp });
      keepNewest(this.exchanges, REQUESTS_KEPT);
    });
    session.on('Network.responseReceived', ({ requestId, response }) =>
      update(requestId, { response, session }),
    );
    session.on('Network.loadingFinished', ({ requestId, timestamp }) =>
      update(requestId, { ended: timestamp }),
    );
    session.on('Network.loadingFailed', ({ requestId, timestamp, errorText }) =>
      update(requestId, { ended: timestamp, failure: errorText }),
    );
    await session.send('Network.enable', BUFFERS);
  }

  value(lifetime: Lifetime): Value {
    const rows = [...this.exchanges.values()].map((exchange, index) => ({
      name: String(index),
      value: groupValue(summary(exchange), lifetime, () => details(exchange, lifetime)),
    }));
    if (rows.length === 0) return textValue('No requests so far.');
    return groupValue(rows.map(({ value }) => value.text).join('\n'), lifetime, () => Promise.resolve(rows));
  }
}

function summary({ request, response, failure, started, ended }: NetworkRequest): string {
  const time = ended === undefined ? 'pending' : `${Math.round((ended - started) * 1000)} ms`;
  return `${request.method} ${response?.status ?? failure ?? '…'} ${request.url} ${time}`;
}

async function details(exchange: NetworkRequest, lifetime: Lifetime): Promise<Variable[]> {
  const { request, response } = exchange;
  const headers = (name: string, list: Cdp.Network.Headers): Variable => ({
    name,
    value: groupValue(`${Object.keys(list).length} headers`, lifetime, () =>
      Promise.resolve(textVariables(list)),
    ),
  });
  return [
    headers('request headers', request.headers),
    ...(request.postData === undefined ? [] : textVariables({ 'request body': request.postData })),
    ...(response
      ? [
          headers('response headers', response.headers),
          ...textVariables({ 'response body': await body(exchange) }),
        ]
      : []),
  ];
}

async function body({ session, requestId, response }: NetworkRequest): Promise<string> {
  if (response && response.status >= 300 && response.status < 400 && response.status !== 304) return '';
  try {
    const { body: text, base64Encoded } = await session.send('Network.getResponseBody', { requestId });
    return base64Encoded
      ? `<${Buffer.byteLength(text, 'base64')} bytes of ${response?.mimeType ?? 'binary data'}>`
      : shorten(text, BODY_LENGTH);
  } catch (error) {
    return `<not available: ${messageOf(error)}>`;
  }
}
