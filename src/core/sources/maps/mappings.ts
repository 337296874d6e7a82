// Decodes mappings. This is the only file that uses the `source-map` package. The package is given only numbered
// sources and flat maps, because version 0.8 rewrites source names as URLs, and misplaces columns in index maps.
import type { BasicSourceMapConsumer, MappedPosition } from 'source-map';
import type { Position } from '../position';
import { LARGEST_VALUE, checkMappings } from './vlq';

export interface Mapping {
  generated: Position;
  /** Absent for code that belongs to no source. */
  original?: Original;
}

export interface Original extends Position {
  sourceIndex: number;
  name: string | undefined;
  /** In a chain whose last map gives no name: the name in a file on the way, which a compiler may have made up. */
  interimName?: string;
}

export interface EncodedMappings {
  mappings: string;
  names: string[];
  sourceCount: number;
}

/** The package's two biases. */
const [AT_OR_BEFORE, AT_OR_AFTER] = [1, 2];
/** More lines than any compiler leaves unmapped inside a function of the user's. */
const LINES_AROUND = 30;

/** The package keeps one name for each mapping. This mark before it says that it is an interim name. */
const INTERIM = '\0';

function namesOf(stored: string | null): Pick<Original, 'name' | 'interimName'> {
  return stored?.startsWith(INTERIM)
    ? { name: undefined, interimName: stored.slice(INTERIM.length) }
    : { name: stored ?? undefined };
}

/** Decoded mappings. They live outside the JavaScript heap until `destroy`. */
export class Mappings {
  private constructor(private readonly consumer: BasicSourceMapConsumer) {}

  static async decode({ mappings, names, sourceCount }: EncodedMappings): Promise<Mappings> {
    const { SourceMapConsumer } = await import('source-map');
    const sources = Array.from({ length: sourceCount }, (_, index) => String(index));
    const checked = checkMappings(mappings, sourceCount, names.length);
    const decoded = new Mappings(
      await new SourceMapConsumer({ version: 3, file: '', sources, names, mappings: checked }),
    );
    // The package parses on first use; bad mappings should fail here.
    decoded.originalAt({ line0: 0, column0: 0 });
    return decoded;
  }

  static async from(list: Mapping[]): Promise<Mappings> {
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
        name: original.name ?? (original.interimName && INTERIM + original.interimName),
      };
      generator.addMapping({ generated: encode(generated), ...origin } as Parameters<
        typeof generator.addMapping
      >[0]);
    }
    const { SourceMapConsumer } = await import('source-map');
    return new Mappings(await new SourceMapConsumer(generator.toJSON()));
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
      ...namesOf(found.name),
    };
  }

  /** The best name of the mapping that starts exactly at `position`, as opposed to one that merely covers it. */
  nameStartingAt(position: Position): string | undefined {
    const here = this.originalAt(position);
    const before = this.originalAt({ ...position, column0: position.column0 - 1 });
    const [name, nameBefore] = [here, before].map((each) => each?.name ?? each?.interimName);
    const continues =
      before?.line0 === here?.line0 && before?.column0 === here?.column0 && nameBefore === name;
    return continues ? undefined : name;
  }

  /** Where the code of one original line starts, token by token. */
  generatedFor(sourceIndex: number, line0: number): Position[] {
    return this.intoLine(sourceIndex, line0).map(({ generated }) => generated);
  }

  /** Whether any code has come from a source. A bundler also lists those that it has dropped. */
  hasSource(sourceIndex: number): boolean {
    return (
      this.consumer.allGeneratedPositionsFor({ source: String(sourceIndex), line: 1 } as MappedPosition)
        .length > 0
    );
  }

  /** The mappings that lead into the first `lineCount` lines of one source, in no order. */
  into(sourceIndex: number, lineCount: number): Required<Mapping>[] {
    return Array.from({ length: lineCount }, (_, line0) => this.intoLine(sourceIndex, line0)).flat();
  }

  /** Of several segments at one generated position, only the one counts that `originalAt` finds. */
  private intoLine(sourceIndex: number, line0: number): Required<Mapping>[] {
    // Without a column the package gives the whole line, or else the next one that has mappings.
    const wanted = { source: String(sourceIndex), line: line0 + 1 } as MappedPosition;
    return this.consumer.allGeneratedPositionsFor(wanted).flatMap(({ line, column }) => {
      const generated = { line0: (line ?? 0) - 1, column0: column ?? 0 };
      const original = this.originalAt(generated);
      return original?.sourceIndex === sourceIndex && original.line0 === line0 ? { generated, original } : [];
    });
  }

  /** The sources of the nearest mappings on both sides of `position`, for code that has none of its own. */
  sourcesAround({ line0, column0 }: Position): number[] {
    const nearest = (direction: 1 | -1): number[] => {
      for (let lines = 0; lines <= LINES_AROUND && line0 + lines * direction >= 0; lines++) {
        const { source } = this.consumer.originalPositionFor({
          line: line0 + 1 + lines * direction,
          column: lines === 0 ? Math.max(column0, 0) : direction > 0 ? 0 : LARGEST_VALUE,
          bias: direction > 0 ? AT_OR_AFTER : AT_OR_BEFORE,
        });
        if (source !== null) return [Number(source)];
      }
      return [];
    };
    return [...new Set([...nearest(-1), ...nearest(1)])];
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
        ...namesOf(name),
      };
      visit({ generated, original });
    });
  }

  destroy(): void {
    this.consumer.destroy();
  }
}
