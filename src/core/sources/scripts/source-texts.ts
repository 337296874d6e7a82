import { remember } from '../../support/collections';
import { splitLines } from '../../support/text';
import { mappingsFit } from '../files/freshness';
import type { Source } from '../files/source';
import type { Mappings } from '../maps/mappings';
import { lacksText, type MapEntry, type SourceMap } from '../maps/source-map';
import type { Position } from '../position';

interface Mapped {
  map: SourceMap | undefined;
  anyMappings(): Promise<Mappings | undefined>;
}

/** The texts of one script's sources. Code from a source without a text is debugged as it was built. */
export class SourceTexts {
  private readonly lines = new WeakMap<Source, Promise<string[] | undefined>>();
  private readonly served = new WeakMap<MapEntry, Promise<boolean>>();

  constructor(private readonly script: Mapped) {}

  linesOf(source: Source, entry: MapEntry | undefined): Promise<string[] | undefined> {
    return remember(this.lines, source, async () => {
      const [text] = await Promise.allSettled([entry?.content ?? source.text()]);
      return text.status === 'fulfilled' ? splitLines(text.value) : undefined;
    });
  }

  async has(entry: MapEntry): Promise<boolean> {
    if (lacksText(entry)) return false;
    if (entry.content !== undefined || entry.source.onDisk) return true;
    return remember(this.served, entry, () => this.isServed(entry));
  }

  /** For a position that the map does not cover: whether the code around it comes from sources without a text. */
  async lackAround(mappings: Mappings, position: Position): Promise<boolean> {
    const entries = this.script.map?.entries ?? [];
    const around = mappings.sourcesAround(position).flatMap((index) => entries[index] ?? []);
    if (around.length === 0) return entries.length > 0 && entries.every(lacksText);
    return !(await Promise.all(around.map((entry) => this.has(entry)))).includes(true);
  }

  private async isServed(entry: MapEntry): Promise<boolean> {
    const [lines, mappings] = await Promise.all([
      this.linesOf(entry.source, entry),
      this.script.anyMappings(),
    ]);
    // The server of a single-page application answers any URL with its page.
    if (!lines || !mappings || /^\s*<(!doctype|html)/i.test(lines[0] ?? '')) return false;
    const into = mappings.into(this.script.map?.entries.indexOf(entry) ?? -1, lines.length);
    const positions = into.map(({ original }) => original);
    return positions.length > 0 && mappingsFit(positions, lines);
  }
}
