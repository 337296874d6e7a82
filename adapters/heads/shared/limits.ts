import { LIMITS, megabytes, orFail, untilAborted } from '../../../src/core';

const SILENT = `The program has not answered for ${LIMITS.answerSeconds} s: it is busy, blocked or frozen. The request may still take effect. Pause the program, or end the session.`;

/** For a client's request that has no time limit of its own. It is answered even if the runtime stays silent. */
export function answerInTime<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return orFail(LIMITS.answerSeconds * 1000, untilAborted(work, signal), SILENT);
}

/** How both heads refuse a message beyond the limit. Its first bytes are enough to find its id in. */
export const OVERSIZE = {
  problem: `The message is larger than the limit of ${megabytes(LIMITS.messageBytes)}.`,
  sampleBytes: 256,
} as const;
