import type { Cdp, CdpSession } from '../runtime/session';
import { keepNewest, remember } from '../support/collections';
import { shorten } from '../support/text';
import type { Lifetime } from '../values/reading/lifetime';
import { groupValue, textValue, type Value } from '../values/value';
import { BODY_BYTES, details, summary, type NetworkRequest } from './network-request';

const REQUESTS_KEPT = 200;
const MESSAGES_KEPT = 100;
const MESSAGE_LENGTH = 10_000;
/** A longer request body stays in the browser until it is asked for. */
const INLINE_BODY_BYTES = 200_000;

type ResponseExtra = Cdp.Network.ResponseReceivedExtraInfoEvent;

/**
 * The requests that share an id: one, and one more for each redirect. The headers that really went over the
 * network, cookies among them, come from another process, and so before or after the events of the page.
 */
class RedirectChain {
  readonly requests: NetworkRequest[] = [];
  readonly sentHeaders: Cdp.Network.Headers[] = [];
  readonly responseExtras: ResponseExtra[] = [];

  completed(): NetworkRequest[] {
    const overNetwork = this.requests.filter(({ hasExtraInfo }) => hasExtraInfo !== false);
    return this.requests.map((request) => {
      const index = overNetwork.indexOf(request);
      const { response } = request;
      const extra = this.responseExtras[index];
      return {
        ...request,
        headers: this.sentHeaders[index] ?? request.headers,
        response: extra
          ? { mimeType: response?.mimeType ?? '', status: extra.statusCode, headers: extra.headers }
          : response,
      };
    });
  }
}

/** The recent requests of a browser's targets. */
export class NetworkLog {
  private readonly chains = new Map<string, RedirectChain>();

  async listenTo(session: CdpSession): Promise<void> {
    this.followRequests(session);
    this.followMessages(session);
    await session.send('Network.enable', {
      maxTotalBufferSize: 10 * BODY_BYTES,
      maxResourceBufferSize: BODY_BYTES,
      maxPostDataSize: INLINE_BODY_BYTES,
    });
  }

  value(lifetime: Lifetime): Value {
    const requests = [...this.chains.values()].flatMap((chain) => chain.completed()).slice(-REQUESTS_KEPT);
    const rows = requests.map((request, index) => ({
      name: String(index),
      value: groupValue(summary(request), lifetime, () => details(request, lifetime)),
    }));
    if (rows.length === 0) return textValue('No requests so far.');
    return groupValue(rows.map(({ value }) => value.text).join('\n'), lifetime, () => Promise.resolve(rows));
  }

  private followRequests(session: CdpSession): void {
    session.on('Network.requestWillBeSent', (event) => {
      const { requestId, request, timestamp, redirectResponse: response, redirectHasExtraInfo } = event;
      if (request.url.startsWith('data:')) return;
      const { requests } = this.chainOf(requestId);
      // The first request of a frame or a worker may be reported by two targets.
      if (!response) requests.pop();
      else
        this.update(requestId, {
          response,
          ended: timestamp,
          hasExtraInfo: redirectHasExtraInfo,
          isRedirect: true,
        });
      requests.push({ ...request, requestId, sender: session, receiver: session, started: timestamp });
    });
    session.on('Network.requestWillBeSentExtraInfo', ({ requestId, headers }) =>
      this.chainOf(requestId).sentHeaders.push(headers),
    );
    session.on('Network.responseReceivedExtraInfo', (extra) =>
      this.chainOf(extra.requestId).responseExtras.push(extra),
    );
    session.on('Network.responseReceived', ({ requestId, response, hasExtraInfo }) =>
      this.update(requestId, { response, hasExtraInfo, receiver: session }),
    );
    session.on('Network.loadingFinished', ({ requestId, timestamp }) =>
      this.update(requestId, { ended: timestamp, receiver: session }),
    );
    session.on('Network.loadingFailed', (event) => {
      const { requestId, timestamp, errorText, corsErrorStatus, blockedReason, canceled } = event;
      const cause = corsErrorStatus
        ? `CORS: ${corsErrorStatus.corsError}`
        : blockedReason && `blocked: ${blockedReason}`;
      const failure = cause ? `${errorText} (${cause})`.trim() : errorText;
      this.update(requestId, { ended: timestamp, failure, isCanceled: canceled });
    });
  }

  private followMessages(session: CdpSession): void {
    const add = (requestId: string, name: string, text: string): void => {
      const request = this.chains.get(requestId)?.requests.at(-1);
      if (!request) return;
      (request.messages ??= []).push({ name, text: shorten(text, MESSAGE_LENGTH) });
      if (request.messages.length > MESSAGES_KEPT) request.messages.shift();
    };
    const textOf = ({ opcode, payloadData }: Cdp.Network.WebSocketFrame): string =>
      opcode === 1 ? payloadData : `<${Buffer.byteLength(payloadData, 'base64')} bytes>`;
    session.on('Network.webSocketCreated', ({ requestId, url }) => {
      const request = { method: 'GET', url, headers: {}, messages: [], hasExtraInfo: false };
      this.chainOf(requestId).requests.push({ ...request, requestId, sender: session, receiver: session });
    });
    session.on('Network.webSocketWillSendHandshakeRequest', ({ requestId, request, timestamp }) =>
      this.update(requestId, { headers: request.headers, started: timestamp }),
    );
    session.on('Network.webSocketHandshakeResponseReceived', ({ requestId, response }) =>
      this.update(requestId, { response: { ...response, mimeType: '' } }),
    );
    session.on('Network.webSocketFrameError', ({ requestId, errorMessage }) =>
      this.update(requestId, { failure: errorMessage }),
    );
    session.on('Network.webSocketClosed', ({ requestId, timestamp }) =>
      this.update(requestId, { ended: timestamp }),
    );
    session.on('Network.webSocketFrameSent', ({ requestId, response }) =>
      add(requestId, 'sent', textOf(response)),
    );
    session.on('Network.webSocketFrameReceived', ({ requestId, response }) =>
      add(requestId, 'received', textOf(response)),
    );
    session.on('Network.eventSourceMessageReceived', ({ requestId, eventName, data }) =>
      add(requestId, eventName, data),
    );
  }

  private chainOf(requestId: string): RedirectChain {
    const chain = remember(this.chains, requestId, () => new RedirectChain());
    keepNewest(this.chains, REQUESTS_KEPT);
    return chain;
  }

  private update(requestId: string, change: Partial<NetworkRequest>): void {
    const request = this.chains.get(requestId)?.requests.at(-1);
    if (request) Object.assign(request, change);
  }
}
