// How one request of a page is shown.
import { isUtf8 } from 'node:buffer';
import type { Cdp, CdpSession } from '../runtime/session';
import { messageOf } from '../support/errors';
import type { Lifetime } from '../values/reading/lifetime';
import { groupValue, textValue, textVariables, type Variable } from '../values/value';

/** The browser keeps no larger body for us. */
export const BODY_BYTES = 2_000_000;
const STATUSES_WITHOUT_BODY = [204, 205];

export interface NetworkRequest extends Pick<
  Cdp.Network.Request,
  'method' | 'url' | 'headers' | 'hasPostData' | 'postDataEntries'
> {
  requestId: string;
  /** A worker's script is asked for by its page, and received by the worker. */
  sender: CdpSession;
  receiver: CdpSession;
  /** Seconds on the browser's clock. */
  started?: number;
  ended?: number;
  response?: Pick<Cdp.Network.Response, 'status' | 'headers' | 'mimeType'>;
  /** False if a cache or a service worker has answered it. */
  hasExtraInfo?: boolean;
  isRedirect?: boolean;
  failure?: string;
  isCanceled?: boolean;
  /** The latest messages of a WebSocket or an `EventSource`. */
  messages?: { name: string; text: string }[];
}

export function summary(request: NetworkRequest): string {
  const { method, url, started, ended } = request;
  const time = ended === undefined ? 'pending' : `${Math.round((ended - (started ?? ended)) * 1000)} ms`;
  return `${method} ${outcomeOf(request)} ${url} ${time}`;
}

function outcomeOf(request: NetworkRequest): string {
  const { response, failure, isCanceled } = request;
  if (!response) return failure ?? '…';
  // Chrome 156 reports a `fetch` as cancelled when its response has no body to read.
  if (failure === undefined || (isCanceled && hasNoBody(request))) return String(response.status);
  return `failed (${failure}, after status ${response.status})`;
}

function hasNoBody({ method, response, isRedirect = false }: NetworkRequest): boolean {
  return isRedirect || method === 'HEAD' || STATUSES_WITHOUT_BODY.includes(response?.status ?? 0);
}

export async function details(request: NetworkRequest, lifetime: Lifetime): Promise<Variable[]> {
  const { headers, hasPostData, response, messages } = request;
  const group = (name: string, noun: string, list: Variable[]): Variable => ({
    name,
    value: groupValue(`${list.length} ${noun}`, lifetime, () => Promise.resolve(list)),
  });
  const body = async (name: string, read: Promise<string>): Promise<Variable> => ({
    name,
    value: textValue(await read.catch((error: unknown) => `<not available: ${messageOf(error)}>`)),
  });
  const rows = [group('request headers', 'headers', textVariables(headers))];
  if (hasPostData) rows.push(await body('request body', requestBody(request)));
  if (response) rows.push(group('response headers', 'headers', textVariables(response.headers)));
  if (messages) {
    const list = messages.map(({ name, text }, index) => ({
      name: `${index} ${name}`,
      value: textValue(text),
    }));
    rows.push(group('messages', 'messages', list));
  } else if (response) rows.push(await body('response body', responseBody(request)));
  return rows;
}

async function requestBody({ postDataEntries = [], sender, requestId }: NetworkRequest): Promise<string> {
  // A Blob or a file has an entry without bytes.
  const parts = postDataEntries.flatMap(({ bytes }) =>
    bytes === undefined ? [] : Buffer.from(bytes, 'base64'),
  );
  if (parts.length > 0 && parts.length === postDataEntries.length) return textOf(Buffer.concat(parts), '');
  const { postData, base64Encoded } = await sender.send('Network.getRequestPostData', { requestId });
  return base64Encoded ? textOf(Buffer.from(postData, 'base64'), '') : postData;
}

async function responseBody(request: NetworkRequest): Promise<string> {
  if (hasNoBody(request)) return '';
  const { receiver, requestId, response } = request;
  const { body, base64Encoded } = await receiver.send('Network.getResponseBody', { requestId });
  return base64Encoded ? textOf(Buffer.from(body, 'base64'), response?.mimeType ?? '') : body;
}

/** The bytes decide whether it is text, whatever type the server has named. */
function textOf(bytes: Buffer, mimeType: string): string {
  return isUtf8(bytes) && !bytes.includes(0)
    ? bytes.toString()
    : `<${bytes.length} bytes of ${mimeType || 'binary data'}>`;
}
