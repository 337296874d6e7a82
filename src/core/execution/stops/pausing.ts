import { OWN_SCHEME } from '../../runtime/agent';
import type { Cdp, CdpSession } from '../../runtime/session';
import { locationKey } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { remember } from '../../support/collections';
import { unlessRefused } from '../../support/errors';
import type { Reporter } from '../../support/reporter';
import type { Skipping } from '../stepping/skipping';
import type { Move } from '../stepping/step';
import { ownFrameIndex } from './stop';

const TRIES = 10;
/** After this many runtime steps in search of the user's code, any place will do. */
const MOST_STEPS = 1000;

/**
 * One pause of the user's, until it has reached their own code.
 *
 * V8 drops a pause that lands in a breakpoint's condition or in a console call, and a hot loop
 * may spend nearly all its time there. So such places get a plain breakpoint for the time being.
 */
export class Pausing {
  private readonly catches = new Map<string, Promise<string | undefined>>();
  private readonly unlisten: () => void;
  private steps = 0;
  private over = false;
  private onIdle: (() => void) | undefined;
  /** The scripts that were compiled for evaluations while the pause was due. */
  private readonly evaluations = new Set<string>();

  constructor(
    private readonly parts: {
      session: CdpSession;
      scripts: Scripts;
      reporter: Reporter;
    },
    private readonly skipping: Skipping,
    conditionalSites: Cdp.Debugger.Location[],
  ) {
    const { session, scripts } = parts;
    for (const location of conditionalSites) this.catchAt(location);
    this.unlisten = session.on('Runtime.consoleAPICalled', ({ stackTrace }) => {
      const caller = stackTrace?.callFrames.find((frame) => !scripts.isInternal(frame));
      if (caller) this.catchAt(caller);
    });
  }

  /** For each time that the user asks. `onIdle` is called if the thread turns out to run nothing. */
  startOver(onIdle: () => void): void {
    this.onIdle = onIdle;
    this.steps = 0;
  }

  /** Asks several times, since V8 also drops a pause that lands in code which it has been told to skip. */
  async request(isPaused: () => boolean): Promise<void> {
    const { session } = this.parts;
    const isDue = (): boolean => !this.over && this.steps === 0 && !isPaused();
    // Not awaited: a busy page obeys `Debugger.pause`, but answers no other command.
    if (isDue()) this.parts.reporter.background(this.skipping.hideInternals(false));
    for (let tries = 0; tries < TRIES && isDue(); tries++) await session.send('Debugger.pause');
    // A thread that runs JavaScript obeys long before it has answered that often.
    if (!isDue()) return;
    this.onIdle?.();
    this.onIdle = undefined;
  }

  /** What to do at a pause of the runtime; nothing if this is the place to stop. */
  async next(event: Cdp.Debugger.PausedEvent): Promise<Move | undefined> {
    const { scripts } = this.parts;
    // The pause is asked for anew once the thread has resumed. A step could make V8 pause in the next evaluation while
    // that interrupts other code, which crashes Node 24.
    if (this.isInEvaluation(event)) {
      this.steps = 0;
      return 'Debugger.resume';
    }
    if (++this.steps > MOST_STEPS) return undefined;
    const places = await Promise.all(event.callFrames.map(({ location }) => scripts.placeOf(location)));
    const firstOwn = places.findIndex(({ skipped }) => !skipped);
    // The runtime's own frames are left out of a stop, so there is no need to get out of those.
    if (firstOwn >= 0) return firstOwn === ownFrameIndex(scripts, event) ? undefined : 'Debugger.stepOut';
    if (!this.leadsNowhere(event.callFrames))
      return this.skipping.beforeStep().then(() => 'Debugger.stepInto');
    // V8 loses a step out if it is told to skip all the callers.
    await this.skipping.hideInternals(false);
    return 'Debugger.stepOut';
  }

  async end(): Promise<void> {
    this.over = true;
    this.unlisten();
    const { session } = this.parts;
    await Promise.all(
      [...this.catches.values()].map(async (setting) => {
        const breakpointId = await setting;
        if (breakpointId !== undefined) await session.send('Debugger.removeBreakpoint', { breakpointId });
      }),
    );
  }

  /** An evaluation is a script that has no URL of the program's, and that nothing has called. */
  private isInEvaluation({ callFrames }: Cdp.Debugger.PausedEvent): boolean {
    const start = callFrames.at(-1)?.functionLocation;
    if (!start) return false;
    const { url } = this.parts.scripts.get(start.scriptId);
    const isTopLevel = start.lineNumber === 0 && !start.columnNumber;
    if (isTopLevel && (url === '' || url.startsWith(OWN_SCHEME))) this.evaluations.add(start.scriptId);
    return this.evaluations.has(start.scriptId);
  }

  private leadsNowhere(frames: Cdp.Debugger.CallFrame[]): boolean {
    const [script, caller] = frames.map(({ location }) => this.parts.scripts.get(location.scriptId));
    if (!script || !caller?.internal) return false;
    return (
      (script.isWasm && script.internal) ||
      frames.some(({ functionName }) => this.parts.scripts.traits.bookkeeping?.test(functionName))
    );
  }

  /** By hash, because V8 refuses a second breakpoint for the same script id and position. */
  private catchAt(location: Cdp.Debugger.Location): void {
    const { lineNumber, columnNumber, scriptId } = location;
    const scriptHash = this.parts.scripts.get(scriptId).hash;
    if (scriptHash === undefined) return;
    const set = (): Promise<string | undefined> =>
      this.parts.session
        .send('Debugger.setBreakpointByUrl', { scriptHash, lineNumber, columnNumber })
        .then(({ breakpointId }) => breakpointId, unlessRefused);
    this.parts.reporter.background(remember(this.catches, locationKey(location), set));
  }
}
