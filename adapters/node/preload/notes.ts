import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NOTE_ENDING, type SessionAddress } from './contract';

let lastNote = 0;

/** Tells the user that a process is not debugged. It goes through a file, which leaves nothing open here. */
export function noteUndebugged({ folder }: SessionAddress, name: string, why: string): void {
  const file = join(folder, `${process.pid}-${++lastNote}`);
  try {
    writeFileSync(file, `${name} is not debugged: ${why}.`);
    renameSync(file, file + NOTE_ENDING);
  } catch {
    // The debugger has gone, or this process may not write. The program must run on either way.
  }
}
