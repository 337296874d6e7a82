// Two kinds of place at which a step of V8's ends, and JavaScriptCore has no pause: the return of a function that has
// ended in a tail call, and the next call of a chain. They are shown from the nearest pause that it does have.
import type { Call } from '../../../../src/core/adapter-kit';
import type { Paused } from '../transport/protocol';
import { callsOf } from './code';
import type { Frame } from './frames';

type Frames = [Frame, ...Frame[]];

/** The caller's next place, if JavaScriptCore will pass it. `frames` stand at the end of a function. */
export function stopInCaller(
  [top, caller, ...below]: Frames,
  native: Paused,
): { frames: Frames; call?: Call } | undefined {
  const { statement, call: made } = caller ?? {};
  if (!caller?.native.scopeChain.length || !statement || !made) return undefined;
  // Native code in between may call again.
  const start = native.callFrames.indexOf(top.native);
  const between =
    start < 0 ? [] : native.callFrames.slice(start + 1, native.callFrames.indexOf(caller.native));
  if (between.some(({ isTailDeleted }) => !isTailDeleted)) return undefined;
  if (caller.native.isTailDeleted) return { frames: [{ ...caller, isReturning: true }, ...below] };
  const call = callsOf(statement).find(({ end }) => end > made.end);
  // In `a().b()`, the pause for `b` comes before `a` is called.
  const isChained =
    call?.start === made.start && !caller.code.text.content.slice(made.end, call.arguments).includes('?.');
  return isChained ? { frames: [{ ...caller, call }, ...below], call } : undefined;
}

/**
 * The return of the innermost of `before`, from index `from` on, that has ended since by a tail call. Its variables are
 * gone by now. Where it would only repeat the line on which the step began, it is left out.
 */
export function missedReturn(before: Frames, now: Frames, from: number): Frames | undefined {
  const liveAt = (index: number): Frame | undefined => {
    const frame = now.at(index - before.length);
    return frame?.routine === before[index]?.routine ? frame : undefined;
  };
  const isWorthAStop = ({ statement, code }: Frame, index: number): boolean =>
    statement?.role === 'return' &&
    !statement.routine.async &&
    (index > 0 || code.text.content.slice(statement.start, statement.end).includes('\n'));
  const first = before.findIndex(
    (frame, index) => index >= from && !liveAt(index) && isWorthAStop(frame, index),
  );
  const isInReach = first === from || (first === 1 && before[0].statement?.role === 'return');
  if (!isInReach) return undefined;
  const [top, ...callers] = before
    .map((frame, index) => ({
      ...frame,
      native: liveAt(index)?.native ?? {
        ...frame.native,
        callFrameId: 'ended',
        scopeChain: [],
        this: { type: 'undefined' },
      },
    }))
    .slice(first);
  return top && [{ ...top, isReturning: true }, ...callers];
}
