// How a step goes on. One step of the user's takes as many of V8's as the next written statement needs.
// Everything here is a pure function of the step's progress and of the facts in `step-facts.ts`.
import type { OriginFacts, PauseFacts, FrameFacts } from './step-facts';

/** After this many of V8's steps through skipped code, its function is left. */
const MOST_STEPS_IN_SKIPPED_CODE = 200;
/** A helper that has come by the same place this often is left. */
const MOST_HELPER_ROUNDS = 20;

export type StepKind = 'into' | 'over' | 'out';

export interface StepRequest {
  kind: StepKind;
  /** For a step into: enter only the function that is called at this location. */
  call?: string;
  /** Pass through code that a compiler has added. */
  smart: boolean;
  /** Stop in the runtime's own code too. */
  entersRuntime?: boolean;
}

/** The step that was asked for, and how far it has come. The origin is the call in which it began. */
export type StepState = Readonly<
  StepRequest & {
    origin: OriginFacts;
    /**
     * While `climbing`, the step leaves one frame after another to get back to its origin.
     * While `waiting`, the program runs until a state machine is entered again.
     */
    phase: 'advancing' | 'climbing' | 'waiting';
    /** The depth of the origin, and that of the pause before this one. */
    depth: number;
    lastDepth: number;
    /** The locations in the origin at which the step has been. To meet one again is to have gone round a loop. */
    visited: readonly string[];
    helperRounds: Readonly<Record<string, number>>;
    stepsInSkippedCode: number;
    hasWaited: boolean;
    /** A step out has seen the origin return. */
    hasReturned: boolean;
    /** A simulated async function has ended. Whatever awaited it is resumed later, by a helper. */
    seeksAwaiter: boolean;
  }
>;

/**
 * Breakpoints that stand in where V8's own stepping would not follow the written code:
 * - `restOfOrigin`, `restOfCaller`: wherever the origin, or the nearest caller of the user's, may go on.
 * - `calls`: the calls that are left in the present statement.
 * - `reentry`: where this call's state machine is entered again. `anyPart` adds the machines of its loop bodies.
 * - `exits`: where the outermost state machine ends the written function.
 */
export type Sites = 'none' | 'restOfOrigin' | 'restOfCaller' | 'calls' | 'reentry' | 'anyPart' | 'exits';

export interface Decision {
  move: StepKind | 'resume' | 'stop';
  /** They replace those of an earlier decision. If absent, those stay. */
  sites?: Sites;
  /** The caller of the present frame gets breakpoints for the rest of the step. */
  watchesCaller?: boolean;
  /** The present frame is returning the value that the user is to see. */
  keepsReturnValue?: boolean;
  /** It is no longer known which value the origin has returned. */
  dropsReturnValue?: boolean;
  /** If the move schedules a task, such as the callback of a `then`, the step ends at the start of that. */
  entersTask?: boolean;
  step: StepState;
}

type Action = Omit<Decision, 'step'> & { progress?: Partial<StepState> };

const CLIMB: Action = { move: 'out', progress: { phase: 'climbing' } };

export function beginStep(request: StepRequest, origin: OriginFacts): Decision {
  const step: StepState = {
    ...request,
    origin,
    phase: origin.hiddenFrames > 0 ? 'climbing' : 'advancing',
    depth: origin.depth,
    lastDepth: origin.depth + origin.hiddenFrames,
    visited: [origin.location],
    helperRounds: {},
    stepsInSkippedCode: 0,
    hasWaited: false,
    hasReturned: request.kind === 'out' && origin.isReturning,
    seeksAwaiter: request.kind === 'out' && origin.isReturning && origin.isSimulatingAsync,
  };
  const keepsReturnValue = request.kind === 'out' && origin.isReturning;
  const { progress, ...action } = firstAction(step);
  const entersTask = action.move === 'into' && origin.schedulesTask;
  return { ...action, keepsReturnValue, entersTask, step: { ...step, ...progress } };
}

