import { readdirSync, readFileSync, rmSync, watch } from 'node:fs';
import { join } from 'node:path';
import { hasCode, shorten } from '../../../../src/core/adapter-kit';
import { isPrivateSocket } from '../../../shared/private-folder';
import { NOTE_ENDING, type SessionAddress } from '../in-program/preload/contract';

/** Shows the notes that `preload/notes.ts` leaves for a session. Returns the function that shows the last, and stops. */
export function followNotes({ folder, socket }: SessionAddress, notice: (text: string) => void): () => void {
  let isRemoved = false;
  const read = (): void => {
    if (isRemoved) return;
    isRemoved = !isPrivateSocket(folder, socket);
    if (isRemoved)
      return notice(`Processes that start from now on are not debugged: ${folder} has been removed.`);
    try {
      for (const name of readdirSync(folder).filter((file) => file.endsWith(NOTE_ENDING))) {
        notice(shorten(readFileSync(join(folder, name), 'utf8').replace(/\s+/g, ' '), 500));
        rmSync(join(folder, name));
      }
    } catch (error) {
      // It is being removed right now, which the next call reports.
      if (!hasCode(error, 'ENOENT')) throw error;
    }
  };
  let watcher: ReturnType<typeof watch> | undefined;
  try {
    watcher = watch(folder, read).on('error', () => watcher?.close());
  } catch (error) {
    // The system has no watch to spare. The notes are then shown at the end.
    if (!hasCode(error, 'ENOSPC', 'EMFILE')) throw error;
  }
  return () => {
    watcher?.close();
    read();
  };
}
