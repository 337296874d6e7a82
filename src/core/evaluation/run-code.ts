import type { Cdp } from '../runtime';
import { AGENT, heldSource } from '../targets/agent';
import type { Realm } from '../values/inspect';
import { argumentOf, callOn, resultOf, type Remote } from '../values/remote';

export type Outcome = Cdp.Runtime.EvaluateResponse;

export type RunOptions = Pick<
  Cdp.Runtime.EvaluateRequest,
  'timeout' | 'throwOnSideEffect' | 'returnByValue' | 'replMode' | 'disableBreaks'
>;

/** Runs `expression` as it is: in the realm's frame if it has one, else globally. */
export async function runCode(
  { target, frame, lifetime }: Realm,
  expression: string,
  options: RunOptions = {},
): Promise<Outcome> {
  lifetime.assertAlive();
  const request = { expression, objectGroup: lifetime.group, silent: true, ...options };
  return frame
    ? target.session.send('Debugger.evaluateOnCallFrame', {
        ...request,
        callFrameId: frame.callFrame.callFrameId,
      })
    : target.session.send('Runtime.evaluate', request);
}

/** Returns source text that stands for `value` in later evaluations. */
export async function hold(realm: Realm, name: string, value: Remote): Promise<string> {
  const agent = resultOf(await runCode(realm, AGENT, { disableBreaks: true }));
  await callOn(realm.target, agent, 'function (name, value) { this.held[name] = value; }', [
    { value: name },
    argumentOf(value),
  ]);
  return heldSource(name);
}
