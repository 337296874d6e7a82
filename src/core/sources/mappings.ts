// The only file that touches the `source-map` package. It sees numbered sources and flat maps
// only: it rewrites source names as URLs, and misplaces columns in index maps.
import type { BasicSourceMapConsumer } from 'source-map';
import type { Position } from './position';

export interface Mapping {
  generated: Position;
  /** Absent for code that belongs to no source. */
  original?: Original;
}

export interface Original extends Position {
  sourceIndex: number;
  name: string | undefined;
}

export interface EncodedMappings {
  mappings: string;
  names: string[];
  sourceCount: number;
}

/** Decoded mappings. They live outside the JavaScript heap until `destroy`. */
export class Mappings {
  private constructor(private readonly consumer: BasicSourceMapConsumer) {}

  static async decode({ mappings, names, sourceCount }: EncodedMappings): Promise<Mappings> {
    const { SourceMapConsumer } = await import('source-map');
    const sources = Array.from({ length: sourceCount }, (_, index) => String(index));
    const decoded = new Mappings(
      await new SourceMapConsumer({ version: 3, file: '', sources, names, mappings }),
    );
    // The package parses on first use; bad mappings should fail here.
    decoded.originalAt({ line0: 0, column0: 0 });
    return decoded;
  }

  static async from(list: Mapping[], sourceCount: number): Promise<Mappings> {
    const { SourceMapGenerator } = await import('source-map');
    const generator = new SourceMapGenerator({ skipValidation: true });
    const encode = ({ line0, column0 }: Position): { line: number; column: number } => ({
      line: line0 + 1,
      column: column0,
    });
    for (const { generated, original } of list) {
      const origin = original && {
        original: encode(original),
        source: String(original.sourceIndex),
        name: original.name,
      };
      generator.addMapping({ generated: encode(generated), ...origin } as Parameters<
        typeof generator.addMapping
      >[0]);
    }
    const flat = generator.toJSON();
    const unused = Array.from({ length: sourceCount }, (_, index) => String(index));
    const { SourceMapConsumer } = await import('source-map');
    return new Mappings(
      await new SourceMapConsumer({ ...flat, sources: [...new Set([...flat.sources, ...unused])] }),
    );
  }

  /** The mapping that covers `position`. */
  originalAt(position: Position): Original | undefined {
    if (position.line0 < 0 || position.column0 < 0) return undefined;
    const found = this.consumer.originalPositionFor({ line: position.line0 + 1, column: position.column0 });
    if (found.source === null || found.line === null) return undefined;
    return {
      sourceIndex: Number(found.source),
      line0: found.line - 1,
      column0: found.column ?? 0,
      name: found.name ?? undefined,
    };
  }

  /** Where the code of one original line starts, token by token. */
  generatedFor(sourceIndex: number, line0: number): Position[] {
    const query = { source: String(sourceIndex), line: line0 + 1 } as Parameters<
      BasicSourceMapConsumer['allGeneratedPositionsFor']
    >[0];
    return (
      this.consumer
        .allGeneratedPositionsFor(query)
        .map(({ line, column }) => ({ line0: (line ?? 1) - 1, column0: column ?? 0 }))
        // For a line without mappings the package answers with those of the next line.
        .filter((position) => this.originalAt(position)?.line0 === line0)
    );
  }

  /** In generated order. */
  each(visit: (mapping: Mapping) => void): void {
    this.consumer.eachMapping((item) => {
      const generated = { line0: item.generatedLine - 1, column0: item.generatedColumn };
      const { source, name } = item as { source: string | null; name: string | null };
      if (source === null) return visit({ generated });
      const original = {
        sourceIndex: Number(source),
        line0: item.originalLine - 1,
        column0: item.originalColumn,
        name: name ?? undefined,
      };
      visit({ generated, original });
    });
  }

  destroy(): void {
    this.consumer.destroy();
  }
}
