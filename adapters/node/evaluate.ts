import { callSource, firstLine, TargetGone, type CdpSession } from '../../src/core/adapter-kit';

/**
 * Calls `fn` in a Node thread. It takes and returns plain data. It gets no `require`: asking
 * for the command-line API crashes a Node 20 that is about to exit.
 */
export async function evaluateJson<A extends unknown[], R>(
  session: CdpSession,
  fn: (...args: A) => R,
  ...args: A
): Promise<R> {
  const request = {
    expression: callSource(fn, ...args),
    returnByValue: true,

    disableBreaks: true,
    silent: true,
  };
  const { result, exceptionDetails } = await session.send('Runtime.evaluate', request);
  // A process on its way out fails evaluations without an error.
  if (exceptionDetails)
    throw result.description ? new Error(firstLine(result.description)) : new TargetGone();
  return result.value as R;
}
