import type { Cdp } from '../runtime';
import type { Script } from '../sources/script';
import { unlessRefused } from '../support/errors';
import type { Target } from '../targets/target';

/**
 * Has V8 step through skipped code by itself, at full speed. Nothing is sent before the first
 * step, and the runtime's own code is only hidden during steps: V8 would also hide what it throws.
 */
export class Skipping {
  private readonly unexamined = new Set<Script>();
  private internalsHidden = false;

  constructor(private readonly target: Target) {}

  consider(script: Script): void {
    this.unexamined.add(script);
  }

  forget(scripts: Script[]): void {
    for (const script of scripts) this.unexamined.delete(script);
  }

  async beforeStep(): Promise<void> {
    const scripts = [...this.unexamined];
    this.unexamined.clear();
    await Promise.all([this.hideInternals(true), ...scripts.map((script) => this.hide(script))]);
  }

  async hideInternals(hidden: boolean): Promise<void> {
    if (hidden === this.internalsHidden) return;
    this.internalsHidden = hidden;
    await this.target.session.send('Debugger.setBlackboxPatterns', {
      patterns: hidden ? this.target.spec.internalUrls : [],
    });
  }

  private async hide(script: Script): Promise<void> {
    const positions = await skippedRanges(script);
    if (positions.length === 0) return;
    await this.target.session
      .send('Debugger.setBlackboxedRanges', { scriptId: script.id, positions })
      .catch(unlessRefused);
  }
}

/** The positions at which skipping starts and ends in turn. */
async function skippedRanges(script: Script): Promise<Cdp.Debugger.ScriptPosition[]> {
  const skipped = script.map?.entries.map((entry) => script.skips(entry)) ?? [];
  if (script.skips() || (skipped.length > 0 && !skipped.includes(false)))
    return [{ lineNumber: 0, columnNumber: 0 }];
  if (!skipped.includes(true)) return [];
  const turns: Cdp.Debugger.ScriptPosition[] = [];
  (await script.mappings())?.each(({ generated, original }) => {
    if (!original || skipped[original.sourceIndex] === (turns.length % 2 === 1)) return;
    const last = turns.at(-1);
    if (last?.lineNumber === generated.line0 && last.columnNumber === generated.column0) turns.pop();
    else turns.push({ lineNumber: generated.line0, columnNumber: generated.column0 });
  });
  return turns;
}
