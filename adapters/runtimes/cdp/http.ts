import { LIMITS, megabytes } from '../../../src/core/adapter-kit';

const MOST_REDIRECTS = 5;

export function tooLarge(url: string): Error {
  return new Error(`${url} is larger than the limit of ${megabytes(LIMITS.mapBytes)}`);
}

/** `fetch` would do, but loading it costs more start-up time than all of Indium. */
export async function download(
  url: string,
  signal = AbortSignal.timeout(LIMITS.downloadSeconds * 1000),
  redirects = 0,
): Promise<string> {
  const { get } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
  return new Promise((resolve, reject) => {
    const request = get(url, { signal, agent: false }, (response) => {
      const { statusCode = 0, headers } = response;
      if (statusCode !== 200) {
        response.destroy();
        if (headers.location && redirects < MOST_REDIRECTS && URL.canParse(headers.location, url))
          resolve(download(new URL(headers.location, url).href, signal, redirects + 1));
        else reject(new Error(`${url} answered with status ${statusCode}`));
        return;
      }
      const chunks: Buffer[] = [];
      let size = 0;
      response.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (Math.max(size, Number(headers['content-length'] ?? 0)) > LIMITS.mapBytes)
          response.destroy(tooLarge(url));
        else chunks.push(chunk);
      });
      response.on('end', () => resolve(Buffer.concat(chunks).toString()));
      response.on('error', reject);
    });
    request.on('error', reject);
  });
}
