import { basename, dirname } from 'node:path';
import { readIfThere, realPath } from './disk';
import { unformattedPath } from '../listings/listing';
import { comparable, nameOf, rebase } from './paths';
import type { Position } from '../position';

/** Text that a user can see and put breakpoints in. */
export interface Source {
  /** Equal for the same file or URL, across scripts and targets. */
  readonly key: string;
  readonly name: string;
  /** A file's path in the editor's spelling; for anything else a URL, or the path where it was expected. */
  readonly path: string;
  readonly onDisk: boolean;
  /** No address led to this file. It has the name and the text, but so may a copy of it. */
  readonly isFoundByText?: boolean;
  /** Tells apart the texts that one URL has had, such as the inline scripts of a page. */
  readonly version?: string;
  text(): Promise<string>;
}

export interface Location extends Position {
  source: Source;
}

export function describeLocation({ source, line0, column0 }: Location): string {
  return `${source.path}:${line0 + 1}:${column0 + 1}`;
}

/** Remembers through which links the editor reaches files, to give it paths that it already has open. */
export class Spellings {
  private readonly files = new Map<string, string>();
  private readonly folders = new Map<string, string>();

  learnFile(path: string): void {
    this.files.set(comparable(realPath(path)), path);
    this.learnFolder(dirname(path));
  }

  learnFolder(path: string): void {
    let [spelled, real] = [path, realPath(path)];
    if (spelled === real) return;
    // Climb to the link itself, so that its other subfolders get the spelling too.
    while (
      spelled !== dirname(spelled) &&
      basename(spelled) === basename(real) &&
      realPath(dirname(spelled)) === dirname(real)
    ) {
      [spelled, real] = [dirname(spelled), dirname(real)];
    }
    this.folders.set(real, spelled);
  }

  /** Whether the editor itself has named this file. */
  knows(real: string): boolean {
    return this.files.has(comparable(real));
  }

  /** The files that the editor has named, in its spelling. */
  named(): string[] {
    return [...this.files.values()];
  }

  of(real: string, key: string): string {
    const exact = this.files.get(key);
    if (exact !== undefined || this.folders.size === 0) return exact ?? real;
    const deepestFirst = [...this.folders].sort(([a], [b]) => b.length - a.length);
    return deepestFirst.map(([from, to]) => rebase(real, from, to)).find(Boolean) ?? real;
  }
}

export class FileSource implements Source {
  readonly onDisk = true;
  readonly key: string;
  readonly name: string;

  constructor(
    private readonly real: string,
    private readonly spellings: Spellings,
    readonly isFoundByText = false,
  ) {
    this.key = comparable(real);
    this.name = nameOf(real);
  }

  get path(): string {
    return this.spellings.of(this.real, this.key);
  }

  text(): Promise<string> {
    const text = readIfThere(this.real);
    return text === undefined
      ? Promise.reject(new Error(`${this.path} can no longer be read.`))
      : Promise.resolve(text);
  }
}

/** A source that only the runtime or a map has the text of. */
export function virtualSource(address: string, text: () => Promise<string>): Source {
  // Bundlers mark their own modules with a null character, which no editor accepts in a path.
  const path = address.replaceAll('\0', '');
  return { key: virtualKey(path), name: nameOf(unformattedPath(path) ?? path), path, onDisk: false, text };
}

export function virtualKey(path: string): string {
  return `virtual:${path}`;
}
