// Angular's signals, inputs and computed values are functions that keep their state under a symbol.
import type { Group, Shape } from '../../injected/shape';
import { listProperties } from './properties';
import type { Realm } from './realm';
import type { Remote } from './remote';

/** Only a function without parameters is worth the request. */
const GETTER = /^(\(\)\s*=>|function [\w$]*\(\))/;

/** Undefined for any other function. The signal is not called: that would run a computation, and subscribe to it. */
export async function signalShape(
  realm: Realm,
  fn: Remote,
  shapeOf: (value: Remote) => Promise<Shape>,
): Promise<Group | undefined> {
  if (!GETTER.test(fn.description ?? '')) return undefined;
  const state = (await listProperties(realm, fn)).find(
    ({ symbol }) => symbol?.description === 'Symbol(SIGNAL)',
  );
  const fields = state?.value?.objectId ? await listProperties(realm, state.value) : [];
  if (fields.length === 0) return undefined;
  const value = fields.find(({ name }) => name === 'value')?.value;
  const isComputed = fields.some(({ name }) => name === 'computation');
  const name = isComputed ? 'Computed' : 'Signal';
  // A computed value without one of its own inherits a placeholder, and a state may be held as a symbol.
  const placeholder = /^Symbol\((?:InputSignalNode#)?(UNSET|COMPUTING|ERRORED)\)$/.exec(
    value?.type === 'symbol' ? (value.description ?? '') : '',
  );
  if (placeholder || (!value && isComputed))
    return { name, brief: name, items: [{ value: `<${placeholder?.[1]?.toLowerCase() ?? 'unset'}>` }] };
  const shape = await shapeOf(value ?? { type: 'undefined' });
  return { name, brief: name, items: [{ label: isComputed ? '<last>' : undefined, value: shape }] };
}
