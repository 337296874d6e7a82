// From the properties of an object or a scope to the variables that the user sees.
import type { Cdp } from '../runtime/session';
import { isIdentifier, literal } from '../support/text';
import { GLANCE } from './glance';
import { previewOf } from './preview';
import { MOST_PREVIEWS, type Property } from './properties';
import { hold, runCode, type Realm } from './realm';
import { resultOf, type Remote } from './remote';
import { locationValue, textValue, type Value, type Variable } from './value';

/** The name of the getter that a data breakpoint installs, which tells it from one of the program's. */
export const WATCHED_GETTER = 'indiumWatched';

/** Turns the runtime's objects into values. It is handed in, because values and their children make each other. */
export interface Inspector {
  inspect(realm: Realm, remote: Remote, path?: string): Promise<Value>;
  /** Asks nothing of the runtime. `receiver` is the object whose prototype `remote` is. */
  withText(realm: Realm, remote: Remote, text: string, path?: string, receiver?: Remote): Value;
}

export function memberPath(owner: string | undefined, { name, symbol, kind }: Property): string | undefined {
  if (owner === undefined || symbol || kind === 'internal') return undefined;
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
  const previewed = properties.length <= MOST_PREVIEWS;
  const variableOf = async (property: Property): Promise<Variable> => {
    const [{ name, kind }, path] = [property, pathOf(property)];
    return { name, kind, path, value: await valueOf(inspector, realm, property, receiver, path, previewed) };
  };
  return Promise.all(properties.map(variableOf));
}

let lastGetter = 0;

/** Through an evaluation, because a plain call has no time limit. */
async function runGetter(realm: Realm, get: Remote, receiver: Remote): Promise<Remote> {
  const slot = ++lastGetter % MOST_PREVIEWS;
  const [getter, self] = await Promise.all([
    hold(realm, `getter ${slot}`, get),
    hold(realm, `receiver ${slot}`, receiver),
  ]);
  return resultOf(await runCode(realm, `globalThis.Reflect.apply(${getter}, ${self}, [])`, GLANCE));
}

async function valueOf(
  inspector: Inspector,
  realm: Realm,
  { name, value, get }: Property,
  receiver: Remote,
  path: string | undefined,
  previewed: boolean,
): Promise<Value> {
  if ((value?.subtype as string | undefined) === 'internal#location' && value) {
    return locationValue(await realm.scripts.placeOf(value.value as Cdp.Debugger.Location), realm.lifetime);
  }
  if (value && name === '[[Prototype]]')
    return inspector.withText(realm, value, previewOf({ ...value, preview: undefined }), undefined, receiver);
  // V8's own lists, such as [[Scopes]], are no objects of the program that a function could be called on.
  if (value && (!previewed || value.subtype?.startsWith('internal#')))
    return inspector.withText(realm, value, previewOf(value), path);
  if (value) return inspector.inspect(realm, value, path);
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
