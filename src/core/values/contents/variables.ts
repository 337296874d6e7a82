// From the properties of an object or a scope to the variables that the user sees.
import type { Cdp } from '../../runtime/session';
import { isIdentifier, literal } from '../../support/text';
import { QUICK } from '../reading/quick-evaluation';
import { previewOf } from '../formatting/preview';
import { MOST_PREVIEWS, type Property } from '../reading/properties';
import { callWithin, type Realm } from '../reading/realm';
import { resultOf, type Remote } from '../reading/remote';
import { LINE, type ReadBudget } from '../reading/shape-reader';
import { locationValue, textValue, type Value, type Variable } from '../value';

/** The name of the getter that a data breakpoint installs, which tells it from one of the program's. */
const WATCHED_GETTER = 'indiumWatched';

/** The previews of one list of variables share this many objects to look into. */
const OBJECTS_READ = 100;

/** Turns the runtime's objects into values. It is handed in, because values and their children make each other. */
export interface Inspector {
  inspect(realm: Realm, remote: Remote, path?: string, budget?: ReadBudget): Promise<Value>;
  /** Asks nothing of the runtime. `receiver` is the object whose prototype `remote` is. */
  withText(realm: Realm, remote: Remote, text: string, path?: string, receiver?: Remote): Value;
}

export function memberPath(
  owner: string | undefined,
  { name, symbol, kind, isEntry }: Property,
): string | undefined {
  if (owner === undefined || symbol || isEntry || kind === 'internal') return undefined;
  if (kind === 'private' || isIdentifier(name)) return `${owner}.${name}`;
  return `${owner}[${/^(0|[1-9]\d*)$/.test(name) ? name : literal(name)}]`;
}

/** `receiver` is what getters are called on. */
export function variablesOf(
  inspector: Inspector,
  realm: Realm,
  properties: Property[],
  receiver: Remote,
  pathOf: (property: Property) => string | undefined,
): Promise<Variable[]> {
  const objects = properties.filter(({ value }) => value?.type === 'object' && value.objectId).length;
  const share = Math.min(LINE.objects, Math.ceil(OBJECTS_READ / objects));
  const budget = properties.length <= MOST_PREVIEWS ? { ...LINE, objects: share } : undefined;
  const variableOf = async (property: Property): Promise<Variable> => {
    const { name, kind, value } = property;
    const isReachable = value && !value.subtype?.startsWith('internal#');
    const path = pathOf(property) ?? (isReachable ? realm.pins.add({ value }, realm.lifetime) : undefined);
    return { name, kind, path, value: await valueOf(inspector, realm, property, receiver, path, budget) };
  };
  return Promise.all(properties.map(variableOf));
}

async function runGetter(realm: Realm, get: Remote, receiver: Remote): Promise<Remote> {
  const call = '(agent, get, receiver) => globalThis.Reflect.apply(get, receiver, [])';
  return resultOf(await callWithin(realm, call, [get, receiver], QUICK));
}

function prototypeName(prototype: Remote): string {
  return prototype.type === 'function' ? 'ƒ' : (prototype.className ?? previewOf(prototype));
}

async function valueOf(
  inspector: Inspector,
  realm: Realm,
  { name, value, get }: Property,
  receiver: Remote,
  path: string | undefined,
  budget: ReadBudget | undefined,
): Promise<Value> {
  if ((value?.subtype as string | undefined) === 'internal#location' && value) {
    return locationValue(await realm.scripts.placeOf(value.value as Cdp.Debugger.Location), realm.lifetime);
  }
  if (value && name === '[[Prototype]]')
    return inspector.withText(realm, value, prototypeName(value), path, receiver);
  // V8's own lists, such as [[Scopes]], are no objects of the program that a function could be called on.
  if (value && (!budget || value.subtype?.startsWith('internal#')))
    return inspector.withText(realm, value, previewOf(value), path);
  if (value) return inspector.inspect(realm, value, path, budget);
  if (!get?.objectId) return textValue(get ? '(setter only)' : '<not available>');
  const run = async (): Promise<Value> =>
    inspector.inspect(realm, await runGetter(realm, get, receiver), path);
  // To the user, a property under a data breakpoint is still the plain value that it was.
  if (get.description?.startsWith(`function ${WATCHED_GETTER}(`)) return run();
  return {
    text: '(…)',
    type: 'accessor',
    lazy: true,
    contents: { lifetime: realm.lifetime, named: async () => [{ name, path, value: await run() }] },
  };
}
