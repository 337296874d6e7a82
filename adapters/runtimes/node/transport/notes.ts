import { readdirSync, readFileSync, rmSync, watch } from 'node:fs';
import { join } from 'node:path';
import { hasCode, shorten, type RuntimeHost } from '../../../../src/core/adapter-kit';
import { NOTE_ENDING } from '../in-program/preload/contract';

/** Shows the notes that `preload/notes.ts` leaves in `folder`. Returns the function that shows the last, and stops. */
export function followNotes(folder: string, host: RuntimeHost): () => void {
  const read = (): void => {
    for (const name of readdirSync(folder).filter((file) => file.endsWith(NOTE_ENDING))) {
      host.notice(shorten(readFileSync(join(folder, name), 'utf8').replace(/\s+/g, ' '), 500));
      rmSync(join(folder, name));
    }
  };
  let watcher: ReturnType<typeof watch> | undefined;
  try {
    watcher = watch(folder, (_, name) => name?.endsWith(NOTE_ENDING) && read()).on('error', () =>
      watcher?.close(),
    );
  } catch (error) {
    // The system has no watch to spare. The notes are then shown at the end.
    if (!hasCode(error, 'ENOSPC', 'EMFILE')) throw error;
  }
  return () => {
    watcher?.close();
    read();
  };
}
