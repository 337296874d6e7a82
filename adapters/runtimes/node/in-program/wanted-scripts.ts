// Runs in a debugged Node thread, and tells the gate whether a new script may hold a file with a breakpoint.
// It must say yes wherever the adapter's own reading of the map would, so it says yes when in doubt.
// The build bundles this file and its imports into one function, which is sent as text.
import fs from 'node:fs';
import { decodeDataUrl, parseMap, type RawSource } from '../../../../src/core/injected/map-format';
import {
  addressOf,
  innerMapOf,
  mapUrlOf,
  namesOf,
  readingsOf,
  relativeNames,
  withSlashes,
} from '../../../../src/core/injected/map-paths';
import { isAbsolutePath, pathOfUrl, stemOf } from '../../../../src/core/injected/urls';
import type { WantedScripts } from '../../../../src/core/injected/wanted-scripts';

// These are taken now, so that a program which wraps them later sees no call of ours.
const { existsSync, readFileSync, realpathSync, statSync } = fs;
const { execPath } = process;
/** Parsing a larger map here would cost more than the round trip that it might save. */
const LARGEST_READ = 1_000_000;

export type WantedFileTest = (
  url: string,
  mapReference: string | undefined,
  scriptLength?: number,
) => boolean;

/** `gate.wanted` changes over time. If the test throws, the script is held. */
export function wantedFileTest(gate: { wanted: WantedScripts }): WantedFileTest {
  let files = new WantedFiles(gate.wanted);
  return (url, mapReference, scriptLength = 0) => {
    if (files.wanted !== gate.wanted) files = new WantedFiles(gate.wanted);
    const path = pathOfUrl(url) ?? url;
    if (files.mayBe([path], [path].filter(isAbsolutePath))) return true;
    return !!mapReference && (scriptLength > LARGEST_READ || files.mayBeInMap(mapReference, url, new Set()));
  };
}

function textIfThere(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && (!stats.isFile() || stats.size > LARGEST_READ)) throw new Error('The adapter must read this.');
  return stats && readFileSync(path, 'utf8');
}

class WantedFiles {
  private readonly stems: Set<string>;
  /** The real path of each file is among these. Case is ignored, as some file systems do. */
  private readonly lowered: Set<string>;

  constructor(readonly wanted: WantedScripts) {
    this.stems = new Set(wanted.files.flatMap(readingsOf).map(stemOf));
    this.lowered = new Set(wanted.files.map((file) => file.toLowerCase()));
  }

  /** A source that is named like a wanted file counts, unless each of its `paths` is certainly another file. */
  mayBe(names: string[], paths: string[]): boolean {
    if (!names.some((name) => this.stems.has(stemOf(name)))) return false;
    if (!this.wanted.exactPaths || paths.length === 0 || !paths.every((path) => existsSync(path)))
      return true;
    return paths.some((path) => this.lowered.has(realpathSync.native(path).toLowerCase()));
  }

  /** `seen` has the files whose maps have been read for this script. */
  mayBeInMap(reference: string, scriptUrl: string, seen: Set<string>): boolean {
    const mapUrl = mapUrlOf(reference, scriptUrl, existsSync);
    const mapPath = pathOfUrl(mapUrl);
    const text = reference.startsWith('data:') ? decodeDataUrl(reference) : mapPath && textIfThere(mapPath);
    // The adapter may be able to read a map that this process cannot. A test may also have mocked the disk.
    if (text === undefined) return !this.wanted.exactPaths || mapPath === undefined || !existsSync(execPath);
    if (text.length > LARGEST_READ || this.wanted.words.some((word) => text.includes(`"${word}"`)))
      return true;
    const isWanted = (source: RawSource): boolean => this.mayBeSource(source, mapUrl, scriptUrl, seen);
    return parseMap(text).some(({ sources }) => sources.some(isWanted));
  }

  private mayBeSource(source: RawSource, mapUrl: string, scriptUrl: string, seen: Set<string>): boolean {
    const addresses = namesOf(source).flatMap((name) => readingsOf(addressOf(name, mapUrl)));
    const paths = [...new Set(addresses.filter(isAbsolutePath))];
    if (this.mayBe([...addresses, ...relativeNames(source.name)], paths)) return true;
    if (!/\.[cm]?js$/.test(source.name)) return false;
    const path = paths.find((each) => existsSync(each));
    // The adapter looks further for a file than this does, unless its name leads up from the map.
    const mayBeElsewhere =
      path === undefined && !namesOf(source).every((name) => withSlashes(name).startsWith('..'));
    if (path === undefined && source.content === undefined) return mayBeElsewhere;
    const inner = innerMapOf(source, () =>
      path && path !== pathOfUrl(scriptUrl) ? textIfThere(path) : undefined,
    );
    if (inner === undefined) return false;
    if (path === undefined) return mayBeElsewhere || inner.startsWith('data:');
    return !seen.has(path) && this.mayBeInMap(inner, path, seen.add(path));
  }
}
