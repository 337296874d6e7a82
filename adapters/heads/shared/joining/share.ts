// Opens a running session to guests, on a socket that only this user can reach.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { realpathSync, renameSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { isRecord } from '../../../../src/config/validate';
import { atMost, FLUSH_MS, hasCode, type Plan } from '../../../../src/core';
import { ensurePrivateFolder, makeTemporaryFolder, socketPathIn } from '../../../shared/private-folder';
import { LineReader, parseJson } from '../lines';
import { connectIfAlive } from './connect';
import { listingsFolder, readListings, removeListing, type HeadName, type SessionListing } from './listings';

/** A socket's path is cut at 103 bytes on macOS. */
const LONGEST_SOCKET_PATH = 100;

export interface Guest {
  /** Resolves when the guest has had its last answers. */
  close(): Promise<void>;
}

/** For each head, loads it and gives the function that serves one guest. */
export type GuestHeads = Record<HeadName, () => Promise<(socket: Socket) => Guest>>;

let sessionsShared = 0;

function isProcessGone(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}

export class SharedSession {
  readonly listing: SessionListing;
  private readonly server = createServer((socket) => this.greet(socket));
  private readonly guests = new Map<Socket, Guest | undefined>();

  constructor(
    { title, settings }: Plan,
    private readonly heads: GuestHeads,
  ) {
    const id = ++sessionsShared === 1 ? `${process.pid}` : `${process.pid}.${sessionsShared}`;
    const listings = ensurePrivateFolder(listingsFolder());
    const name = `${id}-${randomUUID().slice(0, 8)}`;
    const fits =
      Buffer.byteLength(join(listings, name)) <= LONGEST_SOCKET_PATH || process.platform === 'win32';
    const cwd = realpathSync.native(settings.cwd);
    const folder = fits ? listings : makeTemporaryFolder();
    const [socket, file] = [socketPathIn(folder, name), join(listings, `${name}.json`)];
    this.listing = { id, title, cwd, pid: process.pid, socket, folder, secret: randomUUID(), file };
  }

  async open(): Promise<void> {
    const { listing } = this;
    await once(this.server.listen(listing.socket), 'listening');
    writeFileSync(`${listing.file}.part`, JSON.stringify(listing), { mode: 0o600 });
    renameSync(`${listing.file}.part`, listing.file);
    for (const other of readListings())
      if (isProcessGone(other.pid)) (await connectIfAlive(other))?.destroy();
  }

  /** It is off the list at once. */
  async close(): Promise<void> {
    this.server.close();
    removeListing(this.listing);
    const closing = [...this.guests].map(async ([socket, guest]) => {
      await guest?.close();
      await new Promise<void>((resolve) => socket.end(resolve));
    });
    await atMost(FLUSH_MS, Promise.all(closing));
    for (const socket of this.guests.keys()) socket.destroy();
  }

  private greet(socket: Socket): void {
    this.guests.set(socket, undefined);
    socket.on('error', () => socket.destroy()).on('close', () => this.guests.delete(socket));
    const read = (chunk: Buffer): void => reader.push(chunk);
    const reader = new LineReader({
      line: (line) => void this.admit(socket.off('data', read), parseJson(line)),
      refused: () => socket.destroy(),
    });
    socket.on('data', read);
  }

  private async admit(socket: Socket, greeting: unknown): Promise<void> {
    const { head, secret } = isRecord(greeting) ? greeting : {};
    if (secret !== this.listing.secret || !Object.hasOwn(this.heads, String(head)))
      return void socket.destroy();
    const serve = await this.heads[head as HeadName]();
    if (!this.guests.has(socket)) return;
    socket.write('\n');
    this.guests.set(socket, serve(socket));
  }
}
