// A guest's way into a session that another process runs.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { deferred, hasCode, orFail } from '../../../../src/core';
import { isPrivateSocket } from '../../../shared/private-folder';
import { listingsFor, readListings, removeListing } from './listings';
import type { Greeting, HeadName, SessionListing } from './listings';

const GREETING_MS = 10_000;

/** Undefined if the session has gone. One that was killed could not take itself off the list, so that is done here. */
export async function connectIfAlive(listing: SessionListing): Promise<Socket | undefined> {
  const isPrivate = (): boolean => isPrivateSocket(listing.folder, listing.socket);
  const socket = isPrivate() ? connect(listing.socket) : undefined;
  try {
    if (socket) await once(socket, 'connect');
    // A reset is one more way for the session to end, and `close` follows it.
    if (socket && isPrivate()) return socket.on('error', () => socket.destroy());
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ECONNREFUSED')) throw error;
  }
  socket?.destroy();
  removeListing(listing);
  return undefined;
}

function describe(listings: SessionListing[]): string {
  return listings.map(({ id, title, cwd }) => `\n  ${id}  ${title}  (in ${cwd})`).join('');
}

const HOW_TO_CHOOSE: Record<HeadName, string> = {
  terminal: '--session ID',
  dap: '"join": "ID"',
  indium: '"join": "ID"',
};

/** Joins the session with this id, or else the only one of the project around `cwd`. */
export async function joinSession(head: HeadName, cwd: string, id: string | undefined): Promise<Socket> {
  const listings = id === undefined ? listingsFor(cwd) : readListings().filter((each) => each.id === id);
  const sockets = await Promise.all(listings.map(connectIfAlive));
  const live = listings.filter((_, index) => sockets[index]);
  const [listing, socket] = [live[0], sockets.find(Boolean)];
  if (!listing || !socket)
    throw new Error(
      id === undefined
        ? `There is no session in ${cwd}. Start one in an editor, or with "indium debug --background -- COMMAND".`
        : `There is no session ${id}.${describe(listingsFor(cwd))}`,
    );
  if (live.length > 1) {
    for (const each of sockets) each?.destroy();
    throw new Error(
      `There are ${live.length} sessions here. Choose one with ${HOW_TO_CHOOSE[head]}:${describe(live)}`,
    );
  }
  const welcome = deferred();
  socket.once('data', (chunk: Buffer) => {
    // The head may have begun to speak in the same chunk. The caller resumes the socket when it listens.
    socket.pause().unshift(chunk.subarray(1));
    welcome.resolve();
  });
  socket.once('close', () => welcome.reject(new Error(`Session ${listing.id} has just ended.`)));
  socket.write(`${JSON.stringify({ head, secret: listing.secret } satisfies Greeting)}\n`);
  try {
    await orFail(
      GREETING_MS,
      welcome.promise,
      `Session ${listing.id} does not answer. Its process may be suspended.`,
    );
  } catch (error) {
    socket.destroy();
    throw error;
  }
  return socket;
}