export function decideStep(before: StepState, pause: PauseFacts): Decision {
  if (before.phase === 'waiting' && !pause.isAtReentry) return { move: 'resume', step: before };
  // A call that has waited is resumed with other callers than before.
  const isAtExit = before.phase === 'waiting' && before.kind === 'out';
  const above = pause.aboveOrigin ?? (isAtExit ? 0 : undefined);
  const step: StepState = {
    ...before,
    ...(above !== undefined && { depth: pause.depth - above }),
    ...(before.phase === 'waiting' && { phase: 'advancing' }),
  };
  const { progress, ...action } = leaveOrClimb(step, pause) ?? advance(step, pause);
  const visited = pause.aboveOrigin === 0 ? [...step.visited, pause.location] : step.visited;
  return {
    ...(before.phase === 'waiting' && { sites: 'none' }),
    ...action,
    entersTask: action.move === 'into' && pause.aboveOrigin === 0 && step.origin.schedulesTask,
    step: { ...step, phase: 'advancing', lastDepth: pause.depth, visited, ...progress },
  };
}

function firstAction(step: StepState): Action {
  const { kind, origin } = step;
  // The loop body of a simulated async function is not called by that function, so V8 cannot step out through it.
  if (kind === 'out' && origin.isAsyncLoopBody) return wait('exits');
  // From inside skipped code V8 would lose a step into.
  if (step.phase === 'climbing' || origin.isSkipped) return { move: 'out' };
  if (origin.mayEndAsyncUnseen) return { move: 'into' };
  return followSuspension(step, origin) ?? { move: kind };
}

/** For a pause that is at the origin's return, or from which the step first has to get back to its origin. */
function leaveOrClimb(step: StepState, pause: PauseFacts): Action | undefined {
  const { kind, origin } = step;
  const { aboveOrigin } = pause;
  // V8 tells a return value only at the return itself, so a step out halts there on its way.
  const isAtExit =
    kind === 'out' &&
    !pause.isInterruption &&
    pause.isReturning &&
    (pause.isOriginFunction || (pause.isSimulatingAsync && pause.isOriginRoutine));
  // V8 knows the very call that awaits the origin. This return may be that of an equal call, and then so may any other.
  if (isAtExit && pause.isBehindCaller)
    return {
      move: 'resume',
      keepsReturnValue: !step.hasReturned,
      dropsReturnValue: step.hasReturned,
      progress: { hasReturned: true },
    };
  if (isAtExit && pause.depth <= step.depth) {
    const seeksAwaiter = pause.isSimulatingAsync;
    return {
      move: seeksAwaiter ? 'into' : 'out',
      keepsReturnValue: true,
      progress: { seeksAwaiter, hasReturned: true },
    };
  }
  const isAbove = aboveOrigin !== undefined && (aboveOrigin > 0 || kind === 'out');
  if (pause.isInterruption) {
    // An origin that is not on the stack waits at an `await`. V8 still knows the very call, unless it is sent a new step.
    if (aboveOrigin === undefined) return { move: 'resume' };
    if (!isAbove) return { move: origin.mayEndAsyncUnseen ? 'into' : 'over' };
    return { ...CLIMB, ...(kind !== 'out' && { sites: 'restOfOrigin' }) };
  }
  // If no function awaits the origin directly, V8 ends a step out in whatever happens to run next.
  const isStray =
    origin.hasNoCaller && !step.hasReturned && !pause.isHelper && !pause.mayBeAwaiter && !isAtExit;
  if (isStray && !(isAbove && step.phase === 'climbing')) return { move: 'resume' };
  // Deeper down, an exit is that of a recursive call.
  if (step.phase !== 'climbing' && !isAtExit) return undefined;
  if (isAbove) return CLIMB;
  const isUnfinished = aboveOrigin === 0 && pause.isOnOriginLine && (!pause.point || pause.isOriginStatement);
  return isUnfinished ? { move: 'over', sites: 'none' } : undefined;
}

