import type { Cdp } from '../runtime';
import { locationKey } from '../sources/position';
import { remember } from '../support/collections';
import { unlessRefused } from '../support/errors';
import type { Target } from '../targets/target';
import type { Move } from './step';
import { ownFrameIndex } from './stop';

const TRIES = 10;
/** After this many runtime steps in search of the user's code, any place will do. */
const PATIENCE = 1000;
/** Node's bookkeeping around each promise and callback: many statements that lead nowhere. */
const ASYNC_HOOKS = /^(emit(Init|Before|After|Destroy)|promise\w+Hook)/;

/**
 * One pause of the user's, until it has reached their own code.
 *
 * V8 drops a pause that lands in a breakpoint's condition or in a console call, and a hot loop
 * may spend nearly all its time there. So such places get a plain breakpoint for the time being.
 */
export class Pausing {
  private readonly net = new Map<string, Promise<string | undefined>>();
  private readonly unlisten: () => void;
  private steps = 0;
  private over = false;

  constructor(private readonly target: Target) {
    for (const location of target.binder.conditionalSites()) this.catchAt(location);
    this.unlisten = target.session.on('Runtime.consoleAPICalled', ({ stackTrace }) => {
      const caller = stackTrace?.callFrames.find(({ scriptId }) => !target.scripts.get(scriptId).internal);
      if (caller) this.catchAt(caller);
    });
  }

  /** For a user who asks once more. */
  startOver(): void {
    this.steps = 0;
  }

  /** V8 also drops one that lands in code which it has been told to skip. Asking again does no harm. */
  async request(isPaused: () => boolean): Promise<void> {
    const { execution, session } = this.target;
    const isDue = (): boolean => !this.over && this.steps === 0 && !isPaused();
    // Not awaited: a busy page takes a pause, but not this.
    if (isDue()) this.target.background(execution.skipping.hideInternals(false));
    for (let tries = 0; tries < TRIES && isDue(); tries++) await session.send('Debugger.pause');
  }

  /** What to do at a pause of the runtime; nothing if this is the place to stop. */
  async next(event: Cdp.Debugger.PausedEvent): Promise<Move | undefined> {
    const { execution, scripts } = this.target;
    if (++this.steps > PATIENCE) return undefined;
    const places = await Promise.all(event.callFrames.map(({ location }) => scripts.placeOf(location)));
    const firstOwn = places.findIndex(({ skipped }) => !skipped);
    // The runtime's own frames are left out of a stop, so there is no need to get out of those.
    if (firstOwn >= 0) return firstOwn === ownFrameIndex(this.target, event) ? undefined : 'Debugger.stepOut';
    if (!this.leadsNowhere(event.callFrames))
      return execution.skipping.beforeStep().then(() => 'Debugger.stepInto');
    // V8 loses a step out if it is told to skip all the callers.
    await execution.skipping.hideInternals(false);
    return 'Debugger.stepOut';
  }

  async end(): Promise<void> {
    this.over = true;
    this.unlisten();
    const { session } = this.target;
    await Promise.all(
      [...this.net.values()].map(async (setting) => {
        const breakpointId = await setting;
        if (breakpointId !== undefined) await session.send('Debugger.removeBreakpoint', { breakpointId });
      }),
    );
  }

  private leadsNowhere(frames: Cdp.Debugger.CallFrame[]): boolean {
    const [script, caller] = frames.map(({ location }) => this.target.scripts.get(location.scriptId));
    if (!script || !caller?.internal) return false;
    return script.isWasm || frames.some(({ functionName }) => ASYNC_HOOKS.test(functionName));
  }

  /** By hash, because V8 refuses a second breakpoint for the same script id and position. */
  private catchAt(location: Cdp.Debugger.Location): void {
    const { lineNumber, columnNumber, scriptId } = location;
    const scriptHash = this.target.scripts.get(scriptId).hash;
    if (scriptHash === undefined) return;
    const set = (): Promise<string | undefined> =>
      this.target.session
        .send('Debugger.setBreakpointByUrl', { scriptHash, lineNumber, columnNumber })
        .then(({ breakpointId }) => breakpointId, unlessRefused);
    this.target.background(remember(this.net, locationKey(location), set));
  }
}
