// Finds the facts of `step-facts.ts`. One that takes parsing or a round trip is looked up only where it can matter.
import { writtenFrame } from '../../compiled/alignment/frames';
import type { Statement } from '../../compiled/alignment/outline';
import type { CallFrame } from '../../runtime/session';
import { isDependency } from '../../sources/files/paths';
import { locationKey } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import type { FrameFacts, OriginFacts, PauseFacts } from './step-facts';
import { mayStopMidStatement, type StepKind, type StepState } from './step-decision';
import {
  isInAsyncFunction,
  isPastTry,
  isSameStatement,
  mayEndAsyncUnseen,
  mayReturnUnseen,
  schedulesTask,
} from './step-syntax';
import { isSameFunction, type TopFrame } from './top-frame';

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** The top frame of the stop at which a step began. */
export interface Origin extends TopFrame {
  /** The written statement that the stop has shown. */
  statement: Statement | undefined;
}

function frameFacts(
  { top, frames, code, place, point, written }: TopFrame,
  { statement }: Origin,
): FrameFacts {
  const isGenerator = !!written?.routine.generator && !written.routine.async;
  return {
    location: locationKey(top.location),
    depth: frames.length,
    code,
    isSkipped: place.skipped,
    isReturning: top.returnValue !== undefined,
    point: point?.kind,
    isAfterAwait: statement?.suspensions.some(({ end }) => end < (point?.call?.end ?? 0)) ?? false,
    isReturnStatement: point ? point.kind === 'return' : written?.statement?.role === 'return',
    isSimulatingAsync: written?.isSimulatingAsync ?? false,
    suspension: written?.isSuspending
      ? { isGenerator, isWritten: !!written.claimed?.suspensions.length }
      : undefined,
  };
}

export async function originFacts(
  scripts: Scripts,
  origin: Origin,
  kind: StepKind,
  known: Pick<OriginFacts, 'hiddenFrames' | 'staysInFields'>,
): Promise<OriginFacts> {
  const { top, written, place } = origin;
  const isLoopBody = written?.part.main === false;
  const startsHere = known.hiddenFrames === 0 && !place.skipped;
  return {
    ...frameFacts(origin, origin),
    ...known,
    isReturnStatement: origin.statement?.role === 'return',
    hasNoCaller:
      kind === 'out' && (await hasNoCaller(scripts, origin)) && (await isInAsyncFunction(scripts, origin)),
    schedulesTask: kind === 'into' && startsHere && (await schedulesTask(scripts, origin)),
    canWait: top.canBeRestarted === false || !!written?.isSimulated,
    isLoopBody,
    isAsyncLoopBody: isLoopBody && written.part.stateMachine && written.routine.async,
    mayReturnUnseen: await mayReturnUnseen(scripts, origin, kind === 'out' ? 'function' : 'statement'),
    mayEndAsyncUnseen: kind === 'over' && startsHere && (await mayEndAsyncUnseen(scripts, origin)),
  };
}

export async function pauseFacts(
  scripts: Scripts,
  origin: Origin,
  step: StepState,
  frame: TopFrame,
  known: Pick<PauseFacts, 'isInterruption' | 'isAtReentry' | 'aboveOrigin'>,
): Promise<PauseFacts> {
  const { top, frames, place, point, written, code } = frame;
  const script = scripts.get(top.location.scriptId);
  const { aboveOrigin } = known;
  const isOriginFunction = isSameFunction(top, origin.top);
  const isOnOriginSourceLine =
    place.line0 === origin.place.line0 && (!script.isWasm || place.entry === origin.place.entry);
  const needsStatement =
    step.origin.mayEndAsyncUnseen ||
    (code === 'plain' && mayStopMidStatement(step, frames.length < step.lastDepth));
  const isInjected =
    aboveOrigin === undefined && origin.place.source.onDisk && (await isInjectedCode(scripts, origin, frame));
  const isAddedReturn = written?.statement?.role === 'return' && !point;
  return {
    ...frameFacts(frame, origin),
    ...known,
    originLocation: locationKey(frames[aboveOrigin ?? -1]?.location),
    isOriginFunction,
    isOriginRoutine: written?.routine === origin.written?.routine,
    isOriginPart: written?.generated === origin.written?.generated,
    isOnOriginLine: script.isListed
      ? isOnOriginSourceLine
      : top.location.lineNumber === origin.top.location.lineNumber,
    isOnOriginSourceLine,
    isOriginStatement: point !== undefined && point.statement === origin.statement,
    isOriginRunningStatement:
      isOriginFunction && needsStatement && (await isSameStatement(scripts, frame, origin)),
    isInWrittenCall:
      step.kind === 'over' &&
      !!written &&
      (await hasWrittenCall(scripts, frames.slice(1, (aboveOrigin ?? 0) + 1))),
    isBehindCaller:
      step.kind === 'out' &&
      isOriginFunction &&
      top.canBeRestarted === false &&
      !written?.isSimulated &&
      (await hasNoCaller(scripts, frame)) &&
      (await isAwaitedByCaller(scripts, origin)),
    mayBeAwaiter:
      step.origin.hasNoCaller &&
      !step.hasReturned &&
      aboveOrigin === undefined &&
      (await hasNoCaller(scripts, frame)) &&
      (await isInAsyncFunction(scripts, frame)) &&
      (step.origin.mayReturnUnseen || (await isPastTry(scripts, frame))),
    isInternal: script.internal,
    isDispatcher: scripts.traits.dispatchers?.test(script.url) ?? false,
    isInjected,
    isLoader: isLoader(scripts, origin, frame, frames.length < step.depth, aboveOrigin !== undefined),
    isHelper: code === 'helper' || (code === 'plain' && runsOrigin(scripts, origin, top)),
    isMapped: place.entry !== undefined,
    isGenerated: place.generated,
    isMappedWasm: script.isWasm && script.map !== undefined,
    isField: written?.routine.kind === 'field',
    claim: written?.claimed && (written.claimed.role === 'setup' ? 'setup' : 'statement'),
    isAtUnseenAddedReturn: isAddedReturn && (await mayReturnUnseen(scripts, frame, 'statement')),
  };
}

