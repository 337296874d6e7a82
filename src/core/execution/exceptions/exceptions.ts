import type { Binder } from '../../breakpoints/binder';
import type { Breakpoints, ExceptionFilter } from '../../breakpoints/breakpoints';
import { writtenNamesAt } from '../../compiled/names/written-names';
import type { Cdp, CdpSession } from '../../runtime/session';
import { fromCdp, locationKey } from '../../sources/position';
import type { Scripts } from '../../sources/scripts/scripts';
import type { Reporter } from '../../support/reporter';
import type { AnyNode } from '../../support/syntax';
import { firstLine } from '../../support/text';
import { evaluateOnFrame } from '../../values/reading/on-frame';
import { previewOf } from '../../values/formatting/preview';
import { argumentOf, type Remote } from '../../values/reading/remote';
import { PromiseFlow } from './error-flow';
import { Propagation, type Outcome } from './propagation';
import { ownFrameIndex, type StopCause } from '../stops/stop';
import { TestFailures } from './test-failures';
import { ThrowHistory } from './throw-history';
import { CALLS_OF_AN_ERROR, ThrowPauses } from './throw-pauses';
import { UncaughtReports } from './uncaught-reports';

const SHOWN_KEPT = 20;

type Paused = Cdp.Debugger.PausedEvent;
/** `uncaught` is V8's prediction. `isPassedOn` is for a runtime that also pauses where an `await` throws. */
type Thrown = Remote & { uncaught?: boolean; isPassedOn?: boolean };

/**
 * Decides which of a target's exceptions the user sees. `all` stops on what the user's code throws or receives.
 * `uncaught` stops once on what the program reports: at the throw if that is sure, and else at the report.
 * `test` stops on what a test runner counts as a failure.
 */
export class Exceptions {
  private readonly pauses: ThrowPauses;
  private readonly history: ThrowHistory;
  private readonly reports: UncaughtReports;
  private readonly tests: TestFailures;
  /** The searches that were made at the present pause. */
  private searches: Propagation[] = [];
  private readonly spentJoins = new WeakSet<AnyNode>();

  constructor(
    private readonly session: CdpSession,
    private readonly scripts: Scripts,
    private readonly breakpoints: Pick<Breakpoints, 'exceptionFilters'>,
    binder: Pick<Binder, 'updateGate'>,
    private readonly reporter: Reporter,
  ) {
    this.pauses = new ThrowPauses(session, scripts, breakpoints, binder, reporter);
    this.history = new ThrowHistory(session, scripts);
    this.reports = new UncaughtReports(session, scripts, this.history, reporter);
    this.tests = new TestFailures(session, scripts, this.history, reporter);
  }

  /** Brings the runtime in line with the filters. */
  async apply(): Promise<void> {
    // By its answer the runtime has told of its own scripts, and of the errors from before our time.
    await this.pauses.apply();
    await Promise.all([
      this.reports.watch(this.wants('all', 'uncaught')),
      this.tests.watch(this.wants('test')),
    ]);
  }

  /** For a pause at a throw or a rejection. V8 keeps its step across one, and with it the very call that the step is in. */
  async judge(event: Paused, thrown: Thrown): Promise<StopCause | 'resume' | 'ignore'> {
    this.searches = [];
    await this.tests.noteThrow(event, thrown);
    if (!this.wants('all', 'uncaught')) return 'resume';
    const cause = await this.causeAtThrow(event, thrown);
    if (!cause) await this.pauses.spend();
    if (!this.pauses.seesAll) this.history.forgetPrimitives();
    return cause ?? (this.searches.some(({ hasClearedStep }) => hasClearedStep) ? 'ignore' : 'resume');
  }

  /** Undefined unless the pause is that of a report. */
  async judgeReport(event: Paused): Promise<StopCause | 'ignore' | undefined> {
    const report = await this.reports.claim(event);
    if (!report) return this.judgeTestReport(event);
    if (!report.thrown) return 'ignore';
    const { thrown } = report;
    if (await this.history.isLoadFailure(thrown)) return 'ignore';
    if (!(await this.passes(['all', 'uncaught'], event.callFrames[0], thrown))) return 'ignore';
    if (thrown.objectId) (await this.history.recordOf(thrown)).shownAt = [''];
    return this.causeFor(thrown, true, true);
  }

  private async judgeTestReport(event: Paused): Promise<StopCause | 'ignore' | undefined> {
    const report = await this.tests.claim(event);
    const { thrown, origin = [] } = report ?? {};
    const [[top], [own]] = [event.callFrames, origin];
    if (!thrown || !top) return report && 'ignore';
    if (!(await this.passes(['test'], own?.scopeChain ? { ...top, ...own } : top, thrown))) return 'ignore';
    return {
      reason: 'exception',
      description: headline(thrown),
      exception: { thrown, uncaught: true, origin },
    };
  }

  private wants(...kinds: ExceptionFilter['kind'][]): boolean {
    return this.breakpoints.exceptionFilters.some(({ kind }) => kinds.includes(kind));
  }

