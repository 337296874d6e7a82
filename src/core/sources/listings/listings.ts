import { keepNewest, remember } from '../../support/collections';
import { messageOf } from '../../support/errors';
import type { Progress, Reporter } from '../../support/reporter';
import { formatScript } from './formatter';
import type { Listing } from './listing';
import type { ScriptText } from '../position';
import type { Source } from '../files/source';
import { disassemble } from './wasm';

/** A shorter script is done before its progress could be read. */
const LENGTH_WITH_PROGRESS = 500_000;
const FORMATTED_KEPT = 4;

interface Listable {
  source: Source;
  hash: string | undefined;
  isWasm: boolean;
  text(): Promise<ScriptText>;
  bytes(): Promise<ArrayBuffer>;
}

/** Makes the listings of a run's scripts. */
export class Listings {
  /** The latest, so that a reload need not wait for the same text again. */
  private readonly formatted = new Map<string, Promise<Listing | undefined>>();

  constructor(
    private readonly reporter: Reporter,
    private readonly progress: (title: string) => Progress,
  ) {}

  async of(script: Listable): Promise<Listing | undefined> {
    // V8 gives all WebAssembly the same hash, so its listing cannot be shared.
    if (script.isWasm) {
      const bytes = await script.bytes();
      return this.make(script, 'Disassembling', bytes.byteLength, () => disassemble(bytes));
    }
    const text = await script.text();
    const format = (): Promise<Listing | undefined> =>
      this.make(script, 'Formatting', text.content.length, (update) => formatScript(text, update));
    const key = JSON.stringify([script.hash, text.positionOf(0)]);
    const listing = script.hash === undefined ? format() : remember(this.formatted, key, format);
    keepNewest(this.formatted, FORMATTED_KEPT);
    return listing;
  }

  private async make(
    { source }: Listable,
    activity: string,
    length: number,
    work: (update: Progress['update']) => Promise<Listing>,
  ): Promise<Listing | undefined> {
    const progress = length > LENGTH_WITH_PROGRESS ? this.progress(`${activity} ${source.name}`) : undefined;
    try {
      return await work((fraction) => progress?.update(fraction));
    } catch (error) {
      this.reporter.warn(`${activity} ${source.path} has failed: ${messageOf(error)}.`);
      return undefined;
    } finally {
      progress?.end();
    }
  }
}
