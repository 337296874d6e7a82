// The runtime pauses far more often than the user is meant to see. These rules tell what a pause means.
import type { Binder, PhysicalBreakpoint } from '../../breakpoints/binder';
import type { Breakpoints } from '../../breakpoints/breakpoints';
import { decidedAtPause } from '../../breakpoints/return-value';
import { withOwnersThatHeld } from '../../breakpoints/shared-site';
import type { Hold, TargetSpec } from '../../runtime/runtime';
import type { Cdp } from '../../runtime/session';
import type { Scripts } from '../../sources/scripts/scripts';
import { readInFrame, type Remote } from '../../values/reading/remote';
import type { Exceptions } from '../exceptions/exceptions';
import type { Step } from '../stepping/step';
import type { StopCause } from './stop';

/**
 * A cause stops the program. With `resume` and `ignore` the user sees nothing. `resume` is for a pause after which
 * V8 goes on with a step by itself. `ignore` is for one that makes V8 forget the step, which we then take up again.
 */
export type PauseDecision = StopCause | 'resume' | 'ignore';

export interface Pause {
  event: Cdp.Debugger.PausedEvent;
  /** Each reason that V8 gives, with its data. */
  reasons: Map<string, unknown>;
  /** Set if the gate has paused, to let new scripts get their breakpoints. */
  hold: Hold | undefined;
  /** The runtime has paused on its program's first statement, as under `--inspect-brk`. */
  atStart: boolean;
  /** The user's step in progress. */
  step:
    | Pick<Step, 'couldHaveLedTo' | 'mayWait' | 'waitsElsewhere' | 'isInOwnCall' | 'entersHeldScript'>
    | undefined;
}

/** Recognises one kind of pause, and has nothing to say of any other. */
export type PauseRule = (pause: Pause) => PauseDecision | undefined | Promise<PauseDecision | undefined>;

/** A feature with breakpoints of its own, at which the thread may pause but the user sees no stop. */
export interface PauseObserver {
  owns(breakpointId: string): boolean;
  /** The thread waits for it at every pause, before any rule is asked. */
  onPause(pause: Pause): Promise<void>;
}

export class PauseRules {
  readonly observers: PauseObserver[] = [];
  /** The rules of features that cause pauses of their own, such as data breakpoints. */
  readonly ofFeatures: PauseRule[] = [];
  private hasStarted = false;

  constructor(
    private readonly spec: Pick<TargetSpec, 'session' | 'gate' | 'stopAtStart'>,
    private readonly scripts: Scripts,
    private readonly binder: Binder,
    private readonly breakpoints: Pick<Breakpoints, 'active'>,
    private readonly exceptions: Exceptions,
  ) {}

  /** The decision of the first rule that has one. Without any, the pause is what a step or a `pause` asked for. */
  async decide(paused: Pause['event'], step: Pause['step']): Promise<PauseDecision | undefined> {
    const { observers } = this;
    const hitBreakpoints = paused.hitBreakpoints?.filter(
      (id) => !observers.some((observer) => observer.owns(id)),
    );
    const isObserved = hitBreakpoints?.length !== paused.hitBreakpoints?.length;
    const event = isObserved ? { ...paused, hitBreakpoints } : paused;
    const pause = { ...reasonsOf(event, this.spec.gate.claim(paused)), event, step };
    for (const observer of observers) await observer.onPause(pause);
    const rules = [
      this.bindNewScripts,
      this.breakpointHit,
      this.programStart,
      this.exception,
      ...this.ofFeatures,
      this.debuggerStatement,
      this.leftOver,
    ];
    for (const rule of rules) {
      const decision = await rule(pause);
      if (decision) return decision;
    }
    return isObserved && !hitBreakpoints?.length && !step?.couldHaveLedTo(event) ? 'ignore' : undefined;
  }

  private readonly bindNewScripts: PauseRule = async ({ event, hold, atStart }) => {
    if (hold || atStart) await this.binder.bindHeld(hold);
    // Only then is it known whether a module is the runtime's own.
    const scriptId = event.callFrames[0]?.location.scriptId ?? '';
    if (this.scripts.has(scriptId) && this.scripts.get(scriptId).isWasm)
      await this.scripts.settled([scriptId]);
    // From this kind of pause V8 goes on with its step intact, and checks the new breakpoints itself.
    return event.reason === 'instrumentation' ? 'resume' : undefined;
  };

  private readonly breakpointHit: PauseRule = async ({ event, hold, atStart }) => {
    const { hitBreakpoints = [] } = event;
    // A hit can arrive before the reply that tells us the id of its breakpoint.
    if (hitBreakpoints.length > 0 && this.binder.physicalsHit(hitBreakpoints).length === 0)
      await this.binder.sync();
    const physicals = this.binder.physicalsHit(hitBreakpoints);
    const hit =
      physicals.length === 0 && (hold || atStart) ? await this.physicalsJustSetAt(event) : physicals;
    const [{ session }, [top]] = [this.spec, event.callFrames];
    const cause = causeOf(await withOwnersThatHeld(session, top, await decidedAtPause(session, top, hit)));
    this.hasStarted ||= cause !== undefined;
    return cause;
  };

