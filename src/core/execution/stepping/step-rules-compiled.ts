// How a step goes on through what a compiler has added or rearranged. `step.ts` has their order.
import type { CallFrame } from '../../runtime/session';
import { isDependency } from '../../sources/files/paths';
import { locationKey } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { writtenFrame } from '../../compiled/alignment/frames';
import type { Statement } from '../../compiled/alignment/outline';
import { sameFrameIn, type Standing } from './standing';
import { pointOnArrival } from './step-points';
import { sitesInCaller, sitesInOtherParts, sitesOfCalls, sitesOfReentry } from './step-sites';
import { MOVES, type Landing, type Move, type StepRule, type StepState } from './step-state';
import { mayReturnUnseen, standsAtYield } from './step-syntax';

/** A helper that has come by the same place this often is left. */
const HELPER_ROUNDS = 20;
const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** The hook that has compiled a module is next to run when the module ends, and may tidy up after the program. */
export const passLoader: StepRule = ({ start, top, place, code, frames, aboveOrigin }, step) => {
  if (!start.written || code !== 'plain' || !isDependency(place.source.path)) return undefined;
  const moduleHasEnded = start.written.routine.kind === 'program' && frames.length < step.depth;
  const isAfterwards =
    aboveOrigin === undefined &&
    frames.every((frame) => isLoadedAhead(step, frame)) &&
    !isInScriptOfAnyCaller(step, top);
  return moduleHasEnded || isAfterwards ? MOVES.out : undefined;
};

/** A helper may call the user's code, or go on to resume it. */
export const passHelper: StepRule = ({ top, frames, code, place, start }, step) => {
  const drivesOrigin = start.written?.isSimulated && code === 'plain' && isInScriptOfCaller(step, top);
  const isBundle = code === 'plain' && evaluatesModules(step, top);
  if ((code !== 'helper' && !drivesOrigin && !isBundle) || start.code === 'helper') return undefined;
  if (!step.request.smart && !place.entry) return 'stop';
  step.seeksAwaiter ||=
    step.kind !== 'out' && start.written?.isSimulatingAsync === true && frames.length < step.depth;
  if (step.kind === 'out' && !step.seeksAwaiter) return MOVES.out;
  const key = locationKey(top.location);
  const visits = (step.visitsInHelpers.get(key) ?? 0) + 1;
  step.visitsInHelpers.set(key, visits);
  return visits % HELPER_ROUNDS === 0 ? MOVES.out : MOVES.into;
};

/** A step out of a loop body that has become a function has yet to leave the function around it. */
export const leaveWrittenFunction: StepRule = ({ written, start, frames }, step) => {
  const isOuterPart =
    written?.routine === start.written?.routine && written?.generated !== start.written?.generated;
  return step.kind === 'out' && isOuterPart && !start.written?.part.main && frames.length < step.depth
    ? MOVES.out
    : undefined;
};

/** The sites in the other parts of a function are also hit by other calls of it. */
export const passCallOfOwnFunction: StepRule = async ({ frames, written, aboveOrigin }, step) => {
  if (step.kind !== 'over' || !written || !aboveOrigin) return undefined;
  for (const frame of frames.slice(1, aboveOrigin + 1)) {
    const caller = await writtenFrame(step.scripts.get(frame.location.scriptId), frame);
    if (!caller?.call) continue;
    step.phase = 'climbing';
    return MOVES.out;
  }
  return undefined;
};

/** V8 follows an `await` or a `yield` by itself, but not the return of a state machine that stands for one. */
export async function waitIfSuspending(standing: Standing, step: StepState): Promise<Move | undefined> {
  const { top, written } = standing;
  if (!written?.isSuspending) return undefined;
  const atYield = await standsAtYield(step.scripts, standing);
  if (written.routine.generator && !written.routine.async && step.kind === 'out') return MOVES.out;
  if (atYield && step.kind === 'into') return MOVES.into;
  // Without a written wait, the machine may be handing over to that of a loop body.
  const handsOver = step.kind !== 'out' && !written.claimed?.suspensions.length;
  step.reentries = [
    ...(await sitesOfReentry(step.origin.realm.session, top, written)),
    ...(handsOver ? await sitesInOtherParts(written) : []),
  ];
  await step.setSites(step.reentries);
  step.phase = 'waiting';
  return 'Debugger.resume';
}

/** A compiler's `return` may leave through a `finally` of its own, as from a loop that must close its iterator. */
export const watchCallerOfAddedReturn: StepRule = async (landing, step) => {
  const { written, point, frames } = landing;
  if (written?.statement?.role !== 'return' || point) return undefined;
  if (!(await mayReturnUnseen(step.scripts, landing, 'statement'))) return undefined;
  step.lastingSites.push(...(await sitesInCaller(step.scripts, frames)));
  await step.setSites([]);
  return undefined;
};

