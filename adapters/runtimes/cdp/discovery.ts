import { setTimeout as pause } from 'node:timers/promises';
import { hasCode, messageOf, LOOPBACK_ADDRESSES } from '../../../src/core/adapter-kit';
import type { Endpoint } from '../../../src/config/configuration';
import { download } from './http';

/** A port gives no event when something starts to listen on it. */
const RETRY_MS = 50;
const LONGEST_ATTEMPT_MS = 10_000;

const BUN_REFUSAL =
  'Bun does not tell the address of its inspector. Set "websocketAddress" to the URL that it has printed.';

const RUNTIMES = {
  node: {
    page: '/json/list',
    start: (port: number) => `Start Node with --inspect=${port} or --inspect-brk=${port}`,
  },
  browser: {
    page: '/json/version',
    start: (port: number) =>
      `Start the browser with --remote-debugging-port=${port} and a --user-data-dir of its own`,
  },
};

/** Waits for a runtime to listen at `endpoint`, and returns the URL of its WebSocket. */
export async function discover(
  { host, port, timeout }: Endpoint,
  runtime: keyof typeof RUNTIMES,
  signal: AbortSignal,
  advice = `${RUNTIMES[runtime].start(port)}, or correct the host and port`,
): Promise<string> {
  const { page } = RUNTIMES[runtime];
  const deadline = performance.now() + timeout;
  let problem: string | undefined;
  do {
    const attempt = new AbortController();
    const timer = setTimeout(
      () => attempt.abort(),
      Math.min(Math.max(deadline - performance.now(), RETRY_MS), LONGEST_ATTEMPT_MS),
    );
    try {
      return await Promise.any(
        (await addressesOf(host)).map((address) => socketUrlAt(`${address}:${port}`, page, attempt.signal)),
      );
    } catch (error) {
      const causes: unknown[] = error instanceof AggregateError ? error.errors : [error];
      const cause = causes.find(
        (each) => !hasCode(each, 'ECONNREFUSED', 'EADDRNOTAVAIL', 'ENETUNREACH', 'EAFNOSUPPORT'),
      );
      if (cause instanceof Error && cause.message === BUN_REFUSAL) throw cause;
      problem =
        cause === undefined
          ? 'nothing listens there'
          : hasCode(cause, 'ABORT_ERR')
            ? // The last attempt is cut short, and says less than one that came to an end.
              (problem ?? 'it did not answer')
            : messageOf(cause);
    } finally {
      clearTimeout(timer);
      attempt.abort();
    }
    await pause(RETRY_MS, undefined, { signal });
  } while (performance.now() < deadline);
  throw new Error(`Cannot attach to ${host}:${port}: ${problem}. ${advice}.`);
}

/** Inspectors refuse a `Host` header that is a name, and may listen on only one of a name's addresses. */
async function addressesOf(host: string): Promise<string[]> {
  const addresses =
    host === 'localhost'
      ? LOOPBACK_ADDRESSES
      : (await (await import('node:dns/promises')).lookup(host.replace(/^\[|\]$/g, ''), { all: true })).map(
          ({ address }) => address,
        );
  return addresses.map((address) => (address.includes(':') ? `[${address}]` : address));
}

async function socketUrlAt(authority: string, page: string, signal: AbortSignal): Promise<string> {
  const body = await download(`http://${authority}${page}`, signal).catch(async (error: unknown) => {
    // Bun has no list, but does tell its name.
    const [version] = hasCode(error, 'ECONNREFUSED')
      ? []
      : await Promise.allSettled([download(`http://${authority}/json/version`, signal)]);
    throw version?.status === 'fulfilled' && /"Bun\b/.test(version.value) ? new Error(BUN_REFUSAL) : error;
  });
  const listed = /^\s*[[{]/.test(body)
    ? ([JSON.parse(body)].flat() as { webSocketDebuggerUrl?: string }[])
    : [];
  const path = /^wss?:\/\/[^/]*(\/.*)$/.exec(listed[0]?.webSocketDebuggerUrl ?? '')?.[1];
  if (path === undefined) throw new Error('what listens there is not such a runtime');
  // The advertised host is the runtime's own view, which from inside a container is not ours.
  return `ws://${authority}${path}`;
}
