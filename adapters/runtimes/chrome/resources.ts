import { LIMITS, RuntimeRefusal, type CdpSession } from '../../../src/core/adapter-kit';
import { download, tooLarge } from '../cdp/http';
import { withinShare } from './connection-share';

const CHUNK_BYTES = 4 * 1024 * 1024;

/** Reads a URL through the browser, which has the page's cookies and its verdict on certificates. */
export async function readThroughBrowser(
  session: CdpSession,
  frameId: string | undefined,
  url: string,
  disableCache: boolean,
  onArrived: () => void,
): Promise<string> {
  if (!/^https?:/.test(url)) throw new Error(`${url} is neither an HTTP URL nor a file of the project`);
  const read = (): Promise<string> => load(session, frameId, url, disableCache, onArrived);
  // A request of our own lacks the page's cookies, so the browser may succeed where it fails.
  return url.startsWith('http:') ? withinShare(url, read, () => download(url).catch(read)) : read();
}

async function load(
  session: CdpSession,
  frameId: string | undefined,
  url: string,
  disableCache: boolean,
  onArrived: () => void,
): Promise<string> {
  const options = { disableCache, includeCredentials: true };
  let loaded;
  try {
    loaded = await session.send('Network.loadNetworkResource', { frameId, url, options });
  } catch (error) {
    // The page's content security policy applies to this request too.
    if (error instanceof RuntimeRefusal) return download(url);
    throw error;
  }
  const { stream: handle, httpStatusCode, netErrorName } = loaded.resource;
  if (handle === undefined)
    throw new Error(
      httpStatusCode
        ? `${url} answered with status ${httpStatusCode}`
        : `${url} could not be loaded (${netErrorName ?? 'no reason given'})`,
    );
  onArrived();
  const chunks: Buffer[] = [];
  try {
    for (let size = 0, ended = false; !ended;) {
      const { data, eof, base64Encoded } = await session.send('IO.read', { handle, size: CHUNK_BYTES });
      const chunk = Buffer.from(data, base64Encoded ? 'base64' : 'utf8');
      chunks.push(chunk);
      if ((size += chunk.length) > LIMITS.mapBytes) throw tooLarge(url);
      ended = eof;
    }
  } finally {
    await session.send('IO.close', { handle });
  }
  return Buffer.concat(chunks).toString();
}
