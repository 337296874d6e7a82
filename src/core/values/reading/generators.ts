// The ways in which a program or a configuration chooses what an object shows, as vscode-js-debug has them.
import { hasPropertiesMethod } from '../../injected/self-description';
import { unlessRefused } from '../../support/errors';
import { functionBodyOf } from '../../support/function-body';
import { isFunction, parseIfValid, toJavaScript } from '../../support/syntax';
import { firstLine } from '../../support/text';
import { previewOf } from '../formatting/preview';
import { QUICK } from './quick-evaluation';
import { callWithin, type Realm } from './realm';
import { callOn, isObject, unlessThrown, type Remote } from './remote';
import { inTurn } from './self-description';

/** A generator is a function, an expression or statements. The object is `this`. */
async function generate(
  realm: Realm,
  generator: string,
  object: Remote,
  defaultValue = '',
): Promise<Remote | { failure: string }> {
  const [only] = (await parseIfValid(`(${generator}\n)`))?.body ?? [];
  const isWhole = only?.type === 'ExpressionStatement' && isFunction(only.expression);
  const body = isWhole
    ? `return (${generator}\n).call(this, defaultValue)`
    : ((await functionBodyOf(generator)) ?? generator);
  const source = await toJavaScript(
    `(agent, object, text) => (function (defaultValue) { ${body}\n}).call(object, text)`,
    false,
  );
  const outcome = await inTurn(realm, object, () =>
    callWithin(realm, source, [object, { type: 'string', value: defaultValue }], QUICK),
  );
  if (!outcome) return { failure: 'it did not end in time' };
  return outcome.exceptionDetails ? { failure: firstLine(previewOf(outcome.result)) } : outcome.result;
}

/** What `customDescriptionGenerator` makes of an object's `text`. Undefined if it leaves that as it is. */
export async function generatedDescription(
  realm: Realm,
  object: Remote,
  text: string,
): Promise<string | undefined> {
  const generator = realm.generators.description;
  if (!generator || object.type !== 'object') return undefined;
  const result = await generate(realm, generator, object, text);
  if ('failure' in result) return `${text} (customDescriptionGenerator failed: ${result.failure})`;
  if (result.type === 'undefined' || result.subtype === 'null' || result.value === text) return undefined;
  return result.type === 'string' ? (result.value as string) : previewOf(result);
}

/** The object whose properties are shown in place of those of `object`, if there is one. */
export async function generatedProperties(
  realm: Realm,
  object: Remote,
): Promise<Remote | { failure: string } | undefined> {
  const { session, generators } = realm;
  // A prototype may be a proxy, whose traps would run.
  const method = await callOn(session, object, hasPropertiesMethod, [], { throwOnSideEffect: true })
    .catch(unlessThrown)
    .catch(unlessRefused);
  const isOwnWay = method?.value === true;
  const generator = isOwnWay ? "this[globalThis.Symbol.for('debug.properties')]()" : generators.properties;
  if (!generator) return undefined;
  const result = await generate(realm, generator, object);
  if ('failure' in result)
    return {
      failure: `${isOwnWay ? 'debug.properties' : 'customPropertiesGenerator'} failed: ${result.failure}`,
    };
  const isSame = async (): Promise<unknown> =>
    (await callOn(session, object, 'function (other) { return this === other; }', [result])).value;
  return isObject(result) && !(await isSame()) ? result : undefined;
}
