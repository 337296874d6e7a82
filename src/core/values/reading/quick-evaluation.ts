// Evaluations that the user does not wait for, such as hovers and watches. They give up soon.
import { javaScriptAt } from '../../compiled/names/language';
import { replaceVariables } from '../../compiled/names/rewrite';
import { fromCdp } from '../../sources/position';
import { orFail } from '../../support/async';
import { RuntimeRefusal } from '../../support/errors';
import { expressionError, toJavaScript } from '../../support/syntax';
import { withDeclared } from './declared';
import { withFileVariables } from './file-variables';
import { withLeftBlocks } from './left-blocks';
import { hold, runLimited, type Outcome, type Realm, type RunOptions } from './realm';
import { resultOf, type Remote } from './remote';
import { withAwaitsSettled } from './settled-await';

/** The runtime stops such an evaluation after the first; we stop waiting after the second, in case it is blocked. */
export const QUICK_MS = 2000;
const QUICK_DEADLINE_MS = 2700;

export const QUICK: RunOptions = { timeout: QUICK_MS, disableBreaks: true };

export function withQuickDeadline<T>(work: Promise<T>): Promise<T> {
  return orFail(QUICK_DEADLINE_MS, work, 'The program is busy and did not answer in time.');
}

/** What the user typed, as JavaScript. Braces around all of it are an object, if they can be. */
export async function typedCode({ frame }: Realm, input: string): Promise<string> {
  // A line that is copied from the source may start with a word that means nothing here.
  const bare = input.replace(/^\s*(?:return|export(?:\s+default)?)\s+([^]*?);?\s*$/, '$1');
  const isObjectLiteral = /^\s*\{[^]*\}\s*$/.test(bare) && !(await expressionError(bare, true));
  const code = isObjectLiteral ? `(${bare})` : bare;
  // Most input is a name or a chain of names, which is not worth loading a parser for.
  if (/^(?!import)[\w$.]*$/.test(code)) return code;
  return frame
    ? javaScriptAt(frame.script, fromCdp(frame.callFrame.location), code)
    : toJavaScript(code, false);
}

/** JavaScript in the names of the source, as code that runs in the realm's frame. */
export async function inFrame(realm: Realm, code: string): Promise<string> {
  const generated = realm.frame ? await (await realm.frame.names()).toGenerated(code) : code;
  return withFileVariables(realm, await withPins(realm, await withLeftBlocks(realm, generated)));
}

/** What the user typed, as code that runs in the realm's frame. */
export async function generatedCode(realm: Realm, input: string): Promise<string> {
  return inFrame(realm, await withDeclared(realm, await typedCode(realm, input)));
}

async function withPins(realm: Realm, code: string): Promise<string> {
  const sources = new Map<string, string>();
  for (const [index, [name, { value }]] of realm.pins.mentionedIn(code).entries())
    sources.set(name, await hold(realm, `pin ${index}`, value));
  return sources.size > 0 ? replaceVariables(code, (name) => sources.get(name)) : code;
}

/** For `catch`: puts the runtime's own words for a time limit into plain ones. */
export function explainTimeout(milliseconds: number): (cause: unknown) => never {
  return (cause) => {
    if (!(cause instanceof RuntimeRefusal && /terminated/.test(cause.message))) throw cause;
    throw new Error(`The evaluation was stopped: it ran for more than ${milliseconds / 1000} s.`, { cause });
  };
}

export async function evaluateQuickly(realm: Realm, input: string): Promise<Outcome> {
  return evaluateGeneratedQuickly(realm, input, await generatedCode(realm, input), false);
}

export function evaluateGeneratedQuickly(
  realm: Realm,
  input: string,
  generated: string,
  throwOnSideEffect: boolean,
): Promise<Outcome> {
  const options = { ...QUICK, throwOnSideEffect };
  const run = (code: string): Promise<Outcome> => runLimited(realm, code, options);
  return withAwaitsSettled(realm, input, generated, options, run).catch(explainTimeout(QUICK_MS));
}

/** For the right-hand side of an assignment. What it throws becomes an error here. */
export async function evaluateForValue(realm: Realm, input: string): Promise<Remote> {
  if (realm.pause) realm.pause.writes++;
  return resultOf(await evaluateQuickly(realm, input));
}
