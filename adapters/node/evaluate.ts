import { callSource, type CdpSession } from '../../src/core/adapter-kit';

/** Calls `fn` in a Node thread, with `require` at hand. It takes and returns plain data. */
export async function evaluateJson<A extends unknown[], R>(
  session: CdpSession,
  fn: (...args: A) => R,
  ...args: A
): Promise<R> {
  const request = {
    expression: callSource(fn, ...args),
    returnByValue: true,
    includeCommandLineAPI: true,
    disableBreaks: true,
    silent: true,
  };
  const { result, exceptionDetails } = await session.send('Runtime.evaluate', request);
  if (exceptionDetails) throw new Error(result.description?.split('\n', 1)[0]);
  return result.value as R;
}
