import type { WrittenNames } from '../../compiled/names/written-names';
import { AGENT, heldSource, heldTarget } from '../../runtime/agent';
import type { Cdp, CdpSession } from '../../runtime/session';
import type { Settings } from '../../runtime/settings';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';
import { literal } from '../../support/text';
import type { Lifetime } from './lifetime';
import { evaluateOnFrame } from './on-frame';
import type { Pins } from './pins';
import { callOn, resultOf, type Remote } from './remote';
import type { Contents, Watchable } from '../value';

export type Outcome = Cdp.Runtime.EvaluateResponse;

export type RunOptions = Pick<
  Cdp.Runtime.EvaluateRequest,
  'timeout' | 'throwOnSideEffect' | 'returnByValue' | 'replMode' | 'disableBreaks' | 'includeCommandLineAPI'
>;

/** What running code in a paused frame needs to know of that frame. */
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

/** A thread, or one of its frames, in which code runs and values are read. Its lifetime says how long they stay valid. */
export interface Realm {
  session: CdpSession;
  scripts: Scripts;
  lifetime: Lifetime;
  pins: Pins;
  generators: Settings['generators'];
  /** Empty unless the thread is paused just now. */
  callFrames: () => Cdp.Debugger.CallFrame[];
  presenter?: Presenter;
  /** Present while the thread is stopped. */
  pause?: {
    /** Counts the evaluations that may have changed its variables. */
    writes: number;
    /** The names that the REPL has declared, each with the frame that it was declared in. */
    declared: Map<string, FrameScope | undefined>;
  };
  frame?: FrameScope;
}

export type FrameRealm = Realm & { frame: FrameScope };

/** Runs `expression` as it is: in the realm's frame if it has one, else globally. */
export function runCode(realm: Realm, expression: string, options: RunOptions = {}): Promise<Outcome> {
  return runIn(realm, liveFrame(realm), expression, options);
}

/** As `runCode`, for an expression with a time limit, which in a paused thread V8 only enforces on a frame. */
export async function runLimited(realm: Realm, expression: string, options: RunOptions): Promise<Outcome> {
  const callFrame = liveFrame(realm) ? undefined : realm.callFrames().at(-1);
  const outcome =
    callFrame === undefined
      ? undefined
      : await runIn(realm, callFrame, `(0, globalThis.eval)(${literal(expression)})`, options);
  // The program may forbid `eval`.
  return outcome && outcome.result.className !== 'EvalError' ? outcome : runCode(realm, expression, options);
}

/** A frame without scopes only marks where something was thrown. Its call is over. */
export function liveFrame({ frame }: Realm): Cdp.Debugger.CallFrame | undefined {
  return frame?.callFrame.scopeChain.length ? frame.callFrame : undefined;
}

async function runIn(
  realm: Realm,
  callFrame: Cdp.Debugger.CallFrame | undefined,
  expression: string,
  options: RunOptions,
): Promise<Outcome> {
  const { session, lifetime } = realm;
  lifetime.assertAlive();
  const request = { expression, objectGroup: lifetime.group, silent: true, ...options };
  return callFrame ? evaluateOnFrame(realm, callFrame, request) : session.send('Runtime.evaluate', request);
}

let lastCall = 0;

/**
 * Calls the function that `source` is with the agent and `args`. Unlike a plain call it can have a time limit.
 */
export async function callWithin(
  realm: Realm,
  source: string,
  args: Remote[],
  options: RunOptions,
): Promise<Outcome> {
  const callFrame = liveFrame(realm) ?? realm.callFrames().at(-1);
  const name = `call ${++lastCall}`;
  const agent = resultOf(await runIn(realm, callFrame, AGENT, { disableBreaks: true }));
  await callOn(realm.session, agent, 'function (name, ...args) { this.held[name] = [this, ...args]; }', [
    name,
    ...args,
  ]);
  try {
    return await runIn(realm, callFrame, `(${source})(...${heldSource(name)})`, options);
  } finally {
    if (realm.lifetime.alive)
      await callOn(realm.session, agent, 'function (name) { delete this.held[name]; }', [name]);
  }
}

/** Returns source text that stands for `value` in later evaluations. */
export async function hold(realm: Realm, name: string, value: Remote): Promise<string> {
  const agent = resultOf(await runCode(realm, AGENT, { disableBreaks: true }));
  await callOn(realm.session, agent, 'function (name, value) { this.held[name] = value; }', [name, value]);
  return heldTarget(name);
}
