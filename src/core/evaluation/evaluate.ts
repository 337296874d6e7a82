import { mapStackText } from '../console/stack-text';
import type { Frame } from '../execution/frame';
import { orFail, untilAborted } from '../support/async';
import { RuntimeRefusal } from '../support/errors';
import { expressionError } from '../support/syntax';
import type { Target } from '../targets/target';
import { inspect, type Realm } from '../values/inspect';
import { resultOf, type Remote } from '../values/remote';
import type { Value } from '../values/value';
import { rememberResult, RUNAWAY_MS, runReplInput, withReplNames } from './repl-input';
import { runCode, type Outcome, type RunOptions } from './run-code';
import { resolveAwaits } from './settled-await';

/** The runtime stops a glance after the first; we stop waiting after the second, in case it is blocked. */
export const GLANCE_MS = 2000;
export const GLANCE_DEADLINE_MS = 2700;

/** A `hover` may have no side effects. It and a `watch` are glances, which give up soon. */
export type Purpose = 'repl' | 'watch' | 'hover';

export interface Evaluation {
  value: Value;
  threw: boolean;
}

export function realmOf(target: Target, frame: Frame | undefined, purpose: Purpose = 'repl'): Realm {
  const stop = frame?.stop ?? target.execution.stop;
  if (stop && purpose === 'repl') stop.writes++;
  return { target, frame, lifetime: stop?.lifetime ?? target.lasting.next() };
}

export async function evaluate(
  realm: Realm,
  input: string,
  purpose: Purpose,
  signal?: AbortSignal,
): Promise<Evaluation> {
  const work = async (): Promise<Evaluation> => {
    const { result, exceptionDetails } = await outcomeOf(realm, input, purpose, signal);
    if (purpose === 'repl' && !exceptionDetails) rememberResult(realm.target, result);
    const value = await inspect(realm, result, /^[\w$.#]+$/.test(input) ? input : `(${input})`);
    if (value.type === 'error')
      value.description = await mapStackText(withoutOwnFrames(value.description ?? ''), [realm.target]);
    return { value, threw: exceptionDetails !== undefined };
  };
  return purpose === 'repl'
    ? untilAborted(work(), signal)
    : orFail(GLANCE_DEADLINE_MS, work(), 'The program is busy and did not answer in time.');
}

/** For the right-hand side of an assignment. What it throws becomes an error here. */
export async function evaluateForValue(realm: Realm, input: string): Promise<Remote> {
  const stop = realm.target.execution.stop;
  if (stop) stop.writes++;
  return resultOf(await outcomeOf(realm, input, 'watch', undefined));
}

async function outcomeOf(
  realm: Realm,
  input: string,
  purpose: Purpose,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  const { target, frame } = realm;
  const glance: RunOptions = {
    timeout: GLANCE_MS,
    throwOnSideEffect: purpose === 'hover',
    disableBreaks: true,
  };
  const isObjectLiteral = /^\s*\{[^]*\}\s*$/.test(input) && !(await expressionError(input));
  let code = isObjectLiteral ? `(${input})` : input;
  if (frame) code = await (await frame.names()).toGenerated(code);
  if (purpose === 'repl') code = await withReplNames(realm, code);
  // What the user calls must meet the breakpoints that they set before.
  if (purpose === 'repl' && !target.execution.stop) await target.applying;
  try {
    const settled = target.execution.stop ? await resolveAwaits(realm, code, glance) : code;
    if (typeof settled !== 'string') return settled;
    return await (purpose === 'repl'
      ? runReplInput(realm, settled, signal)
      : runCode(realm, settled, glance));
  } catch (cause) {
    if (!(cause instanceof RuntimeRefusal && /terminated/.test(cause.message))) throw cause;
    throw new Error(
      `The evaluation was stopped: it ran for more than ${(purpose === 'repl' ? RUNAWAY_MS : GLANCE_MS) / 1000} s.`,
      { cause },
    );
  }
}

/** Below the user's input, a stack shows only how we ran it. */
function withoutOwnFrames(stack: string): string {
  return stack.replace(/\n {4}at [^\n]*indium:repl[^]*/, '');
}
