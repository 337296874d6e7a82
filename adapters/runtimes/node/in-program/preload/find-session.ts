import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { currentUser, isOwnFile, isPrivateFolder, isPrivateSocket } from '../../../../shared/private-folder';
import type { Listing, PreloadOptions, SessionAddress } from './contract';

function isAlive({ folder, socket, adapterPid }: SessionAddress): boolean {
  try {
    return isPrivateSocket(folder, socket) && process.kill(adapterPid, 0);
  } catch {
    // There is no such process, or none of this user's.
    return false;
  }
}

/** Whether a session still runs, and as another user than this process, as after `su` or `setpriv`. */
export function isOtherUsers({ user, adapterPid }: SessionAddress): boolean {
  try {
    return user !== currentUser() && process.kill(adapterPid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Each file of the registry, with its listing if that session still lives. */
export function readRegistry(registry: string): { file: string; listing: Listing | undefined }[] {
  const names = isPrivateFolder(registry)
    ? readdirSync(registry).filter((name) => name.endsWith('.json'))
    : [];
  return names.map((name) => {
    const file = join(registry, name);
    try {
      const listing = JSON.parse(readFileSync(file, 'utf8')) as Listing;
      return { file, listing: isOwnFile(file) && isAlive(listing.session) ? listing : undefined };
    } catch {
      // Its session has just ended and removed it, or it is no listing.
      return { file, listing: undefined };
    }
  });
}

/** The listening session whose folder is nearest at or above `cwd`. */
export function sessionFor(registry: string, cwd: string): SessionAddress | undefined {
  const real = realpathSync.native(cwd);
  const contains = (folder: string): boolean => {
    const way = relative(folder, real);
    return way.split(sep)[0] !== '..' && !isAbsolute(way);
  };
  const listings = readRegistry(registry).flatMap(({ listing }) =>
    listing && contains(listing.cwd) ? listing : [],
  );
  // The names rise with time, so of two in one folder the newer wins.
  return listings.reverse().sort((a, b) => b.cwd.length - a.cwd.length)[0]?.session;
}

/** The session that this process is to join: its parent's, else one that listens for it or for its command. */
export function findSession({ session, search }: PreloadOptions): SessionAddress | undefined {
  if (session && (search ? isAlive(session) : isPrivateSocket(session.folder, session.socket)))
    return session;
  return search && (sessionFor(search.registry, process.cwd()) ?? sessionFor(search.registry, search.cwd));
}
