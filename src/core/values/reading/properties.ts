import { isOurField } from '../../runtime/agent';
import type { Cdp } from '../../runtime/session';
import type { Realm } from './realm';
import { sizeOf, type Remote } from './remote';
import type { Variable } from '../value';

/** V8 visits every element of a collection to preview its first few: seconds, for millions. */
const LARGEST_PREVIEWED = 1000;
/** Beyond this many properties, previews of them all would cost more than they tell. */
export const MOST_PREVIEWS = 1000;
/** Each listing repeats every string in full, so one this long is not worth a second listing. */
const LONG_TEXT = 100_000;

export interface Property extends Pick<Cdp.Runtime.PropertyDescriptor, 'name' | 'value' | 'get' | 'symbol'> {
  kind?: Variable['kind'];
  /** The name is the key of an entry, such as a header's, and reaches nothing as a property. */
  isEntry?: boolean;
}

type Query = Omit<Cdp.Runtime.GetPropertiesRequest, 'objectId'>;

export function isLarge(remote: Remote | undefined): boolean {
  return remote !== undefined && (sizeOf(remote) ?? 0) > LARGEST_PREVIEWED;
}

export async function listProperties(
  { session }: Realm,
  { objectId = '' }: Remote,
  query: Query = {},
): Promise<Property[]> {
  const reply = await session.send('Runtime.getProperties', { objectId, ownProperties: true, ...query });
  return [
    ...reply.result,
    ...(reply.privateProperties ?? [])
      .filter((property) => !isOurField(property))
      .map((property) => ({ ...property, kind: 'private' as const })),
    ...(reply.internalProperties ?? []).map((property) => ({ ...property, kind: 'internal' as const })),
  ];
}

export async function functionLocation(realm: Realm, fn: Remote): Promise<Cdp.Debugger.Location | undefined> {
  const location = (await listProperties(realm, fn)).find(({ name }) => name === '[[FunctionLocation]]');
  return location?.value?.value as Cdp.Debugger.Location | undefined;
}

/** The object behind a proxy, or behind several. Undefined if one is revoked. */
export async function proxyTarget(realm: Realm, proxy: Remote): Promise<Remote | undefined> {
  const target = (await listProperties(realm, proxy)).find(({ name }) => name === '[[Target]]')?.value;
  if (target?.subtype === 'proxy') return proxyTarget(realm, target);
  return target?.objectId ? target : undefined;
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
