import { stemOf } from '../sources/files/paths';
import type { Origin, Script } from '../sources/scripts/script';
import { remember } from '../support/collections';
import { sourceOf, stemOfFile, type Breakpoint } from './breakpoint';

/** Knows which breakpoints one target has to bind again, so that a new script costs no time for all the others. */
export class OutdatedBreakpoints {
  private list: readonly Breakpoint[] = [];
  private known = new Set<Breakpoint>();
  /** By the stem of their file's name. Those without a file, which any script may hold, are under `undefined`. */
  private readonly byStem = new Map<string | undefined, Set<Breakpoint>>();
  private readonly outdated = new Set<Breakpoint>();

  add(breakpoints: Iterable<Breakpoint>): void {
    for (const breakpoint of breakpoints) this.outdated.add(breakpoint);
  }

  /** For a script that has come or gone. */
  addFor({ origins }: Script): void {
    const concerned = origins.flatMap((origin) =>
      [...(this.byStem.get(stemOf(origin.source.name)) ?? [])].filter((each) => mayHold(origin, each)),
    );
    this.add([...concerned, ...(this.byStem.get(undefined) ?? [])]);
  }

  /** `list` has the breakpoints as they are now. It is a new array after each change. */
  take(list: readonly Breakpoint[]): { outdated: Breakpoint[]; removed: Breakpoint[] } {
    const removed = list === this.list ? [] : this.replaceList(list);
    const outdated = [...this.outdated].filter((each) => this.known.has(each));
    this.outdated.clear();
    return { outdated, removed };
  }

  private replaceList(list: readonly Breakpoint[]): Breakpoint[] {
    const now = new Set(list);
    const [added, removed] = [
      list.filter((each) => !this.known.has(each)),
      this.list.filter((each) => !now.has(each)),
    ];
    [this.list, this.known] = [list, now];
    for (const each of added) remember(this.byStem, stemOfFile(each), () => new Set()).add(each);
    for (const each of removed) this.byStem.get(stemOfFile(each))?.delete(each);
    this.add(added);
    return removed;
  }
}

/** Of two files with one name, neither holds the other's breakpoints. Any other pair may, as `originsOf` decides. */
function mayHold({ source }: Origin, { spec }: Breakpoint): boolean {
  const wanted = sourceOf(spec);
  return !source.onDisk || !!source.isFoundByText || !wanted?.onDisk || wanted.key === source.key;
}
