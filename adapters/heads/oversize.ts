import { LIMITS, megabytes } from '../../src/core';

/** How both heads refuse a message beyond the limit. Its first bytes are enough to find its id in. */
export const OVERSIZE = {
  problem: `The message is larger than the limit of ${megabytes(LIMITS.messageBytes)}.`,
  sampleBytes: 256,
} as const;
