import type { Breakpoints } from '../../breakpoints/breakpoints';
import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Source } from '../../sources/files/source';
import { unlessRefused } from '../../support/errors';

const LONGEST_READABLE_LINE = 1000;
/** A stop does not wait for a longer script to be formatted, unless it is in that script. */
const LONGEST_FORMATTED_CALLER = 300_000;

/** Decides which scripts a run shows formatted. */
export class Formatting {
  /** What the user has asked for, which also holds when the script is loaded again. */
  private readonly choices = new Map<string, boolean>();

  constructor(private readonly breakpoints: Pick<Breakpoints, 'sources'>) {}

  /** For a script that a frame is about to be shown in. */
  async decide(script: Script, position: Position, isCaller: boolean): Promise<void> {
    if (script.isWasm || script.skips() || (await script.mappings())) return;
    const hasBreakpoint = ({ key }: Source): boolean =>
      this.breakpoints.sources().some((each) => each.key === key);
    script.isFormatted =
      this.choices.get(script.listed.source.key) ??
      (hasBreakpoint(script.listed.source) ||
        (!hasBreakpoint(script.source) &&
          ((await isUnreadable(script, position, isCaller)) || script.isFormatted)));
  }

  /** Returns whether the script is now formatted. */
  async toggle(script: Script): Promise<boolean> {
    const { name } = script.source;
    if (script.isWasm) throw new Error(`${name} is WebAssembly, which is not formatted.`);
    if (await script.mappings())
      throw new Error(`${name} has a source map, so its sources are shown instead.`);
    if (!script.isFormatted && !(await script.listing()))
      throw new Error(`${name} cannot be formatted: its syntax is not understood.`);
    script.isFormatted = !script.isFormatted;
    this.choices.set(script.listed.source.key, script.isFormatted);
    return script.isFormatted;
  }
}

async function isUnreadable(script: Script, position: Position, isCaller: boolean): Promise<boolean> {
  if (isCaller && (script.length ?? 0) > LONGEST_FORMATTED_CALLER) return false;
  if (script.length !== undefined && script.length <= LONGEST_READABLE_LINE) return false;
  // Node 24 has no text for the outermost frame of a worker.
  const text = await script.text().catch(unlessRefused);
  return text !== undefined && text.lengthOfLine(position.line0) > LONGEST_READABLE_LINE;
}
