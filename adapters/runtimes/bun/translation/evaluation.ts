// Evaluating text, with the options of V8's that WebKit lacks.
import { hasNode, parseIfValid, RuntimeRefusal, within, type Cdp } from '../../../../src/core/adapter-kit';
import type { Inspector } from '../transport/inspector';
import type { Outcome } from '../transport/protocol';
import type { Pauses } from './pauses';
import { outcomeOf } from './remote-objects';
import { withoutSideEffects } from './side-effects';

export const CANNOT_INTERRUPT =
  'Bun cannot interrupt code that is running, so it answers again only when that has ended.';

/** How the core asks for global code while the thread is paused. */
const INDIRECT_EVAL = /^\(0, globalThis\.eval\)\((".*")\)$/s;

type Request = Cdp.Runtime.EvaluateRequest & { callFrameId?: string };

export class Evaluation {
  constructor(
    private readonly inspector: Inspector,
    private readonly pauses: Pauses,
  ) {}

  async evaluate(request: Request): Promise<Cdp.Runtime.EvaluateResponse> {
    const { timeout, throwOnSideEffect, disableBreaks } = request;
    const isUnbreakable = Number(disableBreaks ?? throwOnSideEffect ?? false);
    this.pauses.unbreakable += isUnbreakable;
    const running = this.run(request).finally(() => (this.pauses.unbreakable -= isUnbreakable));
    if (!timeout || request.replMode) return outcomeOf(await running);
    return outcomeOf(
      await within(timeout, running, () => {
        throw new RuntimeRefusal(CANNOT_INTERRUPT);
      }),
    );
  }

  private async run(request: Request): Promise<Outcome> {
    const { inspector } = this;
    const { objectGroup, returnByValue, generatePreview, throwOnSideEffect, replMode } = request;
    const global = throwOnSideEffect ? INDIRECT_EVAL.exec(request.expression)?.[1] : undefined;
    const callFrameId = global ? undefined : request.callFrameId;
    let expression = global ? (JSON.parse(global) as string) : request.expression;
    if (throwOnSideEffect) expression = await this.harmless(expression, callFrameId);
    const asAsync = replMode ? await asAsyncFunction(expression) : undefined;
    // A `let` would be gone with the evaluation, and could not be declared again.
    if (replMode) expression = asAsync ?? expression.replace(/^let /, 'var ');
    const isAwaited = asAsync !== undefined || request.awaitPromise;
    const options = { returnByValue, generatePreview };
    const evaluation = {
      expression,
      objectGroup,
      doNotPauseOnExceptionsAndMuteConsole: true,
      ...(!isAwaited && options),
    };
    const outcome = await (callFrameId === undefined
      ? inspector.send('Runtime.evaluate', evaluation)
      : inspector.send('Debugger.evaluateOnCallFrame', { ...evaluation, callFrameId }));
    const { className, objectId: promiseObjectId } = outcome.result;
    return isAwaited && className === 'Promise' && promiseObjectId && !outcome.wasThrown
      ? inspector.send('Runtime.awaitPromise', { promiseObjectId, ...options })
      : outcome;
  }

  private harmless(expression: string, callFrameId: string | undefined): Promise<string> {
    const tree =
      callFrameId === undefined ? undefined : this.pauses.frame(callFrameId).frame.code.outline?.tree;
    const isPrivateGetter = (name: string): boolean =>
      !tree ||
      hasNode(
        tree,
        (node) =>
          node.type === 'MethodDefinition' &&
          node.kind === 'get' &&
          node.key.type === 'PrivateIdentifier' &&
          `#${node.key.name}` === name,
      );
    return withoutSideEffects(expression, isPrivateGetter);
  }
}

/** Undefined unless `code` has an `await`. The core has already taken the declarations out of it. */
async function asAsyncFunction(code: string): Promise<string | undefined> {
  const program = /\bawait\b/.test(code) ? await parseIfValid(code) : undefined;
  const last = program?.body.at(-1);
  if (!last) return undefined;
  const { start, end } = last.type === 'ExpressionStatement' ? last.expression : { start: 0, end: 0 };
  const body = end > 0 ? `${code.slice(0, last.start)};return (${code.slice(start, end)}\n)` : code;
  return `(async () => {${body}\n})()`;
}
