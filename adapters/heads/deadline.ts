import { LIMITS, orFail, untilAborted } from '../../src/core';

const SILENT = `The program has not answered for ${LIMITS.answerSeconds} s: it is busy, blocked or frozen. The request may still take effect. Pause the program, or end the session.`;

/** For a client's request that has no time limit of its own. It is answered even if the runtime stays silent. */
export function answerInTime<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return orFail(LIMITS.answerSeconds * 1000, untilAborted(work, signal), SILENT);
}

/** A client that has stopped reading must not keep us alive. */
export const FLUSH_MS = 2000;
