import { remember } from '../support/collections';
import type { Target } from '../targets/target';
import type { Script } from './script';
import type { Source } from './source';

/** The sources that any target has loaded, each once. */
export class LoadedSources {
  private readonly holders = new Map<string, { source: Source; count: number }>();
  private readonly counted = new Map<Script, Source[]>();

  constructor(private readonly onChange: (source: Source, loaded: boolean) => void) {}

  list(): Source[] {
    return [...this.holders.values()].map(({ source }) => source);
  }

  add(script: Script): void {
    const sources = script.origins.map(({ source }) => source);
    this.counted.set(script, sources);
    for (const source of sources) {
      const count = this.holders.get(source.key)?.count ?? 0;
      this.holders.set(source.key, { source, count: count + 1 });
      if (count === 0) this.onChange(source, true);
    }
  }

  remove(script: Script): void {
    for (const { key } of this.counted.get(script) ?? []) {
      const holder = this.holders.get(key);
      if (!holder || --holder.count > 0) continue;
      this.holders.delete(key);
      this.onChange(holder.source, false);
    }
    this.counted.delete(script);
  }
}

interface LoadedSource {
  source: Source;
  isScript: boolean;
  inMap: boolean;
}

/** Each source that a target has loaded, once. */
export async function loadedSources(targets: Target[]): Promise<LoadedSource[]> {
  await Promise.all(targets.map(({ scripts }) => scripts.settled()));
  const loaded = new Map<string, LoadedSource>();
  for (const { source, entry, script } of targets.flatMap(({ scripts }) =>
    scripts.list().flatMap(({ origins }) => origins),
  )) {
    const known = remember(loaded, source.key, () => ({ source, isScript: false, inMap: false }));
    known.isScript ||= entry === script.namesake || !entry;
    known.inMap ||= entry !== undefined;
  }
  return [...loaded.values()];
}
