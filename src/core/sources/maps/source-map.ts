import { messageOf } from '../../support/errors';
import { shift, type Section } from '../../injected/map-format';
import { Mappings, type Mapping } from './mappings';
import type { Position } from '../position';
import type { Source } from '../files/source';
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
  ignored: boolean;
}

/** A section whose sources are resolved: each to an entry, or to the map that it has itself. */
export interface ResolvedSection extends Omit<Section, 'sources'> {
  sources: (MapEntry | SourceMap)[];
}

/** A script's map. Its sources are known at once; its mappings are decoded when first needed. */
export class SourceMap {
  /** The final sources: chains are followed to their end. */
  readonly entries: MapEntry[];
  private decoding: Promise<Mappings> | undefined;

  constructor(private readonly sections: ResolvedSection[]) {
    this.entries = sections.flatMap(({ sources }) =>
      sources.flatMap((source) => (source instanceof SourceMap ? source.entries : [source])),
    );
  }

  hasName(name: string): boolean {
    return this.sections.some(
      ({ names, sources }) =>
        names.includes(name) || sources.some((source) => source instanceof SourceMap && source.hasName(name)),
    );
  }

  /** The script lies from `start` to `lastLine0` in its document. Mappings refer to `entries` by index. */
  mappings(start: Position, lastLine0: number): Promise<Mappings> {
    return (this.decoding ??= this.decode(start, lastLine0).catch((cause: unknown) => {
      throw new Error(`its mappings are malformed (${messageOf(cause)})`, { cause });
    }));
  }

  async destroy(): Promise<void> {
    const decoding = this.decoding;
    this.decoding = undefined;
    const [outcome] = await Promise.allSettled([decoding]);
    if (outcome.status === 'fulfilled') outcome.value?.destroy();
  }

  private async decode(start: Position, lastLine0: number): Promise<Mappings> {
    const [only, ...others] = this.sections;
    if (only && others.length === 0 && !only.sources.some((source) => source instanceof SourceMap)) {
      const { line0, column0 } = shift(only.offset, start);
      if (line0 === 0 && column0 === 0) return decodeSection(only);
    }
    // Every line up to the last mapping takes memory, and a section's offset can be any number.
    const inScript = ({ generated }: Mapping): boolean =>
      generated.line0 <= lastLine0 && generated.column0 <= LARGEST_VALUE;
    return Mappings.from((await this.flatten(start)).filter(inScript));
  }

  private async flatten(start: Position): Promise<Mapping[]> {
    const flat: Mapping[] = [];
    let entriesBefore = 0;
    for (const section of this.sections) {
      const links: { firstIndex: number; inner: Mappings | undefined }[] = [];
      for (const source of section.sources) {
        const chained = source instanceof SourceMap;
        links.push({
          firstIndex: entriesBefore,
          inner: chained ? await source.decode({ line0: 0, column0: 0 }, MOST_LINES) : undefined,
        });
        entriesBefore += chained ? source.entries.length : 1;
      }
      const outer = await decodeSection(section);
      outer.each(({ generated, original }) => {
        const link = original && links[original.sourceIndex];
        const final =
          original && link?.inner
            ? link.inner.originalAt(original)
            : original && { ...original, sourceIndex: 0 };
        flat.push({
          generated: shift(shift(generated, section.offset), start),
          original: final &&
            link && {
              ...final,
              sourceIndex: link.firstIndex + final.sourceIndex,
              interimName: final.interimName ?? original.name,
            },
        });
      });
      for (const mappings of [outer, ...links.map(({ inner }) => inner)]) mappings?.destroy();
    }
    return flat;
  }
}

function decodeSection({ mappings, names, sources }: ResolvedSection): Promise<Mappings> {
  return Mappings.decode({ mappings, names, sourceCount: sources.length });
}
