// How a step goes on where V8's own stepping does not end at the right place. `step.ts` has their order.
import { locationKey } from '../../sources/position';
import { MOVES, type StepRule } from './step-state';
import { isSameStatement } from './step-syntax';

/** After this many runtime steps through skipped code, its function is left. */
const PATIENCE = 200;

/** V8 tells a return value only at the return itself, so a step out halts there on its way. */
export const noteReturnValue: StepRule = async (landing, step) => {
  const { top, frames, written, start } = landing;
  const isOwnMachine = written?.isSimulatingAsync && written.routine === start.written?.routine;
  if (step.kind !== 'out' || !top.returnValue || !(step.isOriginFunction(top) || isOwnMachine))
    return undefined;
  // Deeper down, it is the return of a recursive call.
  step.phase = frames.length > step.depth ? 'climbing' : 'advancing';
  if (step.phase === 'climbing') return undefined;
  await step.keepReturned(landing);
  return landing.written?.isSimulatingAsync ? MOVES.into : MOVES.out;
};

export const recoverFromDetour: StepRule = async ({ detour, aboveOrigin }, step) => {
  if (!detour) return undefined;
  if (step.kind !== 'out') await step.setFallbackAfter(step.origin.callFrame);
  const mustClimb = aboveOrigin !== undefined && (aboveOrigin > 0 || step.kind === 'out');
  step.phase = mustClimb ? 'climbing' : 'advancing';
  // An origin that is not on the stack waits at an `await`. The fallback stops it when it goes on.
  if (aboveOrigin === undefined) return 'Debugger.resume';
  return mustClimb ? MOVES.out : step.endsAsync ? MOVES.into : MOVES.over;
};

export const climbToOrigin: StepRule = ({ top, point, place, start, aboveOrigin }, step) => {
  if (step.phase !== 'climbing') return undefined;
  if (aboveOrigin !== undefined && (aboveOrigin > 0 || step.kind === 'out')) return MOVES.out;
  step.phase = 'advancing';
  const onSameLine = step.origin.script.isListed
    ? place.line0 === start.place.line0
    : top.location.lineNumber === step.origin.callFrame.location.lineNumber;
  const isOtherStatement = point !== undefined && point.statement !== step.statementOf(start);
  return aboveOrigin === 0 && onSameLine && !isOtherStatement ? MOVES.over : undefined;
};

export const headForChosenCall: StepRule = ({ frames, top, place, aboveOrigin, start }, step) => {
  if (!step.request.call || aboveOrigin === undefined) return undefined;
  const [call, here] = [locationKey(step.request.call), locationKey(top.location)];
  if (aboveOrigin > 0) return locationKey(frames[aboveOrigin]?.location) === call ? undefined : MOVES.out;
  const missed =
    (!place.generated && place.line0 !== start.place.line0) || (step.visited.has(here) && here !== call);
  step.visited.add(here);
  return missed ? undefined : MOVES.into;
};

/** V8 loses a step over such a statement, or stops in the next call of the function. A step into finds who awaits it. */
export const finishAsyncFunction: StepRule = async (landing, step) => {
  if (!step.endsAsync || landing.aboveOrigin === undefined) return undefined;
  if (landing.aboveOrigin > 0) return MOVES.out;
  return (await isSameStatement(step.scripts, landing, landing.start)) ? MOVES.into : undefined;
};

/** A recursion hits the sites in the caller too, and V8 ends a step out of a callback in its next call. */
export const leaveOtherCall: StepRule = ({ aboveOrigin, start }, step) => {
  if (aboveOrigin === undefined || step.kind === 'into') return undefined;
  // A function that has waited may rightly lead on to another call of itself.
  const canWait = start.top.canBeRestarted === false || start.written?.isSimulated;
  const isOther =
    step.kind === 'out' ? step.watchesCaller || !canWait : step.watchesCaller && aboveOrigin > 0;
  if (!isOther) return undefined;
  step.phase = 'climbing';
  return MOVES.out;
};

/** V8 passes most skipped code by itself, but cannot hide the internals that Node starts up with. */
export const passSkippedCode: StepRule = async ({ frames, top, place, afterReturn }, step) => {
  if (!place.skipped) return undefined;
  const { internal, url } = step.scripts.get(top.location.scriptId);
  const mayCallUser = !internal || (step.kind === 'into' && step.scripts.traits.dispatchers?.test(url));
  if (step.kind !== 'out' && mayCallUser)
    return ++step.stepsInSkippedCode % PATIENCE === 0 ? MOVES.out : MOVES.into;
  const caller = frames.find(({ location }) => !step.scripts.isInternal(location));
  if (afterReturn && caller) await step.setFallbackAfter(caller);
  return MOVES.out;
};

/** V8 steps through WebAssembly by instructions. With a map, the user means lines. */
export const finishLineOfWasm: StepRule = ({ top, place, aboveOrigin, start }, step) => {
  const { isWasm, map } = step.scripts.get(top.location.scriptId);
  if (!isWasm || !map) return undefined;
  const here = locationKey(top.location);
  const isSameLine =
    aboveOrigin === 0 && place.entry === start.place.entry && place.line0 === start.place.line0;
  const goesOn = place.generated ? step.request.smart : isSameLine && !step.visited.has(here);
  step.visited.add(here);
  return goesOn ? step.onwards(start) : undefined;
};

/** V8 stops in the middle of a statement at a site, or back from internals that it cannot hide, such as the getter of `process`. */
export const finishPlainStatement: StepRule = async (landing, step) => {
  const { top, code, aboveOrigin, afterReturn, start } = landing;
  const isStray = step.watchesCaller || (step.kind === 'into' && afterReturn);
  if (code !== 'plain' || aboveOrigin !== 0 || !isStray) return undefined;
  const here = locationKey(top.location);
  if (top.returnValue || start.top.returnValue || step.visited.has(here)) return undefined;
  step.visited.add(here);
  return (await isSameStatement(step.scripts, landing, start)) ? step.onwards(start) : undefined;
};
