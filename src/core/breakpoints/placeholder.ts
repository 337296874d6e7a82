import type { Cdp, CdpSession } from '../runtime/session';
import { fromCdp, locationKey } from '../sources/position';
import type { Script } from '../sources/scripts/script';
import { unlessRefused } from '../support/errors';

/**
 * V8 aborts the program at a step from a statement such as `return true`, if the last breakpoint of its function
 * was removed during that pause (Node 20 and 24). So the function keeps one, which never stops.
 */
export class PlaceholderBreakpoint {
  private top: Cdp.Debugger.CallFrame | undefined;
  private held: { functionKey: string; breakpointId: string } | undefined;

  constructor(private readonly session: CdpSession) {
    session.on('Debugger.paused', ({ callFrames }) => (this.top = callFrames[0]));
    session.on('Debugger.resumed', () => (this.top = undefined));
  }

  /** Before breakpoints are removed from `scripts`. */
  async holdIn(scripts: Script[]): Promise<void> {
    const { top } = this;
    const script = scripts.find(({ id }) => id === top?.location.scriptId);
    if (!top || top.returnValue || !script?.hash || script.isWasm) return;
    const functionKey = locationKey(top.functionLocation);
    if (this.held?.functionKey === functionKey) return;
    await this.release();
    const ahead = await script.breakLocations(fromCdp(top.location), 'function').catch(unlessRefused);
    // A false condition also silences the exceptions of its statement, and at a return there are none.
    const place = ahead?.findLast(({ type }) => type === 'return') ?? ahead?.at(-1);
    if (!place) return;
    // By hash, since V8 allows only one breakpoint by id at each position.
    const { lineNumber, columnNumber } = place;
    const request = { scriptHash: script.hash, lineNumber, columnNumber, condition: 'false' };
    const answer = await this.session.send('Debugger.setBreakpointByUrl', request).catch(unlessRefused);
    if (answer) this.held = { functionKey, breakpointId: answer.breakpointId };
  }

  /** Safe when the program is to go on without a step. */
  async release(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    if (held) await this.session.send('Debugger.removeBreakpoint', { breakpointId: held.breakpointId });
  }
}
