// Chromium opens at most six connections to an HTTP/1 server, and has no command to cancel a request of ours.
// So maps that never come would take them all, and the page could load nothing more from that server.
import { atMost, deferred, keepNewest, remember } from '../../../src/core/adapter-kit';

const OUR_CONNECTIONS = 4;
/** After this long, a request no longer holds up the next one, which then does without the browser. */
const TURN_MS = 500;
const SERVERS_KEPT = 1000;

interface Connection {
  /** Resolves when the requests so far have had their turn. */
  turn: Promise<void>;
  isBusy: boolean;
}

const servers = new Map<string, Connection[]>();

/** Calls `throughBrowser` when one of our connections is free, or `directly` if that one is stuck. */
export async function withinShare<T>(
  url: string,
  throughBrowser: () => Promise<T>,
  directly: () => Promise<T>,
): Promise<T> {
  const connections = remember(servers, new URL(url).host, () => []);
  keepNewest(servers, SERVERS_KEPT);
  const connection = (connections.length >= OUR_CONNECTIONS && connections.shift()) || {
    turn: Promise.resolve(),
    isBusy: false,
  };
  connections.push(connection);
  const [earlier, own] = [connection.turn, deferred()];
  connection.turn = own.promise;
  await earlier;
  if (connection.isBusy) {
    own.resolve();
    return directly();
  }
  connection.isBusy = true;
  const result = throughBrowser().finally(() => (connection.isBusy = false));
  void atMost(TURN_MS, Promise.allSettled([result])).then(own.resolve);
  return result;
}
