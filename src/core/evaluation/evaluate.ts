import type { Frame } from '../execution/stops/frame';
import type { Stop } from '../execution/stops/stop';
import type { Location } from '../sources/files/source';
import { untilAborted } from '../support/async';
import { expressionError, parseIfValid } from '../support/syntax';
import { isIdentifier } from '../support/text';
import {
  evaluateForValue,
  explainTimeout,
  generatedCode,
  inFrame,
  typedCode,
  evaluateQuickly,
  QUICK,
  evaluateGeneratedQuickly,
  withQuickDeadline,
} from '../values/reading/quick-evaluation';
import { withDeclared } from '../values/reading/declared';
import { inspect } from '../values/inspect';
import type { Outcome, Realm } from '../values/reading/realm';
import type { Realms } from '../values/reading/realms';
import { retain, type Remote } from '../values/reading/remote';
import { withAwaitsSettled } from '../values/reading/settled-await';
import { LINE, PRINT, type ReadBudget } from '../values/reading/shape-reader';
import type { Value } from '../values/value';
import { hoverCode, isPlainChain } from './hover';
import { ReplInput, RUNAWAY_MS, type ReplThread } from './repl-input';
import { declarationsAtStop, withReplNames } from './repl-rewrite';
import { withTypedNames } from './typed-names';

const LAST_RESULT_GROUP = 'last-result';

/** A `hover` runs nothing with side effects but getters. It and a `watch` give up soon. */
export type Purpose = 'repl' | 'watch' | 'hover';

const BUDGETS: Record<Purpose, ReadBudget> = { repl: PRINT, watch: LINE, hover: { ...LINE, isAsked: true } };

export interface EvaluationOptions {
  signal?: AbortSignal;
  /** Where the input stands in a source, for a hover. */
  place?: Location;
}

export interface Evaluation {
  value: Value;
  threw: boolean;
}

/** Evaluates what the user has typed, in one target. */
export class Evaluator {
  private lastResult: Promise<Remote> = Promise.resolve({ type: 'undefined' });

  constructor(
    private readonly thread: ReplThread,
    private readonly realms: Realms,
  ) {}

  /** The realm of `frame`. Without one it is the global realm, of the present stop if there is one. */
  realmOf(frame: Frame | undefined, purpose: Purpose = 'repl'): Realm {
    const realm = frame?.realm ?? this.thread.execution.stop?.realm ?? this.realms.nextLasting();
    if (realm.pause && purpose === 'repl') realm.pause.writes++;
    return realm;
  }

  evaluate(
    input: string,
    frame: Frame | undefined,
    purpose: Purpose,
    { signal, place }: EvaluationOptions = {},
  ): Promise<Evaluation> {
    const realm = this.realmOf(frame, purpose);
    const present = async ({ result, exceptionDetails }: Outcome): Promise<Evaluation> => {
      const path = result.objectId && (await pathOf(realm, input, result, purpose));
      const isPassive = purpose === 'hover' && realm.scripts.traits.cannotCheckSideEffects;
      const value = await inspect(realm, result, path, isPassive ? LINE : BUDGETS[purpose]);
      if (!exceptionDetails) return { value, threw: false };
      const generate = async (name: string): Promise<string> =>
        withReplNames(realm, await generatedCode(realm, name), this.thread.repl, this.lastResult);
      return { value: await withTypedNames(value, await typedCode(realm, input), generate), threw: true };
    };
    if (purpose === 'repl') return untilAborted(this.runInRepl(realm, input, signal).then(present), signal);
    const { stop } = this.thread.execution;
    return withQuickDeadline(
      (purpose === 'hover' ? hover(realm, input, frame, stop, place) : evaluateQuickly(realm, input)).then(
        present,
      ),
    );
  }

  private async runInRepl(realm: Realm, input: string, signal: AbortSignal | undefined): Promise<Outcome> {
    const { thread } = this;
    const assigned = await assignPin(realm, input);
    if (assigned) return { result: assigned };
    const { names, rest } = await declarationsAtStop(realm, await typedCode(realm, input));
    const generated = await inFrame(realm, await withDeclared(realm, rest, names));
    const code = await withReplNames(realm, generated, thread.repl, this.lastResult);
    // What the user calls must meet the breakpoints that they set before.
    if (!realm.pause) await thread.breakpointsInPlace();
    const run = (settled: string): Promise<Outcome> => new ReplInput(thread, realm, signal).run(settled);
    const outcome = await withAwaitsSettled(realm, input, code, QUICK, run).catch(explainTimeout(RUNAWAY_MS));
    if (outcome.exceptionDetails) return outcome;
    for (const name of names) realm.pause?.declared.set(name, realm.frame);
    if (outcome.result.objectId) this.realms.release(LAST_RESULT_GROUP);
    this.lastResult = retain(realm.session, outcome.result, LAST_RESULT_GROUP);
    thread.reporter.background(this.lastResult);
    return outcome;
  }
}

async function hover(
  realm: Realm,
  input: string,
  frame: Frame | undefined,
  stop: Stop | undefined,
  place: Location | undefined,
): Promise<Outcome> {
  const placed = frame && place && (await hoverCode(input, place, [frame, ...(stop?.frames ?? [])]));
  const code = placed?.code ?? (await inFrame(realm, await typedCode(realm, input)));
  const harmless = await evaluateGeneratedQuickly(placed?.realm ?? realm, input, code, true);
  if (realm.scripts.traits.cannotCheckSideEffects) return harmless;
  if (harmless.result.className !== 'EvalError' || !(await isPlainChain(input))) return harmless;
  // Only a getter or a proxy can have had the effect, and the user has pointed at its value.
  if (realm.pause) realm.pause.writes++;
  return evaluateGeneratedQuickly(placed?.realm ?? realm, input, code, false);
}

/** An expression for the result. Only a watch is meant to run again, and a hover may mean a hidden variable. */
async function pathOf(realm: Realm, input: string, value: Remote, purpose: Purpose): Promise<string> {
  const isChain = purpose !== 'hover' && (isIdentifier(input) || (await isPlainChain(input)));
  if (isChain && !input.includes('$_')) return input.trim().replace(/;$/, '');
  return purpose === 'watch' && !(await expressionError(input, true))
    ? `(${input})`
    : realm.pins.add({ value }, realm.lifetime);
}

/** Carries out an input such as `$returnValue = 5`. Undefined for any other. */
async function assignPin(realm: Realm, input: string): Promise<Remote | undefined> {
  if (realm.pins.mentionedIn(input).length === 0) return undefined;
  const [only, ...others] = (await parseIfValid(input))?.body ?? [];
  const node = only?.type === 'ExpressionStatement' && others.length === 0 ? only.expression : undefined;
  if (node?.type !== 'AssignmentExpression' || node.left.type !== 'Identifier') return undefined;
  const pin = realm.pins.get(node.left.name);
  if (!pin) return undefined;
  if (!pin.assign) throw new Error(`${node.left.name} cannot be set.`);
  await pin.assign(await evaluateForValue(realm, input.slice(node.start, node.end)));
  return pin.value;
}
