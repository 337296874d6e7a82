// A value as it is at one moment, for a logpoint: the program runs on before the debugger could ask.
import type { ReadingRules } from './reading-rules';
import type { Group, Item, Shape } from './shape';

/** For a runtime that has no `util.inspect`. Like that, it goes three levels deep and runs no getter. */
export function snapshot(root: unknown, rules: ReadingRules): Shape {
  const { Object, Array, Reflect, String, ArrayBuffer, Uint8Array } = globalThis;
  const MOST_ITEMS = 100;
  let budget = 2000;

  function shapeOf(value: unknown, above: unknown[]): Shape {
    if (typeof value === 'string') return rules.toJson(value);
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
      return rules.namedGroup(name, false, items, size - items.length);
    };
    const own = (key: PropertyKey): Item => {
      const property = Object.getOwnPropertyDescriptor(object, key) ?? {};
      return { property: String(key), value: 'value' in property ? inner(property.value) : '(…)' };
    };
    const describer = rules.describerOf(object, rules.platformReader);
    const described = (way: string): Shape | undefined => {
      const said =
        describer?.way === way ? rules.describeBy(object, describer, rules.toJson, true) : undefined;
      return said === undefined || typeof said === 'string' ? said : inner(said);
    };

    const custom = described('description') ?? described('inspect');
    if (custom !== undefined) return custom;
    if (object instanceof globalThis.RegExp) return String(object);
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
    const list = (elements: unknown[] | Uint8Array, itemOf: (index: number) => Item): Group => {
      const name = `${className}(${elements.length})`;
      const { items, omitted } = group(name, elements.keys(), elements.length, itemOf);
      const present = items.filter((_, index) => index in elements);
      const keys =
        Array.isArray(elements) && !omitted ? Object.keys(elements).slice(present.length, MOST_ITEMS) : [];
      return rules.namedGroup(
        name,
        true,
        [...rules.elementItems(present, items.length), ...(above.length > 2 ? [] : keys.map(own))],
        omitted,
      );
    };
    if (object instanceof ArrayBuffer) {
      const bytes = new Uint8Array(object);
      return list(bytes, (index) => ({ property: `${index}`, value: `${bytes[index]}` }));
    }
    if (Array.isArray(object) || (ArrayBuffer.isView(object) && 'length' in object))
      return list(object as unknown[], own);
    const view = describer && rules.platformReader(describer.holder)?.(object);
    if (view?.text !== undefined) return `${className} ${view.text}`;
    if (view)
      return group(className, view.pairs, view.pairs.length, ([key, value]) => ({
        ...(view.hasEntries ? { key: inner(key) } : { property: key }),
        value: inner(value),
      }));
    const keys = Reflect.ownKeys(object).filter(
      (key) => Object.getOwnPropertyDescriptor(object, key)?.enumerable,
    );
    return described('toString') ?? group(className, keys, keys.length, own);
  }

  return shapeOf(root, []);
}
