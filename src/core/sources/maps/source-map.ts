import { messageOf } from '../../support/errors';
import { remember } from '../../support/collections';
import { shift, type Section } from '../../injected/map-format';
import { Mappings, type Mapping, type Original } from './mappings';
import type { Position } from '../position';
import type { Source } from '../files/source';
import { isWebUrl } from '../files/paths';
import { LARGEST_VALUE } from './vlq';

/** For a script whose length is not known. */
export const MOST_LINES = 1_000_000;

/** One original source of a script. */
export interface MapEntry {
  source: Source;
  /** As the map spells it. */
  name: string;
  /** The text that the build was made from, if the map has it. */
  content: string | undefined;
  /** From the map's positions to those in `content`, if they are those of one part of the file. */
  relocate?: (position: Position) => Position;
  ignored: boolean;
}

/** Whether it is certain that the text of a source cannot be had, as in a package that was published without it. */
export function lacksText({ source, content }: MapEntry): boolean {
  return content === undefined && !source.onDisk && !isWebUrl(source.path);
}

/** A section whose sources are resolved: each to an entry, or to the map that it has itself. */
export interface ResolvedSection extends Omit<Section, 'sources'> {
  sources: (MapEntry | SourceMap)[];
}

/** The maps of a chain, decoded once each while the outermost one is. */
type InnerMappings = Map<SourceMap, Promise<Mappings>>;

const ORIGIN = { line0: 0, column0: 0 };

/** A script's map. Its sources are known at once; its mappings are decoded when first needed. */
export class SourceMap {
  /** The final sources, each once: chains are followed to their end. */
  readonly entries: MapEntry[];
  /** This map and those in its chains, each once. */
  private readonly maps: SourceMap[];
  private decoding: Promise<Mappings> | undefined;

  constructor(private readonly sections: ResolvedSection[]) {
    const sources = [...new Set(sections.flatMap((section) => section.sources))];
    this.entries = [...new Set(sources.flatMap((each) => (each instanceof SourceMap ? each.entries : each)))];
    this.maps = [this, ...new Set(sources.flatMap((each) => (each instanceof SourceMap ? each.maps : [])))];
  }

  hasName(name: string): boolean {
    return this.maps.some(({ sections }) => sections.some(({ names }) => names.includes(name)));
  }

  /** The script lies from `start` to `lastLine0` in its document. Mappings refer to `entries` by index. */
  mappings(start: Position, lastLine0: number): Promise<Mappings> {
    return (this.decoding ??= this.decodeChains(start, lastLine0).catch((cause: unknown) => {
      throw new Error(`its mappings are malformed (${messageOf(cause)})`, { cause });
    }));
  }

  async destroy(): Promise<void> {
    const decoding = this.decoding;
    this.decoding = undefined;
    const [outcome] = await Promise.allSettled([decoding]);
    if (outcome.status === 'fulfilled') outcome.value?.destroy();
  }

  private async decodeChains(start: Position, lastLine0: number): Promise<Mappings> {
    const inner: InnerMappings = new Map();
    try {
      return await this.decode(start, lastLine0, inner);
    } finally {
      for (const outcome of await Promise.allSettled(inner.values()))
        if (outcome.status === 'fulfilled') outcome.value.destroy();
    }
  }

  private async decode(start: Position, lastLine0: number, inner: InnerMappings): Promise<Mappings> {
    const [only, ...others] = this.sections;
    if (
      only &&
      others.length === 0 &&
      !only.sources.some((each) => each instanceof SourceMap || each.relocate)
    ) {
      const { line0, column0 } = shift(only.offset, start);
      if (line0 === 0 && column0 === 0) return decodeSection(only);
    }
    // Every line up to the last mapping takes memory, and a section's offset can be any number.
    const inScript = ({ generated }: Mapping): boolean =>
      generated.line0 <= lastLine0 && generated.column0 <= LARGEST_VALUE;
    return Mappings.from((await this.flatten(start, inner)).filter(inScript));
  }

  private async flatten(start: Position, inner: InnerMappings): Promise<Mapping[]> {
    const flat: Mapping[] = [];
    const indexes = new Map(this.entries.map((entry, index) => [entry, index]));
    for (const section of this.sections) {
      const chained = new Map<SourceMap, Mappings>();
      for (const map of section.sources)
        if (map instanceof SourceMap)
          chained.set(map, await remember(inner, map, () => map.decode(ORIGIN, MOST_LINES, inner)));
      const finalOf = (original: Original): Original | undefined => {
        const source = section.sources[original.sourceIndex];
        const isChained = source instanceof SourceMap;
        const final = isChained
          ? chained.get(source)?.originalAt(original)
          : { ...original, ...source?.relocate?.(original) };
        const entry = isChained ? final && source.entries[final.sourceIndex] : source;
        const sourceIndex = entry && indexes.get(entry);
        if (!final || sourceIndex === undefined) return undefined;
        return { ...final, sourceIndex, interimName: final.interimName ?? original.name };
      };
      const outer = await decodeSection(section);
      outer.each(({ generated, original }) => {
        flat.push({
          generated: shift(shift(generated, section.offset), start),
          original: original && finalOf(original),
        });
      });
      outer.destroy();
    }
    return flat;
  }
}

function decodeSection({ mappings, names, sources }: ResolvedSection): Promise<Mappings> {
  return Mappings.decode({ mappings, names, sourceCount: sources.length });
}
