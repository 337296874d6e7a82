import type { WrittenNames } from '../names/written-names';
import { AGENT, heldSource } from '../runtime/agent';
import type { Cdp, CdpSession } from '../runtime/session';
import type { Script } from '../sources/script';
import type { Scripts } from '../sources/scripts';
import type { Lifetime } from './lifetime';
import { callOn, resultOf, type Remote } from './remote';
import type { Contents, Watchable } from './value';

export type Outcome = Cdp.Runtime.EvaluateResponse;

export type RunOptions = Pick<
  Cdp.Runtime.EvaluateRequest,
  'timeout' | 'throwOnSideEffect' | 'returnByValue' | 'replMode' | 'disableBreaks'
>;

/** A frame of a paused thread, as far as running code in it goes. */
export interface FrameScope {
  callFrame: Cdp.Debugger.CallFrame;
  script: Script;
  names(): Promise<WrittenNames>;
}

/** Shows one subtype of objects in a way of its own, as a page does its DOM nodes. */
export interface Presenter {
  subtype: Remote['subtype'];
  text(realm: Realm, object: Remote): Promise<string>;
  contents(realm: Realm, object: Remote, properties: Contents): Contents;
  /** What a data breakpoint on a variable that holds the object means. */
  watchable(realm: Realm, object: Remote): Watchable;
}

/** Where values come from, and for how long they are valid. */
export interface Realm {
  session: CdpSession;
  scripts: Scripts;
  lifetime: Lifetime;
  presenter?: Presenter;
  /** Present while the thread is stopped. `writes` counts the evaluations that may have changed its variables. */
  pause?: { writes: number };
  frame?: FrameScope;
}

export type FrameRealm = Realm & { frame: FrameScope };

/** Runs `expression` as it is: in the realm's frame if it has one, else globally. */
export async function runCode(
  { session, frame, lifetime }: Realm,
  expression: string,
  options: RunOptions = {},
): Promise<Outcome> {
  lifetime.assertAlive();
  const request = { expression, objectGroup: lifetime.group, silent: true, ...options };
  return frame
    ? session.send('Debugger.evaluateOnCallFrame', { ...request, callFrameId: frame.callFrame.callFrameId })
    : session.send('Runtime.evaluate', request);
}

/** Returns source text that stands for `value` in later evaluations. */
export async function hold(realm: Realm, name: string, value: Remote): Promise<string> {
  const agent = resultOf(await runCode(realm, AGENT, { disableBreaks: true }));
  await callOn(realm.session, agent, 'function (name, value) { this.held[name] = value; }', [name, value]);
  return heldSource(name);
}
