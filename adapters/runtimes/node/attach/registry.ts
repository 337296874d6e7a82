// The folder through which `indium run` and listening sessions find each other.
import { realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { ensurePrivateFolder } from '../../../shared/private-folder';
import type { Listing, SessionAddress } from '../in-program/preload/contract';
import { readRegistry } from '../in-program/preload/find-session';

/** In the home folder, since an editor and a terminal may well differ on where the temporary one is. */
export function openRegistry(): string {
  return ensurePrivateFolder(join(homedir(), '.cache', 'indium', 'listening'));
}

/** Lists a session, and clears away those that were killed. Returns the function that takes it off the list. */
export function list(cwd: string, session: SessionAddress): () => void {
  const registry = openRegistry();
  for (const { file, listing } of readRegistry(registry)) if (!listing) rmSync(file, { force: true });
  const file = join(registry, `${Date.now()}-${basename(session.folder)}`);
  writeFileSync(file, JSON.stringify({ cwd: realpathSync.native(cwd), session } satisfies Listing));
  renameSync(file, `${file}.json`);
  return () => rmSync(`${file}.json`, { force: true });
}
