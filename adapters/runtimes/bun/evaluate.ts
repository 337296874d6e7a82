import { callSource, RuntimeRefusal } from '../../../src/core/adapter-kit';
import type { Inspector } from './transport/inspector';

export async function evaluateForJson(inspector: Inspector, expression: string): Promise<unknown> {
  const request = { expression, returnByValue: true, doNotPauseOnExceptionsAndMuteConsole: true };
  const { result, wasThrown } = await inspector.send('Runtime.evaluate', request);
  if (wasThrown) throw new RuntimeRefusal(result.description);
  return result.value;
}

/** Calls `fn` in a Bun process. It takes and returns plain data. */
export async function callForJson<A extends unknown[], R>(
  inspector: Inspector,
  fn: (...args: A) => R,
  ...args: A
): Promise<R> {
  return (await evaluateForJson(inspector, callSource(fn, ...args))) as R;
}