  private readonly programStart: PauseRule = async ({ event, atStart }) => {
    // With `--import`, Node 24 breaks on the start of more than one module.
    if (!atStart || this.hasStarted) return undefined;
    this.hasStarted = true;
    if (!this.spec.stopAtStart) return undefined;
    return { reason: (await this.isAtDebuggerStatement(event)) ? 'debugger' : 'entry' };
  };

  private readonly exception: PauseRule = ({ event, reasons }) => {
    if (!reasons.has('exception') && !reasons.has('promiseRejection')) return undefined;
    const thrown = (reasons.get('exception') ?? reasons.get('promiseRejection')) as Remote;
    return this.exceptions.judge(event, thrown);
  };

  /** Node 20 gives a step and a `debugger` statement the same reason, so the place has to tell. */
  private readonly debuggerStatement: PauseRule = async ({ event, hold, step }) => {
    const mayBeStep = !hold && step?.couldHaveLedTo(event) === true;
    if ((mayBeStep && !step.mayWait) || !(await this.isAtDebuggerStatement(event))) return undefined;
    if (mayBeStep && !(await step.waitsElsewhere(event))) return undefined;
    return this.breakpoints.active ? { reason: 'debugger' } : 'ignore';
  };

  /** A pause of our own that has done its job, or the hit of a breakpoint that has been removed since. */
  private readonly leftOver: PauseRule = ({ event, hold, atStart, step }) => {
    const { hitBreakpoints = [] } = event;
    const wasRemoved = hitBreakpoints.length > 0 && this.binder.physicalsHit(hitBreakpoints).length === 0;
    // A step may end before the gate's pause is due, as after compiling a script that is not run.
    const isOfStep = step?.entersHeldScript(event) || step?.isInOwnCall(event);
    return wasRemoved || atStart || (hold && !isOfStep) ? 'ignore' : undefined;
  };

  /** A held script may already stand on its first statement, where V8 will not look for a breakpoint again. */
  private async physicalsJustSetAt({ callFrames: [top] }: Pause['event']): Promise<PhysicalBreakpoint[]> {
    const physical = top && this.binder.freshPhysicalAt(top.location);
    // A module is held while it is linked, and its first statement is still to come.
    if (!physical || physical.script.isModule) return [];
    const holds =
      !physical.condition || (await readInFrame(this.spec.session, top, physical.condition)).value === true;
    return holds ? [physical] : [];
  }

  private async isAtDebuggerStatement({ callFrames: [top] }: Pause['event']): Promise<boolean> {
    if (!top || (await this.scripts.placeOf(top.location)).skipped) return false;
    return this.scripts.get(top.location.scriptId).isDebuggerStatement(top.location);
  }
}

function reasonsOf(
  event: Pause['event'],
  hold: Hold | undefined,
): Pick<Pause, 'reasons' | 'hold' | 'atStart'> {
  // V8 calls a pause with several reasons `ambiguous`.
  const list =
    event.reason === 'ambiguous'
      ? (event.data as { reasons: { reason: string; auxData?: unknown }[] }).reasons
      : [{ reason: event.reason, auxData: event.data as unknown }];
  // A gate may pause under this name too, and at the same moment as the runtime.
  const atStart = list.filter(({ reason }) => reason === 'Break on start').length > (hold ? 1 : 0);
  return { reasons: new Map(list.map(({ reason, auxData }) => [reason, auxData])), hold, atStart };
}

/** Why the user is stopped, if any of the breakpoints that were hit is theirs. */
function causeOf(physicals: PhysicalBreakpoint[]): StopCause | undefined {
  const breakpoints = physicals.flatMap(({ owners }) => {
    // If one owner has no condition, the hit does not tell whether those of the others held.
    const certain = owners.filter(({ condition }) => !condition);
    return (certain.length > 0 ? certain : owners).flatMap(({ breakpoint }) =>
      breakpoint && !breakpoint.logMessage ? [breakpoint] : [],
    );
  });
  const own = breakpoints.filter(({ temporary }) => !temporary);
  const breakpointIds = own.map(({ id }) => id);
  if (breakpoints.some(({ spec }) => spec.kind === 'entry')) return { reason: 'entry', breakpointIds };
  if (own.length > 0)
    return {
      reason: own.every(({ spec }) => spec.kind === 'function') ? 'function' : 'breakpoint',
      breakpointIds,
    };
  return breakpoints.length > 0 ? { reason: 'goto' } : undefined;
}
