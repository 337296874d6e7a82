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
