import type { Trap } from '../breakpoints/binder';
import type { Cdp } from '../runtime';
import type { StopCause } from './stop';

type Paused = Cdp.Debugger.PausedEvent;

interface Reason {
  reason: string;
  auxData?: unknown;
}

/** V8 calls a pause with several reasons `ambiguous`. */
export function reasonList(event: Paused): Reason[] {
  return event.reason === 'ambiguous'
    ? (event.data as { reasons: Reason[] }).reasons
    : [{ reason: event.reason, auxData: event.data }];
}

/** Each reason of a pause, with its data. */
export function reasonsOf(event: Paused): Map<string, unknown> {
  return new Map(reasonList(event).map(({ reason, auxData }) => [reason, auxData]));
}

/** Why the user is stopped, if any of the traps that were hit is theirs. */
export function causeOf(traps: Trap[]): StopCause | undefined {
  const breakpoints = traps.flatMap(({ owners }) => {
    // Where one owner stops always, the conditions of the others may or may not have held.
    const certain = owners.filter(({ condition }) => !condition);
    return (certain.length > 0 ? certain : owners).flatMap(({ breakpoint }) =>
      breakpoint && !breakpoint.logMessage ? [breakpoint] : [],
    );
  });
  const own = breakpoints.filter(({ temporary }) => !temporary);
  const breakpointIds = own.map(({ id }) => id);
  if (breakpoints.some(({ spot }) => spot.kind === 'entry')) return { reason: 'entry', breakpointIds };
  if (own.length > 0)
    return {
      reason: own.every(({ spot }) => spot.kind === 'function') ? 'function' : 'breakpoint',
      breakpointIds,
    };
  return breakpoints.length > 0 ? { reason: 'goto' } : undefined;
}
