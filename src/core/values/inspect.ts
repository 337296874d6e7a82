// From the runtime's objects to values.
import type { Location } from '../sources/files/source';
import { shorten } from '../support/text';
import { copyOf } from './formatting/copy';
import { readBytes, writeBytes } from '../injected/object-access';
import { oneLine, printed } from './formatting/layout';
import { customContents } from './contents/custom-contents';
import { ObjectContents } from './contents/object-contents';
import { previewOf } from './formatting/preview';
import { generatedDescription } from './reading/generators';
import { functionLocation, listProperties } from './reading/properties';
import { proxyContents } from './contents/proxy-contents';
import type { Realm } from './reading/realm';
import { callOn, callOnForJson, type Remote } from './reading/remote';
import { userStack } from '../sources/scripts/stack-text';
import { LINE, readShape, type ReadBudget } from './reading/shape-reader';
import type { Contents, Memory, Value } from './value';
import type { Inspector } from './contents/variables';

const DESCRIPTION_LENGTH = 10_000;
const LARGEST_READ = 1024 * 1024;

export async function inspect(
  realm: Realm,
  remote: Remote,
  path?: string,
  budget: ReadBudget = LINE,
): Promise<Value> {
  if (!remote.objectId) {
    const text = remote.value as unknown;
    const isLines = budget.isPrinted && typeof text === 'string' && text.includes('\n');
    const value = valueWithText(realm, remote, previewOf(remote), path);
    return isLines ? { ...value, printed: text } : value;
  }
  if (remote.subtype === 'wasmvalue' || remote.subtype === 'webassemblymemory')
    return wasmValue(realm, remote, path);
  const shape = await readShape(realm, remote, budget);
  const isError = remote.subtype === 'error';
  const text =
    isError && budget.isPrinted
      ? previewOf(remote)
      : oneLine(shape, budget.isPrinted ? DESCRIPTION_LENGTH : undefined);
  const generated = await generatedDescription(realm, remote, text);
  const value = {
    ...valueWithText(
      realm,
      remote,
      generated === undefined ? text : oneLine(generated, DESCRIPTION_LENGTH),
      path,
    ),
    printed: budget.isPrinted ? (generated ?? printed(shape)) : undefined,
  };
  return isError ? { ...value, description: await userStack(realm, value.description ?? '') } : value;
}

/** A value of WebAssembly shows what it wraps, and a memory its bytes. */
async function wasmValue(realm: Realm, remote: Remote, path: string | undefined): Promise<Value> {
  const { description = '', subtype } = remote;
  if (subtype === 'wasmvalue') {
    const wrapped = (await listProperties(realm, remote)).find(({ name }) => name === 'value')?.value;
    if (!wrapped) return valueWithText(realm, remote, description, path);
    const value = await inspect(realm, wrapped, path && `${path}.value`);
    // V8 spells a vector as a string, and gives an `i64` as a bigint.
    const text = description === 'v128' ? String(wrapped.value) : value.text.replace(/^(-?\d+)n$/, '$1');
    return { ...value, text, type: value.contents ? value.type : description };
  }
  const bytes = await callOn(realm.session, remote, 'function () { return new Uint8Array(this.buffer); }');
  const view = await inspect(realm, bytes, path && `new Uint8Array(${path}.buffer)`);
  return { ...view, text: `${description} ${view.text}`, description };
}

/** The runtime's word for the kind of thing, unless the text says something else. */
function descriptionOf({ description = '', subtype, className }: Remote, text: string): string {
  const isPlain =
    (className === 'Object' || className === 'Array') && subtype !== 'proxy' && /^[{[]/.test(text);
  const fits = isPlain || subtype === 'error' || text.startsWith(`${description} `);
  return fits ? shorten(description, DESCRIPTION_LENGTH) : text;
}

export const INSPECTOR: Inspector = { inspect, withText: valueWithText };

export function valueWithText(
  realm: Realm,
  remote: Remote,
  text: string,
  path?: string,
  receiver?: Remote,
): Value {
  const type = remote.subtype ?? remote.type;
  if (remote.type === 'string') return { text, type, copy: () => Promise.resolve(remote.value as string) };
  if (!remote.objectId || remote.type === 'symbol') return { text, type, integer: integerOf(remote) };
  return {
    text,
    type,
    description: descriptionOf(remote, text),
    contents: contentsOf(realm, remote, path, receiver),
    memory: ['typedarray', 'arraybuffer', 'dataview'].includes(type) ? memoryOf(realm, remote) : undefined,
    location:
      remote.type === 'function'
        ? { lifetime: realm.lifetime, find: () => placeOfFunction(realm, remote) }
        : undefined,
    copy: () => copyOf(realm, remote),
  };
}

function contentsOf(realm: Realm, object: Remote, path?: string, receiver?: Remote): Contents {
  const { presenter } = realm;
  if (object.subtype === 'proxy') return proxyContents(INSPECTOR, realm, object, path);
  const properties = new ObjectContents(INSPECTOR, realm, object, path, receiver);
  if (presenter && presenter.subtype === object.subtype) return presenter.contents(realm, object, properties);
  // A prototype is shown as it is, and so are V8's own lists.
  const isProgramsValue = !receiver && object.type === 'object' && !object.subtype?.startsWith('internal#');
  return isProgramsValue ? customContents(INSPECTOR, realm, object, properties) : properties;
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

async function placeOfFunction(realm: Realm, fn: Remote): Promise<Location | undefined> {
  const location = await functionLocation(realm, fn);
  return location && realm.scripts.placeOf(location);
}
