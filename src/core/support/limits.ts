const MEGABYTE = 1024 * 1024;

/** The limits that `docs/troubleshooting.md` states. */
export const LIMITS = {
  messageBytes: 16 * MEGABYTE,
  mapBytes: 256 * MEGABYTE,
  chainedMaps: 8,
  mapWaitSeconds: 3,
  downloadSeconds: 30,
  waitingOutputBytes: 16 * MEGABYTE,
  unreadAnswerBytes: 64 * MEGABYTE,
  answerSeconds: 20,
} as const;

/** A client that has stopped reading must not keep us alive for longer than this. */
export const FLUSH_MS = 2000;

export function megabytes(bytes: number): string {
  return `${bytes / MEGABYTE} MB`;
}
