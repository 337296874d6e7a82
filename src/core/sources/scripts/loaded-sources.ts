import { EventEmitter } from 'node:events';
import { remember } from '../../support/collections';
import { isFile, realPath, withHome } from '../files/disk';
import { hasScheme, isAbsolutePath, pathOfUrl } from '../files/paths';
import { lacksText } from '../maps/source-map';
import type { Origin, Script } from './script';
import type { Scripts } from './scripts';
import { FileSource, Spellings, virtualKey, virtualSource, type Source } from '../files/source';

/** The sources that any target has loaded, each once. */
export class LoadedSources extends EventEmitter<{ change: [source: Source, loaded: boolean] }> {
  readonly spellings = new Spellings();
  private readonly holders = new Map<string, { source: Source; count: number }>();
  private readonly counted = new Map<Script, Source[]>();

  /** The source that an editor means by a path or URL. It need not be loaded, or even exist yet. */
  at(pathOrUrl: string): Source {
    const path = pathOfUrl(withHome(pathOrUrl));
    const loaded = path !== undefined && isFile(path) ? undefined : this.holders.get(virtualKey(pathOrUrl));
    if (loaded) return loaded.source;
    if (path === undefined && !hasScheme(pathOrUrl)) throw new Error(`${pathOrUrl} is not an absolute path.`);
    if (path === undefined || !isAbsolutePath(path))
      return virtualSource(pathOrUrl, () => Promise.reject(new Error(`${pathOrUrl} is not loaded.`)));
    this.spellings.learnFile(path);
    return new FileSource(realPath(path), this.spellings);
  }

  follow(scripts: Scripts): void {
    scripts.on('ready', (script) => this.add(script)).on('dropped', (dropped) => this.remove(dropped));
  }

  private add(script: Script): void {
    const earlier = this.counted.get(script) ?? [];
    const sources = shownOrigins(script).flatMap(({ source }) => (earlier.includes(source) ? [] : source));
    this.counted.set(script, [...earlier, ...sources]);
    for (const source of sources) {
      const count = this.holders.get(source.key)?.count ?? 0;
      this.holders.set(source.key, { source, count: count + 1 });
      if (count === 0) this.emit('change', source, true);
    }
  }

  remove(scripts: Script[]): void {
    for (const { key } of scripts.flatMap((script) => this.counted.get(script) ?? [])) {
      const holder = this.holders.get(key);
      if (!holder || --holder.count > 0) continue;
      this.holders.delete(key);
      this.emit('change', holder.source, false);
    }
    for (const script of scripts) this.counted.delete(script);
  }
}

/** A source without a text would open as an empty tab. */
function shownOrigins({ origins }: Script): Origin[] {
  return origins.filter(({ entry }) => !entry || !lacksText(entry));
}

interface LoadedSource {
  source: Source;
  isScript: boolean;
  inMap: boolean;
}

/** Each source that a target has loaded, once. */
export async function loadedSources(targets: { scripts: Scripts }[]): Promise<LoadedSource[]> {
  await Promise.all(targets.map(({ scripts }) => scripts.settled()));
  const loaded = new Map<string, LoadedSource>();
  for (const { source, entry, script } of targets.flatMap(({ scripts }) =>
    scripts.list().flatMap(shownOrigins),
  )) {
    const known = remember(loaded, source.key, () => ({ source, isScript: false, inMap: false }));
    known.isScript ||= entry === script.namesake || !entry;
    known.inMap ||= entry !== undefined;
  }
  return [...loaded.values()];
}