/** A `return` in a loop body that has become a function is repeated by the function around it. */
export const passRepeatedReturn: StepRule = ({ written, point, start }, step) => {
  const hasReturned = start.written?.part.main === false && step.statementOf(start)?.role === 'return';
  const isAround =
    written?.routine === start.written?.routine && written?.generated !== start.written?.generated;
  const isRepeated = point ? point.kind === 'return' : written?.statement?.role === 'return';
  return step.kind !== 'out' && hasReturned && isAround && isRepeated ? MOVES.into : undefined;
};

export const passCompilersCode: StepRule = async ({ written, point, place, start, aboveOrigin }, step) => {
  if (!written || (start.code === 'helper' && !point)) return undefined;
  if (!point && !step.request.smart && place.generated) return 'stop';
  // To V8, the initializers of fields are a call of their own.
  const staysInFields = start.written?.routine.kind === 'field' && step.request.kind !== 'out';
  const isCalled = written.routine.kind === 'field' && !staysInFields;
  if (point && !(isCalled && step.kind === 'over' && start.point?.kind !== 'return')) return undefined;
  const isBackInStatement = aboveOrigin === undefined || step.reentries.length > 0;
  if (isBackInStatement && written.claimed) await step.setSites(await sitesOfCalls(written));
  return written.claimed?.role === 'setup' ? MOVES.over : step.onwards(start);
};

export const finishStatement: StepRule = ({ top, point, aboveOrigin, afterReturn, start }, step) => {
  // After a return, the same function at the same depth is another call of it.
  if (!point || aboveOrigin !== 0 || step.kind === 'out' || start.point?.kind === 'return') return undefined;
  const here = locationKey(top.location);
  const isNewRound = step.visited.has(here) && !(point.kind === 'call' && afterReturn);
  if (isNewRound) return undefined;
  step.visited.add(here);
  const statement = step.statementOf(start);
  if (point.kind === 'return' || point.statement !== statement) return undefined;
  const isAfterAwait = ({ call }: { call?: { end: number } } = {}): boolean =>
    statement?.suspensions.some(({ end }) => end < (call?.end ?? 0)) ?? false;
  return isAfterAwait(point) && !isAfterAwait(start.point) ? undefined : step.onwards(start);
};

export const choosePoint: StepRule = async (landing, step) => {
  if (landing.point) step.shown = await pointOnArrival(landing, await statementLeftBy(step, landing));
  return undefined;
};

/** The written statement in which the landing's frame stood when the step began. */
async function statementLeftBy(step: StepState, { frames, start }: Landing): Promise<Statement | undefined> {
  const frame = sameFrameIn(step.callFrames, frames);
  if (frame === start.top) return start.top.returnValue ? undefined : step.statementOf(start);
  return frame && (await writtenFrame(step.scripts.get(frame.location.scriptId), frame))?.call?.statement;
}

/** What runs a simulated function is a helper, also if it comes from a package. */
function isInScriptOfCaller(step: StepState, { location }: CallFrame): boolean {
  return location.scriptId === step.callFrames[1]?.location.scriptId;
}

function isInScriptOfAnyCaller({ callFrames }: StepState, { location }: CallFrame): boolean {
  return callFrames.some((frame) => frame.location.scriptId === location.scriptId);
}

/** In a package that was loaded before any of the user's own code, as a hook is. */
function isLoadedAhead({ scripts }: StepState, { location }: CallFrame): boolean {
  const packageOf = ({ source }: Script): string | undefined => PACKAGE_FOLDER.exec(source.path)?.[0];
  const own = packageOf(scripts.get(location.scriptId));
  const first = scripts.find((script) => packageOf(script) === own || !isDependency(script.source.path));
  return scripts.isInternal(location) || (own !== undefined && !!first && packageOf(first) === own);
}

/** A development bundle runs each module through `eval`. To a step from one of them, the rest of the bundle is a helper. */
function evaluatesModules({ scripts, origin }: StepState, { location }: CallFrame): boolean {
  const isEvaluatedThere = ({ evaluatorId }: Script): boolean => evaluatorId === location.scriptId;
  const { evaluatorId } = origin.script;
  if (evaluatorId === undefined || scripts.isInternal({ scriptId: evaluatorId })) return false;
  return isEvaluatedThere(origin.script) || scripts.list().some(isEvaluatedThere);
}
