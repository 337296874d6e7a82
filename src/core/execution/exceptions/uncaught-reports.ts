import { OWN_SCHEME } from '../../runtime/agent';
import type { Cdp, CdpSession } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { coalesced } from '../../support/async';
import { unlessRefused } from '../../support/errors';
import type { Reporter } from '../../support/reporter';
import { readInFrame, retain, type Remote } from '../../values/reading/remote';
import type { ThrowHistory } from './throw-history';

const GROUP = 'uncaught-reports';
const PAUSE_URL = `${OWN_SCHEME}uncaught`;

/** Pauses a thread when it reports an error as uncaught or unhandled. Until then it costs nothing. */
export class UncaughtReports {
  /** Our breakpoints in the runtime's own scripts, each with the expression for the error there. */
  private readonly traps = new Map<string, string>();
  /** Errors that the inspector has told of, and that wait for a pause. */
  private waiting: Remote[] = [];
  private isWanted = false;
  private readonly update = coalesced(() => (this.isWanted ? this.setTraps() : this.removeTraps()));

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly history: ThrowHistory,
    reporter: Reporter,
  ) {
    if (scripts.traits.uncaughtReports) return;
    session.on('Runtime.exceptionThrown', ({ exceptionDetails: { exception, text } }) => {
      if (this.isWanted && exception)
        reporter.background(this.queue(exception, text.includes('(in promise)')).catch(unlessRefused));
    });
    // No pause can be made during another.
    session.on('Debugger.resumed', () => reporter.background(this.pauseIfDue().catch(unlessRefused)));
    session.on('Runtime.executionContextsCleared', () => (this.waiting = []));
  }

  watch(isWanted: boolean): Promise<void> {
    this.isWanted = isWanted;
    return this.update();
  }

  /** Undefined unless the pause is one of ours. `thrown` is absent if the user has already seen the error. */
  async claim({
    callFrames: [top],
    hitBreakpoints = [],
  }: Cdp.Debugger.PausedEvent): Promise<{ thrown?: Remote } | undefined> {
    if (top && this.scripts.get(top.location.scriptId).url === PAUSE_URL)
      return { thrown: this.waiting.shift() };
    const expression = hitBreakpoints.map((id) => this.traps.get(id)).find(Boolean);
    if (!top || expression === undefined) return undefined;
    const thrown = await readInFrame(this.session, top, expression);
    return (await this.history.settle(thrown)) ? {} : { thrown };
  }

  private async queue(exception: Remote, isRejection: boolean): Promise<void> {
    // What no code has thrown or rejected, such as a script's syntax error, has no place to stop at.
    if (!isRejection && (await this.history.originOf(exception)).length === 0) return;
    if (await this.history.settle(exception)) return;
    this.waiting.push(await retain(this.session, exception, 'console'));
    await this.pauseIfDue();
  }

  private async pauseIfDue(): Promise<void> {
    if (this.waiting.length === 0) return;
    await this.session.send('Runtime.evaluate', {
      expression: `debugger; // The runtime has rejected a promise, and nothing has handled that.\n//# sourceURL=${PAUSE_URL}`,
    });
  }

  /** On the functions, since V8 takes no breakpoint by position in the scripts of a start-up snapshot. */
  private async setTraps(): Promise<void> {
    const { session, scripts } = this;
    const reports = scripts.traits.uncaughtReports;
    if (this.traps.size > 0 || !reports) return;
    const set = async ({ from, closures, thrown, condition }: (typeof reports)[number]): Promise<void> => {
      const request = { expression: from, objectGroup: GROUP, silent: true, disableBreaks: true };
      let found: Remote | undefined = (await session.send('Runtime.evaluate', request)).result;
      for (const name of closures) found = found && (await closureVariable(session, found, name));
      if (found?.type !== 'function') return;
      const trap = { objectId: found.objectId ?? '', condition };
      this.traps.set((await session.send('Debugger.setBreakpointOnFunctionCall', trap)).breakpointId, thrown);
    };
    await Promise.all(reports.map(set));
  }

  private async removeTraps(): Promise<void> {
    const ids = [...this.traps.keys()];
    this.waiting = [];
    await Promise.all(
      ids.map((breakpointId) => this.session.send('Debugger.removeBreakpoint', { breakpointId })),
    );
    this.traps.clear();
  }
}

/** A variable of the innermost closure around `fn`. */
async function closureVariable(session: CdpSession, fn: Remote, name: string): Promise<Remote | undefined> {
  let found: Remote | undefined = fn;
  for (const step of ['[[Scopes]]', '0', name]) {
    if (!found?.objectId) return undefined;
    const reply: Cdp.Runtime.GetPropertiesResponse = await session.send('Runtime.getProperties', {
      objectId: found.objectId,
      ownProperties: true,
    });
    found = [...reply.result, ...(reply.internalProperties ?? [])].find((each) => each.name === step)?.value;
  }
  return found;
}
