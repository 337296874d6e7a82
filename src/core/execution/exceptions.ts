import type { Binder } from '../breakpoints/binder';
import type { Breakpoints } from '../breakpoints/breakpoints';
import { writtenNamesAt } from '../names/written-names';
import type { Cdp, CdpSession } from '../runtime/session';
import { fromCdp } from '../sources/position';
import type { Scripts } from '../sources/scripts';
import type { Reporter } from '../support/reporter';
import { firstLine } from '../support/text';
import { previewOf } from '../values/preview';
import { argumentOf, type Remote } from '../values/remote';
import { escapesModule, isCaughtIn } from './propagation';
import type { StopCause } from './stop';

/**
 * To find what escapes an ES module, every throw must pause. That is given up after this many
 * caught ones, until the next module loads, so that a program which throws a lot stays fast.
 */
const CAUGHT_BUDGET = 1000;

/** Decides which of a target's exceptions the user sees. */
export class Exceptions {
  private budget = 0;
  private state: Cdp.Debugger.SetPauseOnExceptionsRequest['state'] = 'none';
  private lastShown: string | undefined;

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly breakpoints: Pick<Breakpoints, 'exceptionFilters'>,
    private readonly binder: Pick<Binder, 'updateGate'>,
    private readonly reporter: Reporter,
  ) {
    session.on('Debugger.scriptParsed', ({ isModule }) => {
      if (!isModule || !scripts.traits.catchingLoader) return;
      const wasSpent = this.budget === 0;
      this.budget = CAUGHT_BUDGET;
      if (wasSpent) reporter.background(this.apply());
    });
  }

  /** Tells the runtime at which throws to pause, and the gate whether the next ES module must wait for that. */
  async apply(): Promise<void> {
    const { all, uncaught } = this.breakpoints.exceptionFilters;
    const state = all || (uncaught && this.budget > 0) ? 'all' : uncaught ? 'uncaught' : 'none';
    const changed = state !== this.state;
    this.state = state;
    await Promise.all([
      changed && this.session.send('Debugger.setPauseOnExceptions', { state }),
      this.binder.updateGate(state === 'uncaught' && this.scripts.traits.catchingLoader !== undefined),
    ]);
  }

  async judge(
    event: Cdp.Debugger.PausedEvent,
    thrown: Remote & { uncaught?: boolean },
  ): Promise<StopCause | undefined> {
    const { all, uncaught: onUncaught } = this.breakpoints.exceptionFilters;
    const frames = event.callFrames;
    const scripts = frames.map(({ location }) => this.scripts.get(location.scriptId));
    const places = await Promise.all(frames.map(({ location }) => this.scripts.placeOf(location)));
    const firstOwn = places.findIndex(({ skipped }) => !skipped);
    if (
      scripts[0]?.internal &&
      this.isEcho(event, thrown, this.scripts.traits.catchingLoader?.test(scripts[0].url) ?? false)
    )
      return undefined;
    const uncaught =
      thrown.uncaught === true || (this.budget > 0 && (await escapesModule(this.scripts, event)));
    const frame = frames[Math.max(firstOwn, 0)];
    const reachesUser = async (): Promise<boolean> =>
      uncaught || (firstOwn >= 0 && !(await isCaughtIn(this.scripts, frames.slice(0, firstOwn))));
    const stops =
      (uncaught && onUncaught && (await this.holds(onUncaught.condition, frame, thrown))) ||
      (all && (await reachesUser()) && (await this.holds(all.condition, frame, thrown)));
    if (!stops) {
      if (!all && this.budget > 0 && --this.budget === 0) await this.giveUpOnModules(event);
      return undefined;
    }
    this.lastShown = thrown.description;
    const description = thrown.subtype === 'error' ? firstLine(thrown.description ?? '') : previewOf(thrown);
    return { reason: 'exception', description, exception: { thrown, uncaught } };
  }

  private async giveUpOnModules({ callFrames }: Cdp.Debugger.PausedEvent): Promise<void> {
    const { scripts, reporter } = this;
    const inModule = callFrames.some(
      ({ location, scopeChain }) =>
        scripts.get(location.scriptId).isModule && !scopeChain.some(({ type }) => type === 'local'),
    );
    if (inModule)
      reporter.warn(
        `After ${CAUGHT_BUDGET} caught exceptions, one that escapes this ES module's top level no longer stops. Stop on all exceptions to see it.`,
      );
    await this.apply();
  }

  /** Whether the runtime only throws again what the user has seen, or throws for reasons of its own. */
  private isEcho(event: Cdp.Debugger.PausedEvent, thrown: Remote, inLoader: boolean): boolean {
    const isOwn = ({ scriptId }: { scriptId: string }): boolean => !this.scripts.get(scriptId).internal;
    const hasOwnFrame = event.callFrames.some(({ location }) => isOwn(location));
    const repeats = thrown.description !== undefined && thrown.description === this.lastShown;
    if (hasOwnFrame) return inLoader && repeats;
    if (inLoader || repeats) return true;
    for (let trace = event.asyncStackTrace; trace; trace = trace.parent)
      if (trace.callFrames.some(isOwn)) return false;
    return true;
  }

  private async holds(
    condition: string | undefined,
    frame: Cdp.Debugger.CallFrame | undefined,
    thrown: Remote,
  ): Promise<boolean> {
    if (!condition || !frame) return true;
    const { session, scripts, reporter } = this;
    const names = await writtenNamesAt(scripts.get(frame.location.scriptId), fromCdp(frame.location));
    const expression = await names.toGenerated(`(error) => !!(${condition}\n)`);
    const made = await session.send('Debugger.evaluateOnCallFrame', {
      callFrameId: frame.callFrameId,
      expression,
      objectGroup: 'backtrace',
    });
    const { result, exceptionDetails } = made.exceptionDetails
      ? made
      : await session.send('Runtime.callFunctionOn', {
          objectId: made.result.objectId,
          functionDeclaration: 'function (error) { return this(error); }',
          arguments: [argumentOf(thrown)],
        });
    if (exceptionDetails)
      reporter.warn(`The exception condition "${condition}" failed: ${firstLine(previewOf(result))}`);
    return !exceptionDetails && result.value === true;
  }
}
