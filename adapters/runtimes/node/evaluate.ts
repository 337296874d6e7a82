import {
  callSource,
  firstLine,
  RuntimeRefusal,
  TargetGone,
  type CdpSession,
} from '../../../src/core/adapter-kit';

/**
 * Evaluates to plain data in a Node thread. The code gets no `require`: asking for the
 * command-line API crashes a Node 20 that is about to exit.
 */
export async function evaluateSource(session: CdpSession, expression: string): Promise<unknown> {
  const request = { expression, returnByValue: true, disableBreaks: true, silent: true };
  const { result, exceptionDetails } = await session.send('Runtime.evaluate', request);
  // A process on its way out fails evaluations without an error.
  if (exceptionDetails)
    throw result.description ? new RuntimeRefusal(firstLine(result.description)) : new TargetGone();
  return result.value;
}

/** Calls `fn` in a Node thread. It takes and returns plain data. */
export async function evaluateJson<A extends unknown[], R>(
  session: CdpSession,
  fn: (...args: A) => R,
  ...args: A
): Promise<R> {
  return (await evaluateSource(session, callSource(fn, ...args))) as R;
}
