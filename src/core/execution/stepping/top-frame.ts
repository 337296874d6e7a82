import type { CallFrame } from '../../runtime/session';
import { isDependency } from '../../sources/files/paths';
import { fromCdp, locationKey } from '../../sources/position';
import type { Place } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { writtenFrame, type Point, type WrittenFrame } from '../../compiled/alignment/frames';
import { isRuntimesOwn } from './skipping';

/** What the top frame of a pause is to the user. */
export interface TopFrame {
  frames: CallFrame[];
  top: CallFrame;
  place: Place;
  /** `plain` code runs as it was written. A `helper` is a function that a compiler has added or called. */
  code: 'plain' | 'built' | 'helper';
  /** Only in `built` code. */
  written?: WrittenFrame;
  point?: Point;
}

/** `earlier` is the stack at the pause before. */
export async function topFrameOf(
  scripts: Scripts,
  top: CallFrame,
  frames: CallFrame[],
  entersRuntime: boolean | undefined,
  earlier: CallFrame[] = [],
): Promise<TopFrame> {
  const script = scripts.get(top.location.scriptId);
  const place = await script.place(fromCdp(top.location), top.returnValue !== undefined);
  const basics = { frames, top, place };
  // The hooks that run around every callback are only there because a debugger is.
  const isEntered =
    entersRuntime &&
    isRuntimesOwn(script) &&
    !frames.some(
      (frame) => scripts.isInternal(frame.location) && scripts.traits.bookkeeping?.test(frame.functionName),
    );
  if (isEntered) return { ...basics, place: { ...place, skipped: false }, code: 'plain' };
  if (script.isWasm || (place.skipped && !script.map)) return { ...basics, code: 'plain' };
  const written = place.skipped ? undefined : await writtenFrame(script, top);
  if (await isCalledAsHelper(scripts, frames, place)) return { ...basics, code: 'helper' };
  const back = earlier.length > frames.length ? sameFrameIn(earlier, frames)?.location : undefined;
  if (written) return { ...basics, code: 'built', written, point: await written.writtenPoint(back) };
  return { ...basics, code: (place.entry || place.generated) && !place.skipped ? 'helper' : 'plain' };
}

/** What the top one of `frames` was in an earlier stack, if the same function ran at its depth. */
export function sameFrameIn(earlier: CallFrame[], frames: CallFrame[]): CallFrame | undefined {
  const frame = earlier.at(-frames.length);
  return isSameFunction(frame, frames[0]) ? frame : undefined;
}

export function isSameFunction(a: CallFrame | undefined, b: CallFrame | undefined): boolean {
  return !!a && !!b && locationKey(a.functionLocation) === locationKey(b.functionLocation);
}

/** Helpers can also come from a package. Such code is one if no call of the user's has led to it. */
async function isCalledAsHelper(scripts: Scripts, frames: CallFrame[], place: Place): Promise<boolean> {
  if (!isDependency(place.source.path)) return false;
  for (const frame of frames.slice(1)) {
    const script = scripts.get(frame.location.scriptId);
    if (script.internal) return false;
    if (isDependency((await scripts.placeOf(frame.location)).source.path)) continue;
    return script.map !== undefined && ((await writtenFrame(script, frame))?.callsHelper ?? true);
  }
  return false;
}
