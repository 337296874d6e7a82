import { homedir } from 'node:os';

/** Editors such as Emacs shorten paths in the home folder. A glob may start with `!`. */
export function withHome(path: string): string {
  return path.replace(/^(!?)~(?=$|[\\/])/, (_, negation: string) => negation + homedir());
}
