// Sent into the debugged thread as source text, so each function may use nothing from outside itself.

export function readFileAt(url: string): string {
  return process.getBuiltinModule('fs').readFileSync(new URL(url), 'utf8');
}

export function bytesInUse(): number {
  const heap = process.getBuiltinModule('v8').getHeapStatistics();
  return heap.used_heap_size + heap.external_memory;
}

/** Windows has no SIGTERM that a program could handle, so its listeners are called directly. */
export function simulateSigterm(): void {
  setImmediate(() => process.emit('SIGTERM', 'SIGTERM') || process.kill(process.pid));
}

export function exitNow(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** Takes the arguments of `process.kill`. */
export function signalEndsProcess(pid: unknown, signal: unknown = 'SIGTERM'): boolean {
  const { signals } = process.getBuiltinModule('os').constants;
  const name = Object.entries(signals).find((entry) => entry.includes(signal as string))?.[0];
  const reachesSelf = [0, -1, process.pid, -process.pid].includes(Number(pid));
  return reachesSelf && name !== undefined && process.listenerCount(name) === 0;
}

/** Once a thread has been told to stop, Node runs no script for it, and returns undefined in place of the result. */
export function isBeingTerminated(filename: string): boolean {
  return process.getBuiltinModule('vm').runInThisContext('true', filename) === undefined;
}
