import { join } from 'node:path';
import { remember } from '../../support/collections';
import { entriesOf } from './disk';

const MOST_FOLDERS = 2000;
/** Files come and go during a session, so a list that is older than this is made again. */
const LIST_LIFETIME_MS = 10_000;

/** Finds a project's files by name, for a script or a source whose address does not lead to its file. */
export class ProjectFiles {
  private byName = new Map<string, string[]>();
  private listedAt = -Infinity;

  constructor(private readonly roots: string[]) {}

  /** Nearest to a root first. Hidden folders and packages are not searched. */
  named(name: string): string[] {
    if (Date.now() - this.listedAt > LIST_LIFETIME_MS) this.list();
    return this.byName.get(name) ?? [];
  }

  private list(): void {
    this.byName = new Map();
    const folders = new Set(this.roots);
    for (const folder of folders) {
      for (const entry of entriesOf(folder)) {
        const path = join(folder, entry.name);
        if (!entry.isDirectory()) remember(this.byName, entry.name, () => []).push(path);
        else if (folders.size < MOST_FOLDERS && !/^(\.|node_modules$)/.test(entry.name)) folders.add(path);
      }
    }
    this.listedAt = Date.now();
  }
}
