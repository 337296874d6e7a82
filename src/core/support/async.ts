export interface Deferred<T> {
  promise: Promise<T>;
  resolve: (value: T) => void;
  reject: (error: Error) => void;
}

export function deferred<T = void>(): Deferred<T> {
  let settle!: Omit<Deferred<T>, 'promise'>;
  const promise = new Promise<T>((resolve, reject) => (settle = { resolve, reject }));
  return { promise, ...settle };
}

/** Stops waiting for `work` after `milliseconds`, and takes the outcome of `late` instead. */
export async function within<T>(milliseconds: number, work: Promise<T>, late: () => T): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)));
  try {
    return await Promise.race([work, deadline.then(late)]);
  } finally {
    clearTimeout(timer);
  }
}

/** Waits for `work`, but not for ever: a runtime that is blocked in a system call answers nothing. */
export async function atMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  await within(milliseconds, work, () => undefined);
}

export function orFail<T>(milliseconds: number, work: Promise<T>, message: string): Promise<T> {
  return within(milliseconds, work, () => {
    throw new Error(message);
  });
}

/** Stops waiting for `work` when `signal` says so, and fails with its reason. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  const aborted = deferred<T>();
  const abort = (): void => aborted.reject(signal?.reason as Error);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  return Promise.race([work, aborted.promise]).finally(() => signal?.removeEventListener('abort', abort));
}

/** Runs `job` one run at a time. Calls that come during a run share the one run that follows it. */
export function coalesced(job: () => Promise<void>): () => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    if (!next) {
      next = last.then(() => {
        next = undefined;
        return job();
      });
      // The callers of a failed run get its error; the next run starts regardless.
      last = Promise.allSettled([next]);
    }
    return next;
  };
}
