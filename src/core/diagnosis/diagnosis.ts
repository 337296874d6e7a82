import type { Breakpoints } from '../breakpoints/breakpoints';
import type { Pause, PauseDecision } from '../execution/stops/pause-rules';
import type { PageBreakpoints } from '../page/page-breakpoints';
import { REQUEST_PAUSE_URL } from '../runtime/process-probe';
import { unlessRefused } from '../support/errors';
import type { Target } from '../target';
import { readInFrame } from '../values/reading/remote';

/** The part of diagnosis that must be there before anybody asks. The rest of this folder is loaded by its commands. */
export class Diagnosis {
  private readonly commandLines = new WeakMap<Target, string[]>();

  constructor(
    private readonly breakpoints: Pick<Breakpoints, 'active'>,
    private readonly requestBreakpoints: Pick<PageBreakpoints, 'subjectsOf'>,
  ) {}

  /** The script that a thread runs and its arguments, if it has such. */
  commandLineOf(target: Target): string[] {
    return this.commandLines.get(target) ?? [];
  }

  async prepare(target: Target): Promise<void> {
    const { probe } = target.spec;
    if (!probe) return;
    target.pauseRules.ofFeatures.push((pause) => this.judgeRequest(target, pause));
    const [commandLine] = await Promise.all([
      // A program that does not let it in, as by freezing `process`, is still debugged.
      probe.start().catch(unlessRefused),
      ...this.requestBreakpoints.subjectsOf('request').map((text) => probe.stopAtRequests(text, true)),
    ]);
    if (commandLine) this.commandLines.set(target, commandLine);
  }

  private async judgeRequest({ scripts, session }: Target, pause: Pause): Promise<PauseDecision | undefined> {
    const [top] = pause.event.callFrames;
    if (!top || scripts.get(top.location.scriptId).url !== REQUEST_PAUSE_URL) return undefined;
    if (!this.breakpoints.active) return 'ignore';
    const url = await readInFrame(session, top, 'url');
    return { reason: 'page', description: `Request to ${String(url.value)}` };
  }
}
