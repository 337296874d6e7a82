// The folder in which running sessions are listed, so that other clients can find them.
import { existsSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { isOwnFile, isPrivateFolder } from '../../../shared/private-folder';

export type HeadName = 'dap' | 'indium' | 'terminal';

export interface SessionListing {
  id: string;
  title: string;
  /** The real path of the run's working folder. */
  cwd: string;
  pid: number;
  socket: string;
  /** The private folder that holds the socket. */
  folder: string;
  /** A guest must repeat it. On Windows this is what keeps other users out, since they can open the pipe. */
  secret: string;
  file: string;
}

/** A guest's first line. The session answers with an empty line, and the head's own protocol follows. */
export interface Greeting {
  head: HeadName;
  secret: string;
}

const PROJECT_MARKS = ['.indium.json', 'package.json', '.git'];

/** In the home folder, since an editor and a terminal may well differ on where the temporary one is. */
export function listingsFolder(): string {
  return join(homedir(), '.cache', 'indium', 'sessions');
}

export function readListings(): SessionListing[] {
  const folder = listingsFolder();
  if (!existsSync(folder)) return [];
  if (!isPrivateFolder(folder))
    throw new Error(`${folder} is not private to you, so the sessions in it are not trusted. Remove it.`);
  const files = readdirSync(folder).flatMap((name) => (name.endsWith('.json') ? join(folder, name) : []));
  return files.filter(isOwnFile).flatMap((file) => {
    try {
      const listing = JSON.parse(readFileSync(file, 'utf8')) as SessionListing;
      return typeof listing.cwd === 'string' ? { ...listing, file } : [];
    } catch {
      // Its session has just ended and removed it, or it is no listing.
      return [];
    }
  });
}

export function removeListing({ file, folder, socket }: SessionListing): void {
  rmSync(file, { force: true });
  if (!isPrivateFolder(folder)) return;
  rmSync(folder === dirname(file) ? socket : folder, { recursive: true, force: true });
}

function contains(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** The home folder is no project, even if it is under version control. */
function projectAround(folder: string): string | undefined {
  if (folder === homedir() || folder === dirname(folder)) return undefined;
  return PROJECT_MARKS.some((name) => existsSync(join(folder, name)))
    ? folder
    : projectAround(dirname(folder));
}

/** The sessions that run in `cwd` or above it, or anywhere in the project around it. */
export function listingsFor(cwd: string): SessionListing[] {
  const real = realpathSync.native(cwd);
  const project = projectAround(real);
  return readListings().filter(
    ({ cwd: theirs }) => contains(theirs, real) || (project && contains(project, theirs)),
  );
}
