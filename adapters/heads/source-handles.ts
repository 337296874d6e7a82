import { keepNewest, type Source } from '../../src/core';

/** Every `eval` and every hot update can add one. */
const SOURCES_KEPT = 20_000;

/** Numbers for sources, for a head's clients. A source keeps its number when it is loaded again. */
export class SourceHandles {
  private readonly numbers = new Map<string, number>();
  private readonly sources = new Map<number, Source>();
  private last = 0;

  of(source: Source): number {
    const number = this.numbers.get(source.key) ?? ++this.last;
    keepNewest(this.numbers.set(source.key, number), SOURCES_KEPT);
    keepNewest(this.sources.set(number, source), SOURCES_KEPT);
    return number;
  }

  find(number: number): Source | undefined {
    return this.sources.get(number);
  }
}
