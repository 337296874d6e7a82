import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import { locationKey, toCdp } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import { unlessRefused } from '../../support/errors';
import type { Reporter } from '../../support/reporter';
import { KEPT_FRAME } from '../../values/reading/kept-frame';
import { readInFrame, retain, type Remote } from '../../values/reading/remote';
import { awaitingCallers } from '../stops/async-stacks';
import { FAILURE_REPORTS, type FailureReport } from './test-runners';
import type { PastFrame, ThrowHistory, ThrownRecord } from './throw-history';

const THROWS_KEPT = 50;
const FRAMES_WITH_VARIABLES = 10;
const IN_PACKAGE = /[\\/]node_modules[\\/]/;

interface Throw {
  /** The user's calls, innermost first. */
  frames: PastFrame[];
  /** The object group that holds their variables. */
  group: string;
}

/**
 * At a throw nobody can tell whether it will fail its test: the test may expect it. So the variables of the user's
 * calls are kept at each throw, and the stop is made when the runner counts that very value as a failure.
 */
export class TestFailures {
  private isWanted = false;
  private lastThrow = 0;
  private readonly throws = new Map<ThrownRecord, Throw>();
  private readonly shown = new WeakSet<ThrownRecord>();
  private readonly traps = new Map<string, FailureReport>();
  /** For each script of a runner, the setting of its traps. */
  private readonly trapping = new Map<string, Promise<unknown>>();

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly history: ThrowHistory,
    private readonly reporter: Reporter,
  ) {
    session.on('Debugger.scriptParsed', ({ scriptId, url }) => this.isWanted && this.trap(scriptId, url));
  }

  async watch(isWanted: boolean): Promise<void> {
    if (isWanted === this.isWanted) return;
    this.isWanted = isWanted;
    if (isWanted) for (const { id, url } of this.scripts.withInternal()) this.trap(id, url);
    await Promise.all(this.trapping.values());
    if (this.isWanted) return;
    const ids = [...this.traps.keys()];
    this.trapping.clear();
    this.forgetAllBut(0);
    await Promise.all(
      ids.map((breakpointId) => this.session.send('Debugger.removeBreakpoint', { breakpointId })),
    );
    for (const id of ids) this.traps.delete(id);
  }

  /** For each pause at a throw or a rejection. */
  async noteThrow({ callFrames }: Cdp.Debugger.PausedEvent, thrown: Remote): Promise<void> {
    if (!this.isWanted) return;
    await Promise.all(this.trapping.values());
    const [top] = callFrames;
    const own = await this.usersOf(callFrames);
    if (!top || own.length === 0) return;
    const record = await this.history.recordOf(thrown);
    const earlier = this.throws.get(record);
    if (earlier && isPassedOn(earlier.frames, own)) return;
    const group = `test-throw-${++this.lastThrow}`;
    const [frames, awaiting = []] = await Promise.all([
      Promise.all(own.slice(0, FRAMES_WITH_VARIABLES).map((frame) => this.keep(frame, group))),
      // It is refused where there is no room to run code, as on a stack overflow.
      awaitingCallers(this.session, this.scripts, top).catch(unlessRefused),
    ]);
    const callers = awaiting.map(({ functionName, ...location }) => ({ functionName, location }));
    const deeper = own.slice(FRAMES_WITH_VARIABLES).map(withoutVariables);
    this.forget(record);
    this.shown.delete(record);
    this.throws.set(record, { frames: [...frames, ...deeper, ...(await this.usersOf(callers))], group });
    this.forgetAllBut(THROWS_KEPT);
  }

  /** Undefined unless the pause is a runner's report. It has no `origin` if it is no failure to stop at. */
  async claim({
    callFrames,
    hitBreakpoints = [],
  }: Cdp.Debugger.PausedEvent): Promise<{ thrown?: Remote; origin?: PastFrame[] } | undefined> {
    const [top, caller] = callFrames;
    // A hit can arrive before the reply that tells us the id of its breakpoint.
    if (hitBreakpoints.length > 0) await Promise.all(this.trapping.values());
    const report = hitBreakpoints.map((id) => this.traps.get(id)).find(Boolean);
    if (!top || !report) return undefined;
    const { expression, inCaller } = report.isTolerated ?? {};
    const judge = inCaller ? caller : top;
    // Where the expression throws, the failure is not that of a test, but of a hook or a file.
    if (expression && judge && (await readInFrame(this.session, judge, `!!(${expression})`)).value === true)
      return {};
    const thrown = await readInFrame(this.session, top, report.thrown);
    const record = await this.history.recordOf(thrown);
    const origin =
      this.throws.get(record)?.frames ?? (await this.usersOf(await this.history.originOf(thrown)));
    // A runner reports a hook's error again for its test, and a child's for the parent.
    if (origin.length === 0 || this.shown.has(record)) return {};
    this.shown.add(record);
    return { thrown, origin };
  }

  private trap(scriptId: string, url: string): void {
    const reports = FAILURE_REPORTS.filter((report) => report.url.test(url));
    if (reports.length === 0 || this.trapping.has(scriptId)) return;
    const setAll = async (): Promise<void> => {
      const text = await this.scripts.get(scriptId).text();
      for (const report of reports) {
        const match = report.before.exec(text.content);
        if (!match) continue;
        const location = toCdp(scriptId, text.positionOf(match.index + match[0].length));
        this.traps.set(
          (await this.session.send('Debugger.setBreakpoint', { location })).breakpointId,
          report,
        );
      }
    };
    // The script may be gone by then.
    this.trapping.set(scriptId, setAll().catch(unlessRefused).catch(this.reporter.failed));
  }

  private async usersOf<F extends PastFrame>(frames: F[]): Promise<F[]> {
    const { scripts } = this;
    const verdicts = await Promise.all(
      frames.map(async ({ location }) => {
        if (!scripts.has(location.scriptId) || scripts.isInternal(location)) return false;
        const { url } = scripts.get(location.scriptId);
        if (url === '' || IN_PACKAGE.test(url)) return false;
        const { skipped, generated, source } = await scripts.placeOf(location);
        return !skipped && !generated && !IN_PACKAGE.test(source.path);
      }),
    );
    return frames.filter((_, index) => verdicts[index]);
  }

  /** V8's scope objects are copies that are made at the pause, so they outlast the call. */
  private async keep(frame: CallFrame, group: string): Promise<PastFrame> {
    const [self, scopeChain] = await Promise.all([
      retain(this.session, frame.this, group),
      Promise.all(
        frame.scopeChain.map(async (scope) => ({
          ...scope,
          object: await retain(this.session, scope.object, group),
        })),
      ),
    ]);
    return { ...withoutVariables(frame), callFrameId: KEPT_FRAME, this: self, scopeChain };
  }

  private forget(record: ThrownRecord): void {
    const objectGroup = this.throws.get(record)?.group;
    this.throws.delete(record);
    if (objectGroup)
      this.reporter.background(this.session.send('Runtime.releaseObjectGroup', { objectGroup }));
  }

  private forgetAllBut(newest: number): void {
    for (const record of this.throws.keys()) if (this.throws.size > newest) this.forget(record);
  }
}

function withoutVariables({ functionName, location, functionLocation }: PastFrame): PastFrame {
  return { functionName, location, functionLocation };
}

/** Whether a throw in the calls `now` only hands on what was thrown in `earlier`, further in or further up. */
function isPassedOn(earlier: PastFrame[], now: PastFrame[]): boolean {
  const functions = (frames: PastFrame[]): string =>
    frames
      .flatMap(({ functionLocation }) => (functionLocation ? ` ${locationKey(functionLocation)}` : []))
      .join('');
  const places = (frames: PastFrame[]): string => frames.map(({ location }) => locationKey(location)).join();
  return functions(earlier).endsWith(functions(now)) && !places(earlier).startsWith(places(now));
}
