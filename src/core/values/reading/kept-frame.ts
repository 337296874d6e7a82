// A frame whose call is over, but whose scope objects we have kept. V8 can no longer evaluate on it, so we do.
import { AGENT_PREFIX } from '../../runtime/agent';
import type { CallFrame, Cdp, CdpSession } from '../../runtime/session';
import { expressionError } from '../../support/syntax';
import { literal } from '../../support/text';
import { argumentOf } from './remote';

/** Stands in place of the id of such a frame. */
export const KEPT_FRAME = 'kept';

export async function evaluateOnKeptFrame(
  session: CdpSession,
  { scopeChain, this: self }: CallFrame,
  {
    expression,
    objectGroup,
    silent,
    returnByValue,
    generatePreview,
    throwOnSideEffect,
  }: Cdp.Runtime.EvaluateRequest,
): Promise<Cdp.Runtime.EvaluateResponse> {
  const scopes = scopeChain.filter(({ type }) => type !== 'global').toReversed();
  const names = scopes.map((_, index) => `${AGENT_PREFIX}_scope${index}`);
  // V8 takes `eval` for a side effect, so only statements go through it.
  const code = (await expressionError(expression)) ? `eval(${literal(expression)})` : `(${expression}\n)`;
  const inScopes = `function () { ${names.map((name) => `with (${name})`).join(' ')} return ${code}; }`;
  return session.send('Runtime.callFunctionOn', {
    objectId: scopeChain[0]?.object.objectId,
    functionDeclaration: `function (${AGENT_PREFIX}_this, ${names.join()}) { return (${inScopes}).call(${AGENT_PREFIX}_this); }`,
    arguments: [self, ...scopes.map(({ object }) => object)].map(argumentOf),
    ...{ objectGroup, silent, returnByValue, generatePreview, throwOnSideEffect },
  });
}