function advance(step: StepState, pause: PauseFacts): Action {
  const action = keepToOrigin(step, pause) ?? passOthersCode(step, pause);
  if (action) return action;
  return {
    // A compiler's `return` may leave through a `finally` of its own, as from a loop that must close its iterator.
    ...(pause.isAtUnseenAddedReturn && { watchesCaller: true, sites: 'none' }),
    ...(passCompilersCode(step, pause) ?? { move: isUnfinished(step, pause) ? onwards(step) : 'stop' }),
  };
}

/** Leaves the calls that the step is not meant to enter, while its origin is on the stack. */
function keepToOrigin(step: StepState, pause: PauseFacts): Action | undefined {
  const { kind, call, origin } = step;
  const { aboveOrigin, location } = pause;
  if (aboveOrigin === undefined) return undefined;
  if (call && aboveOrigin > 0) return pause.originLocation === call ? undefined : { move: 'out' };
  if (call) {
    const isPast =
      (!pause.isGenerated && !pause.isOnOriginSourceLine) ||
      (step.visited.includes(location) && location !== call);
    return isPast ? undefined : { move: 'into' };
  }
  // V8 loses a step over such a statement, or stops in the next call of the function. A step into finds who awaits it.
  if (origin.mayEndAsyncUnseen && aboveOrigin > 0) return { move: 'out' };
  if (origin.mayEndAsyncUnseen && pause.isOriginRunningStatement) return { move: 'into' };
  // V8 ends a step out of a callback in its next call. A function that has waited may rightly lead on to such a call.
  if (kind === 'out') return origin.mayReturnUnseen || !origin.canWait ? CLIMB : undefined;
  // The step's own breakpoints are also hit by calls that the origin makes.
  const isInCall = aboveOrigin > 0 && (origin.mayReturnUnseen || pause.isInWrittenCall);
  return kind === 'over' && isInCall ? CLIMB : undefined;
}

/** Passes through skipped code, loaders and helpers, each of which may call the user's code or resume it. */
function passOthersCode(step: StepState, pause: PauseFacts): Action | undefined {
  const { kind, origin } = step;
  // Once the origin has ended, a step goes on to the user's code, and not to what a server has added to the page.
  if (pause.isSkipped || (pause.isInjected && kind !== 'into')) {
    const stepsInSkippedCode = step.stepsInSkippedCode + 1;
    if (kind !== 'out' && (!pause.isInternal || (kind === 'into' && pause.isDispatcher)))
      return {
        move: enterUnlessRound(stepsInSkippedCode, MOST_STEPS_IN_SKIPPED_CODE),
        progress: { stepsInSkippedCode },
      };
    // V8 cannot hide the internals that Node starts up with. It also loses a step out that starts in a `finally`
    // after a `return`, as in Node's `require`.
    return { move: 'out', ...(pause.depth < step.lastDepth && { sites: 'restOfCaller' }) };
  }
  if (pause.isLoader) return { move: 'out' };
  if (!pause.isHelper || origin.code === 'helper') return undefined;
  if (!step.smart && !pause.isMapped) return { move: 'stop' };
  const seeksAwaiter =
    step.seeksAwaiter || (kind !== 'out' && origin.isSimulatingAsync && pause.depth < step.depth);
  if (kind === 'out' && !seeksAwaiter) return { move: 'out' };
  const rounds = (step.helperRounds[pause.location] ?? 0) + 1;
  const helperRounds = { ...step.helperRounds, [pause.location]: rounds };
  return { move: enterUnlessRound(rounds, MOST_HELPER_ROUNDS), progress: { seeksAwaiter, helperRounds } };
}

function enterUnlessRound(count: number, limit: number): StepKind {
  return count % limit === 0 ? 'out' : 'into';
}

