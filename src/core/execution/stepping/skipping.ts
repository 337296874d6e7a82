import { OWN_SCHEME } from '../../runtime/agent';
import type { Cdp, CdpSession } from '../../runtime/session';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { unlessRefused } from '../../support/errors';

/** Whether a script is part of the runtime, and not one that we have put into it. */
export function isRuntimesOwn({ internal, isWasm, url }: Script): boolean {
  return internal && !isWasm && !url.startsWith(OWN_SCHEME);
}

/**
 * Has V8 step through skipped code by itself, at full speed. Nothing is sent before the first
 * step, and the runtime's own code is only hidden during steps: V8 would also hide what it throws.
 */
export class Skipping {
  private readonly unexamined = new Set<Script>();
  private internalsHidden = false;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly entersRuntime: boolean,
  ) {
    scripts.on('ready', (script) => this.unexamined.add(script));
    scripts.on('dropped', (dropped) => dropped.forEach((script) => this.unexamined.delete(script)));
  }

  async beforeStep(): Promise<void> {
    const scripts = [...this.unexamined];
    this.unexamined.clear();
    await Promise.all([this.hideInternals(true), ...scripts.map((script) => this.hide(script))]);
  }

  async hideInternals(hidden: boolean): Promise<void> {
    if (hidden === this.internalsHidden) return;
    this.internalsHidden = hidden;
    await this.session.send('Debugger.setBlackboxPatterns', {
      patterns: !hidden
        ? []
        : this.scripts.traits.internalUrls.filter((url) => !this.entersRuntime || url.includes(OWN_SCHEME)),
    });
  }

  private async hide(script: Script): Promise<void> {
    const positions = await skippedRanges(script);
    if (positions.length === 0) return;
    await this.session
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