/** Whether an async function has been called by code that is not skipped. If that had not awaited it, the step would have ended there. */
async function isAwaitedByCaller(scripts: Scripts, origin: Origin): Promise<boolean> {
  const [, caller] = origin.frames;
  return (
    !!caller &&
    !(await scripts.placeOf(caller.location)).skipped &&
    (await isInAsyncFunction(scripts, origin))
  );
}

/** Whether all frames below are the runtime's, or helpers that drive a simulated function. */
async function hasNoCaller(scripts: Scripts, { frames, written }: TopFrame): Promise<boolean> {
  for (const frame of frames.slice(1)) {
    const script = scripts.get(frame.location.scriptId);
    const isDriver =
      written?.isSimulated &&
      (script.map ? !(await writtenFrame(script, frame)) : script.id === frames[1]?.location.scriptId);
    if (!script.internal && !isDriver) return false;
  }
  return true;
}

/** Whether the calls on top of the stack have no file, down to skipped code, a package, or a call that a compiler has added. */
async function isInjectedCode(
  scripts: Scripts,
  origin: Origin,
  { top, frames, place }: TopFrame,
): Promise<boolean> {
  if (place.source.onDisk || place.skipped || !scripts.traits.servedByWeb) return false;
  if (origin.frames.some(({ location }) => location.scriptId === top.location.scriptId)) return false;
  for (const caller of frames.slice(1)) {
    const { source, skipped } = await scripts.placeOf(caller.location);
    if (skipped || isDependency(source.path)) return true;
    if (!source.onDisk) continue;
    const written = await writtenFrame(scripts.get(caller.location.scriptId), caller);
    return !!written && !written.call;
  }
  return false;
}

async function hasWrittenCall(scripts: Scripts, callers: CallFrame[]): Promise<boolean> {
  for (const frame of callers)
    if ((await writtenFrame(scripts.get(frame.location.scriptId), frame))?.call) return true;
  return false;
}

/** The hook that has compiled a module is next to run when the module ends, and may tidy up after the program. */
function isLoader(
  scripts: Scripts,
  origin: Origin,
  { top, frames, code, place }: TopFrame,
  isBelowOrigin: boolean,
  hasOrigin: boolean,
): boolean {
  if (!origin.written || code !== 'plain' || place.skipped || !isDependency(place.source.path)) return false;
  if (origin.written.routine.kind === 'program' && isBelowOrigin) return true;
  const isCallers = origin.frames.some(({ location }) => location.scriptId === top.location.scriptId);
  return !hasOrigin && !isCallers && frames.every((frame) => isLoadedAhead(scripts, frame));
}

/** Whether a frame is in a package that was loaded before any of the user's own code, as a hook is. */
function isLoadedAhead(scripts: Scripts, { location }: CallFrame): boolean {
  const packageOf = ({ source }: Script): string | undefined => PACKAGE_FOLDER.exec(source.path)?.[0];
  const own = packageOf(scripts.get(location.scriptId));
  const first = scripts.find((script) => packageOf(script) === own || !isDependency(script.source.path));
  return scripts.isInternal(location) || (own !== undefined && !!first && packageOf(first) === own);
}

/** Whether a frame is in the script that drives a simulated function, or in a development bundle that evaluates modules. */
function runsOrigin(scripts: Scripts, origin: Origin, { location: { scriptId } }: CallFrame): boolean {
  if (origin.written?.isSimulated && scriptId === origin.frames[1]?.location.scriptId) return true;
  const { evaluatorId } = scripts.get(origin.top.location.scriptId);
  if (evaluatorId === undefined || scripts.isInternal({ scriptId: evaluatorId })) return false;
  return evaluatorId === scriptId || scripts.list().some((script) => script.evaluatorId === scriptId);
}
