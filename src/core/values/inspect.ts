// From the runtime's objects to values.
import type { Frame } from '../execution/frame';
import { nodeContents, nodeText } from '../page/dom-values';
import type { Location } from '../sources/source';
import { shorten } from '../support/text';
import type { Target } from '../targets/target';
import { readBytes, serialize, sliceElements, writeBytes } from './in-runtime';
import type { Lifetime } from './lifetime';
import { ObjectContents } from './object-contents';
import { previewOf, propertyPreview } from './preview';
import { callOn, callOnForJson, IDENTITY, sizeOf, type Remote } from './remote';
import type { Memory, Value } from './value';

/** V8 visits every element of a collection to preview its first few: seconds, for millions. */
const LARGEST_PREVIEWED = 1000;
const HEAD_ELEMENTS = 5;
const DESCRIPTION_LENGTH = 10_000;
const LARGEST_READ = 1024 * 1024;

/** Where a value comes from, and for how long it is valid. */
export interface Realm {
  target: Target;
  lifetime: Lifetime;
  frame?: Frame;
}

export function isLarge(remote: Remote | undefined): boolean {
  return remote !== undefined && (sizeOf(remote) ?? 0) > LARGEST_PREVIEWED;
}

/** One line for the value, asking the runtime for more if what it has told is too little. */
export async function textOf(target: Target, remote: Remote): Promise<string> {
  if (remote.subtype === 'node' && target.spec.kind === 'page') return nodeText(target, remote);
  if (remote.preview || remote.type !== 'object' || !remote.objectId || remote.subtype === 'error')
    return previewOf(remote);
  if (!isLarge(remote))
    return previewOf(await callOn(target, remote, IDENTITY, [], { generatePreview: true }));
  if (remote.subtype === 'map' || remote.subtype === 'set') return `${previewOf(remote)} { … }`;
  const head = await callOn(target, remote, sliceElements, [{ value: 0 }, { value: HEAD_ELEMENTS }], {
    generatePreview: true,
  });
  return `${previewOf(remote)} [ ${[...(head.preview?.properties ?? []).map(propertyPreview), '…'].join(', ')} ]`;
}

/** `receiver` is the object whose prototype this is: its getters are that object's. */
export async function inspect(
  realm: Realm,
  remote: Remote,
  path?: string,
  receiver?: Remote,
): Promise<Value> {
  return valueWithText(realm, remote, await textOf(realm.target, remote), path, receiver);
}

export function valueWithText(
  realm: Realm,
  remote: Remote,
  text: string,
  path?: string,
  receiver?: Remote,
): Value {
  const { target } = realm;
  const type = remote.subtype ?? remote.type;
  if (remote.type === 'string') return { text, type, copy: () => Promise.resolve(remote.value as string) };
  if (!remote.objectId || remote.type === 'symbol') return { text, type, integer: integerOf(remote) };
  const properties = new ObjectContents(realm, remote, path, receiver);
  return {
    text,
    type,
    description: shorten(remote.description ?? text, DESCRIPTION_LENGTH),
    contents:
      type === 'node' && target.spec.kind === 'page' ? nodeContents(realm, remote, properties) : properties,
    memory: ['typedarray', 'arraybuffer', 'dataview'].includes(type) ? memoryOf(realm, remote) : undefined,
    location:
      remote.type === 'function'
        ? { lifetime: realm.lifetime, find: () => functionLocation(target, remote) }
        : undefined,
    copy: () => callOnForJson(target, remote, serialize),
  };
}

function integerOf({ type, value, unserializableValue }: Remote): bigint | undefined {
  if (type === 'bigint') return BigInt(unserializableValue?.slice(0, -1) ?? 0);
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function memoryOf({ target, lifetime }: Realm, buffer: Remote): Memory {
  return {
    lifetime,
    async read(offset, count) {
      const chunks: Buffer[] = [];
      for (
        let done = 0;
        done < count && (chunks.at(-1)?.length ?? LARGEST_READ) === LARGEST_READ;
        done += LARGEST_READ
      ) {
        chunks.push(
          Buffer.from(
            await callOnForJson(
              target,
              buffer,
              readBytes,
              offset + done,
              Math.min(count - done, LARGEST_READ),
            ),
          ),
        );
      }
      return Buffer.concat(chunks);
    },
    write: (offset, bytes, allowPartial) =>
      callOnForJson(target, buffer, writeBytes, offset, [...bytes], allowPartial),
  };
}

async function functionLocation(target: Target, { objectId = '' }: Remote): Promise<Location | undefined> {
  const { internalProperties } = await target.session.send('Runtime.getProperties', {
    objectId,
    ownProperties: true,
  });
  const location = internalProperties?.find(({ name }) => name === '[[FunctionLocation]]')?.value;
  return location && locationOf(target, location);
}

/** For V8's `internal#location` values. */
export function locationOf(target: Target, { value }: Remote): Promise<Location> {
  const location = value as { scriptId: string; lineNumber: number; columnNumber: number };
  return target.scripts.placeOf(location);
}
