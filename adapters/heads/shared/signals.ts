import { constants } from 'node:os';

/** Calls `end` when we are asked to end, with the exit code that a shell gives for that signal. */
export function onEndingSignal(end: (exitCode: number) => void): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => end(128 + constants.signals[signal]));
  // Whoever read our output has gone, as `head` does.
  process.stdout.on('error', () => end(128 + (constants.signals.SIGPIPE ?? 0)));
}
