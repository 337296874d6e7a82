import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isPrivateFolder } from '../../../../shared/private-folder';
import { NOTE_ENDING, type SessionAddress } from './contract';

let lastNote = 0;

/** Shows the user one line. It goes through a file, which leaves nothing open here. */
export function note(session: SessionAddress | undefined, text: string): void {
  if (!session || !isPrivateFolder(session.folder)) return;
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