/** Passes through what a compiler has added to the user's own functions. */
function passCompilersCode(step: StepState, pause: PauseFacts): Action | undefined {
  const { kind, origin } = step;
  if (pause.code !== 'built') return undefined;
  // A loop body that has become a function returns to the rest of its written function, which repeats its `return`.
  if (origin.isLoopBody && pause.isOriginRoutine && !pause.isOriginPart) {
    if (kind === 'out' && pause.depth < step.depth) return { move: 'out' };
    if (kind !== 'out' && origin.isReturnStatement && pause.isReturnStatement) return { move: 'into' };
  }
  const suspension = followSuspension(step, pause);
  if (suspension || (origin.code === 'helper' && !pause.point)) return suspension;
  if (!pause.point && !step.smart && pause.isGenerated) return { move: 'stop' };
  // To V8, the initializers of fields are a call of their own, which a step over passes.
  const isInFields = pause.isField && !origin.staysInFields && kind === 'over' && origin.point !== 'return';
  if (pause.point && !isInFields) return undefined;
  // Once V8 has stopped at the compiler's code in a statement, it would pass the calls that are left in it.
  const isBackInStatement = pause.claim && (pause.aboveOrigin === undefined || step.hasWaited);
  return {
    move: pause.claim === 'setup' ? 'over' : onwards(step),
    ...(isBackInStatement && { sites: 'calls' }),
  };
}

/** V8 follows an `await` or a `yield` by itself, but not the return of a state machine that stands for one. */
function followSuspension({ kind }: StepState, { suspension }: FrameFacts): Action | undefined {
  if (!suspension) return undefined;
  const goesToConsumer =
    suspension.isGenerator && (kind === 'out' || (kind === 'into' && suspension.isWritten));
  if (goesToConsumer) return { move: kind };
  // Without a written wait, the machine may be handing over to that of a loop body.
  return wait(kind === 'out' || suspension.isWritten ? 'reentry' : 'anyPart');
}

function wait(sites: Sites): Action {
  return { move: 'resume', sites, progress: { phase: 'waiting', hasWaited: true } };
}

/** Whether V8 has stopped short of the end of the statement in which the step began. */
function isUnfinished(step: StepState, pause: PauseFacts): boolean {
  const { kind, origin } = step;
  const isAfterReturn = pause.depth < step.lastDepth;
  const isFirstVisit = !step.visited.includes(pause.location);
  // V8 steps through WebAssembly by instructions. With a map, the user means lines.
  if (pause.isMappedWasm)
    return pause.isGenerated
      ? step.smart
      : pause.aboveOrigin === 0 && pause.isOnOriginSourceLine && isFirstVisit;
  // After a return, the same function at the same depth is another call of it.
  if (pause.aboveOrigin !== 0 || isAtReturn(origin) || isAtReturn(pause)) return false;
  if (pause.code === 'plain')
    return mayStopMidStatement(step, isAfterReturn) && isFirstVisit && pause.isOriginRunningStatement;
  const isSameRound = isFirstVisit || (pause.point === 'call' && isAfterReturn);
  // In the written source, V8 stops at the first call after an `await`.
  const hasPassedAwait = pause.isAfterAwait && !origin.isAfterAwait;
  return kind !== 'out' && isSameRound && pause.isOriginStatement && !hasPassedAwait;
}

/** In plain code, V8 does so at a breakpoint of the step's, or back from internals such as the getter of `process`. */
export function mayStopMidStatement({ kind, origin }: StepState, isAfterReturn: boolean): boolean {
  return origin.mayReturnUnseen || (kind === 'into' && isAfterReturn);
}

function isAtReturn({ code, isReturning, point }: FrameFacts): boolean {
  return code === 'plain' ? isReturning : point === 'return';
}

/** After a return, V8 itself goes on as for a step into. */
function onwards({ kind, origin }: StepState): StepKind {
  return kind === 'into' || (kind === 'over' && isAtReturn(origin)) ? 'into' : 'over';
}
