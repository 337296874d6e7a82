// From the runtime's objects to values.
import type { Cdp } from '../runtime/session';
import type { Location } from '../sources/source';
import { shorten } from '../support/text';
import { readBytes, serialize, sliceElements, writeBytes } from './in-runtime';
import { ObjectContents } from './object-contents';
import { previewOf, propertyPreview } from './preview';
import { isLarge } from './properties';
import type { Realm } from './realm';
import { callOn, callOnForJson, IDENTITY, type Remote } from './remote';
import type { Memory, Value } from './value';
import type { Inspector } from './variables';

const HEAD_ELEMENTS = 5;
const DESCRIPTION_LENGTH = 10_000;
const LARGEST_READ = 1024 * 1024;

/** One line for the value, asking the runtime for more if what it has told is too little. */
export async function textOf(realm: Realm, remote: Remote): Promise<string> {
  const { session, presenter } = realm;
  if (presenter && presenter.subtype === remote.subtype) return presenter.text(realm, remote);
  if (remote.preview || remote.type !== 'object' || !remote.objectId || remote.subtype === 'error')
    return previewOf(remote);
  if (!isLarge(remote))
    return previewOf(await callOn(session, remote, IDENTITY, [], { generatePreview: true }));
  if (remote.subtype === 'map' || remote.subtype === 'set') return `${previewOf(remote)} { … }`;
  const head = await callOn(session, remote, sliceElements, [0, HEAD_ELEMENTS], { generatePreview: true });
  return `${previewOf(remote)} [ ${[...(head.preview?.properties ?? []).map(propertyPreview), '…'].join(', ')} ]`;
}

export async function inspect(realm: Realm, remote: Remote, path?: string): Promise<Value> {
  return valueWithText(realm, remote, await textOf(realm, remote), path);
}

export const INSPECTOR: Inspector = { inspect, withText: valueWithText };

export function valueWithText(
  realm: Realm,
  remote: Remote,
  text: string,
  path?: string,
  receiver?: Remote,
): Value {
  const { session, presenter } = realm;
  const type = remote.subtype ?? remote.type;
  if (remote.type === 'string') return { text, type, copy: () => Promise.resolve(remote.value as string) };
  if (!remote.objectId || remote.type === 'symbol') return { text, type, integer: integerOf(remote) };
  const properties = new ObjectContents(INSPECTOR, realm, remote, path, receiver);
  return {
    text,
    type,
    description: shorten(remote.description ?? text, DESCRIPTION_LENGTH),
    contents: presenter?.subtype === type ? presenter.contents(realm, remote, properties) : properties,
    memory: ['typedarray', 'arraybuffer', 'dataview'].includes(type) ? memoryOf(realm, remote) : undefined,
    location:
      remote.type === 'function'
        ? { lifetime: realm.lifetime, find: () => functionLocation(realm, remote) }
        : undefined,
    copy: () => callOnForJson(session, remote, serialize),
  };
}

function integerOf({ type, value, unserializableValue }: Remote): bigint | undefined {
  if (type === 'bigint') return BigInt(unserializableValue?.slice(0, -1) ?? 0);
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function memoryOf({ session, lifetime }: Realm, buffer: Remote): Memory {
  return {
    lifetime,
    async read(offset, count) {
      const chunks: Buffer[] = [];
      for (let done = 0; done < count; done += LARGEST_READ) {
        const length = Math.min(count - done, LARGEST_READ);
        const bytes = await callOnForJson(session, buffer, readBytes, offset + done, length);
        chunks.push(Buffer.from(bytes));
        if (bytes.length < length) break;
      }
      return Buffer.concat(chunks);
    },
    write: (offset, bytes, allowPartial) =>
      callOnForJson(session, buffer, writeBytes, offset, [...bytes], allowPartial),
  };
}

async function functionLocation(
  { session, scripts }: Realm,
  { objectId = '' }: Remote,
): Promise<Location | undefined> {
  const { internalProperties } = await session.send('Runtime.getProperties', {
    objectId,
    ownProperties: true,
  });
  const location = internalProperties?.find(({ name }) => name === '[[FunctionLocation]]')?.value;
  return location && scripts.placeOf(location.value as Cdp.Debugger.Location);
}
