// A value as it is at one moment, for a logpoint: the program runs on before the debugger could ask.
import type { platformReader } from './platform-classes';
import type { Group, Item, Shape } from './shape';

/** Runs in the debugged program, which may have wrapped `JSON.stringify`. For texts, and lists and records of them. */
export function toJson(root: unknown): string {
  const escaped = (character: string): string =>
    character === '\n'
      ? '\\n'
      : character < ' '
        ? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
        : `\\${character}`;
  const write = (value: unknown): string => {
    if (typeof value === 'string') return `"${value.replace(/["\\]|[^ -\uffff]/g, escaped)}"`;
    if (typeof value !== 'object' || value === null) return `${value as number}`;
    if (globalThis.Array.isArray(value)) return `[${value.map(write).join()}]`;
    return `{${globalThis.Object.entries(value)
      .map(([key, part]) => `"${key}":${write(part)}`)
      .join()}}`;
  };
  return write(root);
}

/** Runs in the debugged program, where that has no `util.inspect`. Like it, it goes three levels deep and runs no getter. */
export function snapshot(root: unknown, readerOf: typeof platformReader, quote: typeof toJson): Shape {
  const { Object, Array, Reflect, Symbol, String, ArrayBuffer, Uint8Array } = globalThis;
  const MOST_ITEMS = 100;
  let budget = 2000;
  const stylize = (text: string): string => text;

  function shapeOf(value: unknown, above: unknown[]): Shape {
    if (typeof value === 'string') return quote(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value === 'function') return `ƒ ${value.name}`.trim();
    if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
    if (above.includes(value)) return '[Circular]';
    try {
      return objectShape(value, above);
    } catch (error) {
      return `<${String(error)}>`;
    }
  }

  function objectShape(object: object, above: unknown[]): Shape {
    const inner = (child: unknown): Shape => shapeOf(child, [...above, object]);
    const prototype = Object.getPrototypeOf(object) as { constructor?: { name?: string } } | null;
    const className = prototype?.constructor?.name || 'Object';
    const group = <T>(name: string, all: Iterable<T>, size: number, itemOf: (one: T) => Item): Group => {
      const items: Item[] = [];
      for (const one of all) {
        if (above.length > 2 || items.length === MOST_ITEMS || budget-- <= 0) break;
        items.push(itemOf(one));
      }
      return { name, brief: name || '{…}', items, omitted: size - items.length };
    };
    const own = (key: PropertyKey): Shape => {
      const property = Object.getOwnPropertyDescriptor(object, key);
      return !property ? '<empty>' : 'value' in property ? inner(property.value) : '(…)';
    };

    const custom: unknown = Reflect.get(object, Symbol.for('nodejs.util.inspect.custom'));
    const said: unknown =
      typeof custom === 'function'
        ? Reflect.apply(custom, object, [2, { depth: 2, stylize }, quote])
        : object;
    if (said !== object) return typeof said === 'string' ? said : inner(said);
    if (object instanceof globalThis.Date) return object.toJSON() ?? 'Invalid Date';
    if (object instanceof globalThis.Error) return object.stack ?? String(object);
    if (globalThis.Element && object instanceof globalThis.Element)
      return `<${[object.localName, ...Array.from(object.attributes, (a) => `${a.name}="${a.value}"`)].join(' ')}>`;
    if (object instanceof globalThis.Map)
      return group(`${className}(${object.size})`, object, object.size, ([key, value]) => ({
        key: inner(key),
        value: inner(value),
      }));
    if (object instanceof globalThis.Set)
      return group(`${className}(${object.size})`, object, object.size, (value) => ({ value: inner(value) }));
    if (object instanceof ArrayBuffer) {
      const bytes = new Uint8Array(object);
      const list = group(`${className}(${bytes.length})`, bytes, bytes.length, (n) => ({ value: `${n}` }));
      return { ...list, isList: true };
    }
    if (Array.isArray(object) || (ArrayBuffer.isView(object) && 'length' in object)) {
      const { length } = object as unknown[];
      const brief = `${className}(${length})`;
      const list = group(
        className === 'Array' ? '' : brief,
        (object as unknown[]).keys(),
        length,
        (index) => ({
          value: own(index),
        }),
      );
      return { ...list, brief, isList: true };
    }
    for (let holder: object | null = prototype; holder; holder = Reflect.getPrototypeOf(holder)) {
      const view = readerOf(holder)?.(object);
      if (view?.text !== undefined) return `${className} ${view.text}`;
      if (view)
        return group(className, view.pairs, view.pairs.length, ([key, value]) => ({
          ...(view.hasEntries ? { key: inner(key) } : { property: key }),
          value: inner(value),
        }));
      if (Object.hasOwn(holder, 'toString') && Reflect.getPrototypeOf(holder))
        return String(Reflect.apply(Reflect.get(holder, 'toString') as () => unknown, object, []));
    }
    const keys = Reflect.ownKeys(object).filter(
      (key) => Object.getOwnPropertyDescriptor(object, key)?.enumerable,
    );
    return group(className === 'Object' ? '' : className, keys, keys.length, (key) => ({
      property: String(key),
      value: own(key),
    }));
  }

  return shapeOf(root, []);
}
