// A whole value as text, for the clipboard.
import { platformReader } from '../runtime/platform-classes';
import { holdsBytes } from './bytes';
import { printed } from './layout';
import { proxyTarget } from './properties';
import type { Realm } from './realm';
import { callOn, type Remote } from './remote';
import { readShape, WHOLE } from './shape-reader';

/** Runs in the debugged program. JSON wherever JSON can say it; undefined for an object that keeps all to itself. */
function serialize(root: object, readerOf: typeof platformReader): string | undefined {
  // These hold for objects of other contexts too, where `instanceof` does not.
  const isA = (value: object, name: string): boolean =>
    Object.prototype.toString.call(value) === `[object ${name}]`;
  const block = (open: string, lines: string[], close: string): string =>
    lines.length === 0 ? open + close : `${open}\n  ${lines.join(',\n').replaceAll('\n', '\n  ')}\n${close}`;
  const write = (value: unknown, above: unknown[]): string => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
    if (above.includes(value)) return '"[Circular]"';
    const inner = (child: unknown): string => write(child, [...above, value]);
    if (isA(value, 'Date')) return JSON.stringify(value);
    if (isA(value, 'RegExp')) return RegExp.prototype.toString.call(value);
    if (isA(value, 'ArrayBuffer')) return inner(new Uint8Array(value as ArrayBuffer));
    if (value instanceof DataView)
      return inner(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    for (const name of ['Map', 'Set'])
      if (isA(value, name)) return `new ${name}(${inner([...(value as Iterable<unknown>)])})`;
    const own = (key: PropertyKey): string => {
      const property = Object.getOwnPropertyDescriptor(value, key);
      if (key === 'stack' && isA(value, 'Error')) return inner((value as Error).stack);
      return property?.get ? '"[Getter]"' : inner(property?.value);
    };
    if (Array.isArray(value) || ArrayBuffer.isView(value))
      return block(
        '[',
        Array.from({ length: (value as unknown[]).length }, (_, index) => own(index)),
        ']',
      );
    const prototype = Object.getPrototypeOf(value) as object | null;
    const view = prototype ? readerOf(prototype)?.(value) : undefined;
    if (view?.text !== undefined) return above.length === 0 ? view.text : inner(view.text);
    if (view) return inner(view.hasEntries ? view.pairs : Object.fromEntries(view.pairs));
    const keys = isA(value, 'Error') ? Object.getOwnPropertyNames(value) : Object.keys(value);
    return block(
      '{',
      keys.map((key) => `${JSON.stringify(key)}: ${own(key)}`),
      '}',
    );
  };
  const text = write(root, []);
  return text === '{}' ? undefined : text;
}

export async function copyOf(realm: Realm, remote: Remote): Promise<string> {
  const object = (remote.subtype === 'proxy' && (await proxyTarget(realm, remote))) || remote;
  const { subtype, type, description = '' } = object;
  if (type === 'function') return description;
  const call = async (source: string): Promise<string | undefined> =>
    (await callOn(realm.session, object, source)).value as string | undefined;
  if (subtype === 'node')
    return (await call('function () { return this.outerHTML ?? this.nodeValue; }')) ?? description;
  const isData =
    holdsBytes(object) || [undefined, 'array', 'typedarray', 'map', 'set', 'date'].includes(subtype);
  const source = `function () { return (${serialize.toString()})(this, ${platformReader.toString()}); }`;
  return (isData ? await call(source) : undefined) ?? printed(await readShape(realm, object, WHOLE));
}
