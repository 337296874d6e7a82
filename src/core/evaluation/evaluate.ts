import type { Frame } from '../execution/frame';
import { mapStackText } from '../sources/stack-text';
import { untilAborted } from '../support/async';
import { explainTimeout, generatedCode, glance, GLANCE, inGlanceTime } from '../values/glance';
import { inspect } from '../values/inspect';
import type { Outcome, Realm } from '../values/realm';
import type { Realms } from '../values/realms';
import { retain, type Remote } from '../values/remote';
import { withAwaitsSettled } from '../values/settled-await';
import type { Value } from '../values/value';
import { ReplInput, RUNAWAY_MS, type ReplThread } from './repl-input';
import { withReplNames } from './repl-rewrite';

const LAST_RESULT_GROUP = 'last-result';

/** A `hover` may have no side effects. It and a `watch` are glances, which give up soon. */
export type Purpose = 'repl' | 'watch' | 'hover';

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
    signal?: AbortSignal,
  ): Promise<Evaluation> {
    const realm = this.realmOf(frame, purpose);
    const present = async ({ result, exceptionDetails }: Outcome): Promise<Evaluation> => {
      const value = await inspect(realm, result, /^[\w$.#]+$/.test(input) ? input : `(${input})`);
      if (value.type === 'error')
        value.description = await mapStackText(withoutOwnFrames(value.description ?? ''), [realm.scripts]);
      return { value, threw: exceptionDetails !== undefined };
    };
    return purpose === 'repl'
      ? untilAborted(this.runInRepl(realm, input, signal).then(present), signal)
      : inGlanceTime(glance(realm, input, purpose === 'hover').then(present));
  }

  private async runInRepl(realm: Realm, input: string, signal: AbortSignal | undefined): Promise<Outcome> {
    const { thread } = this;
    const code = await withReplNames(realm, await generatedCode(realm, input), thread.repl, this.lastResult);
    // What the user calls must meet the breakpoints that they set before.
    if (!realm.pause) await thread.breakpointsInPlace();
    const run = (settled: string): Promise<Outcome> => new ReplInput(thread, realm, signal).run(settled);
    const outcome = await withAwaitsSettled(realm, code, GLANCE, run).catch(explainTimeout(RUNAWAY_MS));
    if (outcome.exceptionDetails) return outcome;
    if (outcome.result.objectId) this.realms.release(LAST_RESULT_GROUP);
    this.lastResult = retain(realm.session, outcome.result, LAST_RESULT_GROUP);
    thread.reporter.background(this.lastResult);
    return outcome;
  }
}

/** Below the user's input, a stack shows only how we ran it. */
function withoutOwnFrames(stack: string): string {
  return stack.replace(/\n {4}at [^\n]*indium:repl[^]*/, '');
}
