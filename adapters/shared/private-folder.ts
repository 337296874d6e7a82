// Folders that only this user can enter, and the sockets in them. Whoever answers on such a socket can run
// code in the user's programs. The preload uses this file too, so it imports only Node's own modules.
import { chmodSync, lstatSync, mkdirSync, mkdtempSync, type BigIntStats } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';

/** A socket's path is cut at 103 bytes on macOS and at 107 on Linux. Chromium needs 48 for its own socket. */
const LONGEST_FOLDER = 55;
const OPEN_TO_OTHERS = 0o077;

/** Undefined on Windows, which has no owners and modes of this kind. There, a user's own folders are private. */
export function currentUser(): number | undefined {
  return process.geteuid?.();
}

function statsOf(path: string): BigIntStats | undefined {
  try {
    // Node 20 keeps the last plain result, and if that was a socket's, `require` stops following links.
    return lstatSync(path, { bigint: true });
  } catch {
    // It is gone, or lies where this user may not look.
    return undefined;
  }
}

/** Whether `folder` is this user's, is closed to all others, and is no link. Ask before trusting anything in it. */
export function isPrivateFolder(folder: string): boolean {
  const [stats, user] = [statsOf(folder), currentUser()];
  if (!stats?.isDirectory()) return false;
  return user === undefined || (Number(stats.uid) === user && (Number(stats.mode) & OPEN_TO_OTHERS) === 0);
}

/** Whether a file or a socket was made by this user. */
export function isOwnFile(path: string): boolean {
  const [stats, user] = [statsOf(path), currentUser()];
  return !!stats && (user === undefined || Number(stats.uid) === user);
}

/** Makes `folder` if it is missing, and closes it to others. Throws if it is not this user's own. */
export function ensurePrivateFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!statsOf(folder)?.isDirectory()) throw new Error(`${folder} is a link, and not a folder.`);
  if (!isOwnFile(folder)) throw new Error(`${folder} belongs to another user.`);
  chmodSync(folder, 0o700);
  return folder;
}

/** A new private folder with a path that is short enough for sockets. It is in `/tmp` if `TMPDIR` will not do. */
export function makeTemporaryFolder(): string {
  const prefix = resolve(tmpdir(), 'indium-');
  if (process.platform === 'win32') return mkdtempSync(prefix);
  try {
    if (Buffer.byteLength(`${prefix}XXXXXX`) <= LONGEST_FOLDER) return mkdtempSync(prefix);
  } catch {
    // TMPDIR is missing or cannot be written to. If `/tmp` fails too, its error is reported.
  }
  return mkdtempSync('/tmp/indium-');
}

/** Where to listen, for a folder from `makeTemporaryFolder`. On Windows that is a named pipe. */
export function socketPathIn(folder: string, name: string): string {
  return process.platform === 'win32' ? `\\\\.\\pipe\\${basename(folder)}-${name}` : join(folder, name);
}

/** Whether this user listens at `socket`. Ask before connecting, and again once connected, as it may be swapped. */
export function isPrivateSocket(folder: string, socket: string): boolean {
  return isPrivateFolder(folder) && (process.platform === 'win32' || isOwnFile(socket));
}
