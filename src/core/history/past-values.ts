// From what was recorded to the values that heads show, and expressions over them.
import { createContext, Script } from 'node:vm';
import { createCapture, type Recorded, type RecordedObject } from '../injected/history/capture';
import { createPastEvaluator } from '../injected/history/revive';
import { elementItems, namedGroup } from '../injected/reading-rules';
import type { Item, Shape } from '../injected/shape';
import { once } from '../support/collections';
import { hasCode } from '../support/errors';
import { toJavaScript } from '../support/syntax';
import { isIdentifier, literal } from '../support/text';
import { functionHead } from '../values/formatting/function-head';
import { oneLine, printed } from '../values/formatting/layout';
import type { Lifetime } from '../values/reading/lifetime';
import { textValue, type Contents, type Value, type Variable } from '../values/value';
import type { RecordedVariable } from './timeline';

export const NOT_RECORDED = '<not recorded>';
const EVALUATION_MS = 2000;

function errorText({ className, items }: RecordedObject): string {
  const message = items.find(([key]) => key === 'message')?.[1];
  return typeof message === 'string' && message ? `${className}: ${message}` : className;
}

function shapeOf(recorded: Recorded): Shape {
  if (typeof recorded !== 'object' || recorded === null) return JSON.stringify(recorded);
  if (recorded.type === 'circular') return '[Circular]';
  if (recorded.type === 'date') return new Date(Number(recorded.text)).toJSON() ?? 'Invalid Date';
  if (recorded.type === 'function')
    return `ƒ ${/^(?:async )?(?:function|class)\W+([\w$]*)/.exec(recorded.text)?.[1] ?? ''}`.trim();
  if (!('items' in recorded)) return recorded.text;
  const { type, className, size, partial } = recorded;
  if (type === 'error') return errorText(recorded);
  const name = size === undefined ? className : `${className}(${size})`;
  const items = recorded.items.map(([key, value]): Item => ({
    ...(type === 'map' ? { key: shapeOf(key) } : type !== 'set' && { property: key as string }),
    value: shapeOf(value),
  }));
  if (type !== 'array') return namedGroup(name, false, items, partial);
  const named = items.filter(({ property = '' }) => !/^\d+$/.test(property));
  return namedGroup(name, true, [...elementItems(items, partial ? 0 : (size ?? 0)), ...named], partial);
}

function typeOf(recorded: Recorded): string {
  if (recorded === null) return 'null';
  if (typeof recorded !== 'object') return typeof recorded;
  if (recorded.type !== 'literal') return recorded.type === 'unknown' ? 'text' : recorded.type;
  return recorded.text === 'undefined' ? 'undefined' : recorded.text.endsWith('n') ? 'bigint' : 'number';
}

export function readOnlyContents(lifetime: Lifetime, named: Contents['named']): Contents {
  const refuse = (): Promise<never> => Promise.reject(new Error('The past cannot be changed.'));
  return { lifetime, named, assign: refuse, watch: refuse };
}

async function childrenOf(
  { type, items, partial }: RecordedObject,
  lifetime: Lifetime,
  path: string | undefined,
): Promise<Variable[]> {
  const children = items.map(async ([key, value]): Promise<Variable> => {
    const name = type === 'map' ? oneLine(shapeOf(key)) : (key as string);
    const isProperty = path !== undefined && type !== 'map' && type !== 'set';
    const own = isProperty
      ? path + (isIdentifier(name) ? `.${name}` : `[${/^\d+$/.test(name) ? name : literal(name)}]`)
      : undefined;
    const isGetter = typeof value === 'object' && value?.type === 'unknown' && value.text === '(…)';
    return {
      name,
      path: own,
      value: isGetter ? textValue(NOT_RECORDED) : await recordedValue(value, lifetime, own),
    };
  });
  return [
    ...(await Promise.all(children)),
    ...(partial ? [{ name: '…', value: textValue(NOT_RECORDED) }] : []),
  ];
}

async function recordedValue(
  recorded: Recorded,
  lifetime: Lifetime,
  path: string | undefined,
): Promise<Value> {
  const type = typeOf(recorded);
  const object = typeof recorded === 'object' ? recorded : null;
  if (object?.type === 'function') return { text: await functionHead(object.text), type };
  const shape = shapeOf(recorded);
  if (!object || !('items' in object)) return { text: shape as string, type };
  const contents = readOnlyContents(lifetime, () => childrenOf(object, lifetime, path));
  return { text: oneLine(shape), type, contents, copy: () => Promise.resolve(printed(shape)) };
}

export function pastValue(json: string, lifetime: Lifetime, path?: string): Promise<Value> {
  return json
    ? recordedValue(JSON.parse(json) as Recorded, lifetime, path)
    : Promise.resolve(textValue(NOT_RECORDED));
}

/** The context holds nothing of the debugger's or of the program's, so an expression there can affect neither. */
const sandbox = once(() => {
  const context = createContext(Object.create(null) as object, { microtaskMode: 'afterEvaluate' });
  new Script(
    `const evaluate = (${createPastEvaluator.toString()})(${createCapture.toString()});`,
  ).runInContext(context);
  return {
    context,
    run: new Script('inputs.split("\\n").map((variables) => evaluate(code, variables)).join("\\0")'),
  };
});

export type PastResult = { json: string } | { problem: string };

/** The value of one expression at each of several moments. */
export async function evaluateInPast(
  expression: string,
  moments: RecordedVariable[][],
): Promise<PastResult[]> {
  if (moments.length === 0) return [];
  const code = (await toJavaScript(expression, true)).replace(/;\s*$/, '');
  if (/\.\s*#/.test(code)) return moments.map(() => ({ problem: 'A private field is not recorded.' }));
  const mentioned = (variables: RecordedVariable[]): [string, string][] =>
    variables
      .filter(({ name }) => code.includes(name))
      .map(({ name, json }): [string, string] => [name, json])
      .reverse();
  const { context, run } = sandbox();
  Object.assign(context, {
    code,
    inputs: moments.map((variables) => JSON.stringify(Object.fromEntries(mentioned(variables)))).join('\n'),
  });
  try {
    const results = (run.runInContext(context, { timeout: EVALUATION_MS + moments.length }) as string).split(
      '\0',
    );
    return results.map((text) => (text.startsWith('!') ? { problem: text.slice(1) } : { json: text }));
  } catch (cause) {
    if (!hasCode(cause, 'ERR_SCRIPT_EXECUTION_TIMEOUT')) throw cause;
    throw new Error(`The evaluation was stopped: it ran for more than ${EVALUATION_MS / 1000} s.`, { cause });
  }
}
