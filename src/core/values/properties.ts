import { WATCHED_GETTER } from '../breakpoints/property-trap';
import type { Cdp } from '../runtime';

import { isIdentifier, literal } from '../support/text';
import { inspect, isLarge, locationOf, valueWithText, type Realm } from './inspect';
import { previewOf } from './preview';
import { GLANCE_MS } from '../evaluation/evaluate';
import { hold, runCode } from '../evaluation/run-code';
import { resultOf, type Remote } from './remote';
import { locationValue, textValue, type Value, type Variable } from './value';

/** Beyond this many properties, previews of them all would cost more than they tell. */
const MOST_PREVIEWS = 1000;
/** Strings come whole with each listing. */
const LONG_TEXT = 100_000;

export interface Property extends Pick<Cdp.Runtime.PropertyDescriptor, 'name' | 'value' | 'get' | 'symbol'> {
  kind?: Variable['kind'];
}

type Query = Omit<Cdp.Runtime.GetPropertiesRequest, 'objectId'>;

export async function listProperties(
  { target }: Realm,
  { objectId = '' }: Remote,
  query: Query = {},
): Promise<Property[]> {
  const reply = await target.session.send('Runtime.getProperties', {
    objectId,
    ownProperties: true,
    ...query,
  });
  return [
    ...reply.result,
    ...(reply.privateProperties ?? []).map((property) => ({ ...property, kind: 'private' as const })),
    ...(reply.internalProperties ?? []).map((property) => ({ ...property, kind: 'internal' as const })),
  ];
}

/** Lists twice: the first time shows whether all values can be previewed in one go. */
export async function previewedProperties(
  realm: Realm,
  object: Remote,
  query: Query = {},
): Promise<Property[]> {
  const bare = await listProperties(realm, object, query);
  const objects = bare.filter(
    ({ value, name }) => value?.type === 'object' && value.objectId && name !== '[[Prototype]]',
  );
  const isLongText = ({ value }: Property): boolean =>
    value?.type === 'string' && (value.value as string).length > LONG_TEXT;
  if (
    objects.length === 0 ||
    bare.some(isLongText) ||
    objects.length > MOST_PREVIEWS ||
    objects.some(({ value }) => isLarge(value))
  )
    return bare;
  return listProperties(realm, object, { ...query, generatePreview: true });
}

export function memberPath(owner: string | undefined, { name, symbol, kind }: Property): string | undefined {
  if (owner === undefined || symbol || kind === 'internal') return undefined;
  if (kind === 'private' || isIdentifier(name)) return `${owner}.${name}`;
  return `${owner}[${/^(0|[1-9]\d*)$/.test(name) ? name : literal(name)}]`;
}

/** `receiver` is what getters are called on. */
export function variablesOf(
  realm: Realm,
  properties: Property[],
  receiver: Remote,
  pathOf: (property: Property) => string | undefined,
): Promise<Variable[]> {
  const previewed = properties.length <= MOST_PREVIEWS;
  return Promise.all(
    properties.map(async (property) => {
      const path = pathOf(property);
      return {
        name: property.name,
        kind: property.kind,
        path,
        value: await valueOf(realm, property, receiver, path, previewed),
      };
    }),
  );
}

let lastGetter = 0;

/** Through an evaluation, because a plain call has no time limit. */
async function runGetter(realm: Realm, get: Remote, receiver: Remote): Promise<Remote> {
  const slot = ++lastGetter % MOST_PREVIEWS;
  const [getter, self] = await Promise.all([
    hold(realm, `getter ${slot}`, get),
    hold(realm, `receiver ${slot}`, receiver),
  ]);
  return resultOf(
    await runCode(realm, `globalThis.Reflect.apply(${getter}, ${self}, [])`, {
      timeout: GLANCE_MS,
      disableBreaks: true,
    }),
  );
}

async function valueOf(
  realm: Realm,
  { name, value, get }: Property,
  receiver: Remote,
  path: string | undefined,
  previewed: boolean,
): Promise<Value> {
  if ((value?.subtype as string | undefined) === 'internal#location' && value) {
    return locationValue(await locationOf(realm.target, value), realm.lifetime);
  }
  if (value && name === '[[Prototype]]')
    return valueWithText(realm, value, previewOf({ ...value, preview: undefined }), undefined, receiver);
  // V8's own lists, such as [[Scopes]], are no objects of the program that a function could be called on.
  if (value && (!previewed || value.subtype?.startsWith('internal#')))
    return valueWithText(realm, value, previewOf(value), path);
  if (value) return inspect(realm, value, path);
  if (!get?.objectId) return textValue(get ? '(setter only)' : '<not available>');
  const run = async (): Promise<Value> => inspect(realm, await runGetter(realm, get, receiver), path);
  // To the user, a property under a data breakpoint is still the plain value that it was.
  if (get.description?.startsWith(`function ${WATCHED_GETTER}(`)) return run();
  return {
    text: '(…)',
    type: 'accessor',
    lazy: true,
    contents: { lifetime: realm.lifetime, named: async () => [{ name, path, value: await run() }] },
  };
}