  private async causeAtThrow(event: Paused, thrown: Thrown): Promise<StopCause | undefined> {
    const { scripts, history } = this;
    const frames = event.callFrames;
    const [top] = frames;
    // To run any code at such a pause would make V8 forget to report the error.
    if (!top || (history.isPassingThrough(thrown, frames) && scripts.isInternal(top.location)))
      return undefined;
    const place = await scripts.placeOf(top.location);
    const isUsers = !place.skipped && !place.generated;
    const record = await history.recordOf(thrown);
    const site = locationKey(top.location);
    // Others' code only passes on what the user has seen, unless it has thrown it there before.
    const shownAt = isUsers && !thrown.isPassedOn ? undefined : record.shownAt.at(-1);
    if (shownAt !== undefined && shownAt !== site) return undefined;
    const flow = new PromiseFlow(this.spentJoins);
    const prospect = await this.prospectOf(event, thrown, flow);
    const uncaught = prospect === 'uncaught';
    // A primitive value that has been handled is not the one that is reported later, however equal the two are.
    if (thrown.objectId || prospect !== 'handled') history.noteThrow(record, thrown, frames, isUsers);
    if (!uncaught && !(this.wants('all') && (!place.skipped || (await this.isReceived(event)))))
      return undefined;
    const places = await Promise.all(frames.map(({ location }) => scripts.placeOf(location)));
    const frame = frames[places.findIndex(({ skipped }) => !skipped)] ?? top;
    if (!(await this.passes(uncaught ? ['all', 'uncaught'] : ['all'], frame, thrown))) return undefined;
    for (const join of flow.joins) this.spentJoins.add(join);
    record.shownAt = [...record.shownAt.slice(-SHOWN_KEPT), site];
    return this.causeFor(thrown, uncaught, ownFrameIndex(scripts, event) < 0);
  }

  private async prospectOf(
    event: Paused,
    thrown: Thrown,
    flow: PromiseFlow,
  ): Promise<'uncaught' | 'handled' | 'unknown'> {
    const { scripts } = this;
    // With none of the program's frames to show, nothing is lost by waiting for the report.
    if (ownFrameIndex(scripts, event) < 0) return 'unknown';
    // Of a plain throw V8's prediction is right, and no script needs parsing, unless a module is being run.
    const running = event.callFrames.map(({ location }) => scripts.get(location.scriptId));
    const inModule =
      running.some(({ isModule }) => isModule) ||
      scripts.traits.catchingLoader?.test(running.at(-1)?.url ?? '');
    if (event.reason === 'exception' && !thrown.uncaught && !inModule) return 'handled';
    const propagation = this.search(event, flow, false);
    const outcomes = await propagation.outcomes();
    const only = (...kinds: Outcome[]): boolean => outcomes.every((outcome) => kinds.includes(outcome));
    if (outcomes.length === 0 || outcomes.includes('kept')) return 'unknown';
    if (only('handled')) return 'handled';
    if (only('dropped')) return 'uncaught';
    // What rests on a name needs V8 to agree. Of several ways, V8 can tell whether the one that was taken has a handler.
    const isAgreed = thrown.uncaught && (propagation.isPredictable || only('dropped', 'droppedByName'));
    return isAgreed ? 'uncaught' : 'unknown';
  }

  /** Whether what skipped code has thrown gets to the user's. */
  private async isReceived(event: Paused): Promise<boolean> {
    const flow = new PromiseFlow(new WeakSet());
    return (await this.search(event, flow, true).outcomes()).includes('received');
  }

  private search(event: Paused, flow: PromiseFlow, toUser: boolean): Propagation {
    const search = new Propagation(this.session, this.scripts, event, flow, toUser);
    this.searches.push(search);
    return search;
  }

  private async causeFor(thrown: Remote, uncaught: boolean, isPast: boolean): Promise<StopCause> {
    const description = headline(thrown);
    const origin = isPast ? await this.history.originOf(thrown) : [];
    if (origin.length > 0)
      this.reporter.warn(
        'What became of this error was only known later. The stack shows where it was thrown; the variables of those calls are gone.',
      );
    if (origin.length > 0 && description.includes('Maximum call stack size exceeded'))
      this.reporter.warn(`Of this error's stack, V8 keeps only its innermost ${CALLS_OF_AN_ERROR} calls.`);
    return { reason: 'exception', description, exception: { thrown, uncaught, origin } };
  }

  /** Whether any filter of these kinds lets the error through. */
  private async passes(
    kinds: ExceptionFilter['kind'][],
    frame: Cdp.Debugger.CallFrame | undefined,
    thrown: Remote,
  ): Promise<boolean> {
    for (const { kind, condition, problem } of this.breakpoints.exceptionFilters) {
      if (!kinds.includes(kind) || (await problem)) continue;
      if (!condition || !frame || (await this.holds(condition, frame, thrown))) return true;
    }
    return false;
  }

  private async holds(condition: string, frame: Cdp.Debugger.CallFrame, thrown: Remote): Promise<boolean> {
    const { session, scripts, reporter } = this;
    const names = await writtenNamesAt(scripts.get(frame.location.scriptId), fromCdp(frame.location));
    const expression = await names.toGenerated(`(error) => !!(${condition}\n)`);
    const made = await evaluateOnFrame({ session, scripts }, frame, {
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

/** Before a syntax error's name and message, Node puts the line of code that has it. */
function headline(thrown: Remote): string {
  const { description = '', className, subtype } = thrown;
  if (subtype !== 'error') return previewOf(thrown);
  return description.split('\n').find((line) => line.startsWith(`${className}:`)) ?? firstLine(description);
}
