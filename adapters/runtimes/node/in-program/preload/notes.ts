import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isPrivateFolder } from '../../../../shared/private-folder';
import { NOTE_ENDING, type SessionAddress } from './contract';

let lastNote = 0;
let throughRelay: ((text: string) => void) | undefined;

/** For a process that can no longer write to the session's folder, because it has become another user. */
export function useRelayForNotes(send: (text: string) => void): void {
  throughRelay = send;
}

/** Shows the user one line. It goes through a file, which leaves nothing open here. */
export function note(session: SessionAddress | undefined, text: string): void {
  if (!session) return;
  if (!isPrivateFolder(session.folder)) return throughRelay?.(text);
  const file = join(session.folder, `${process.pid}-${++lastNote}`);
  try {
    writeFileSync(file, text);
    renameSync(file, file + NOTE_ENDING);
  } catch {
    // The debugger has gone, or this process may not write. The program must run on either way.
  }
}

export function noteUndebugged(session: SessionAddress | undefined, name: string, why: string): void {
  note(session, `${name} is not debugged: ${why}.`);
}
