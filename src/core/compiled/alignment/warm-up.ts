import { Mappings } from '../../sources/maps/mappings';
import { parse } from '../../support/syntax';
import { readWritten } from './written-source';

const SAMPLE =
  'import a from "a";\nexport function b(c) { const d = { c }; if (c) return a.e(d, () => c + 1); }';

/** Loads what places a breakpoint in compiled code, so that no script is held for as long as that takes. */
export async function warmUpReaders(): Promise<void> {
  await parse(SAMPLE);
  await readWritten('sample.ts', SAMPLE);
  (await Mappings.decode({ mappings: 'AAAA', names: [], sourceCount: 1 })).destroy();
}
