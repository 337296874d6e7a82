// The rules of reading a value that hold wherever it is read: in the debugger or inside the program.
// Each function is sent as source text, so none may call another.
import { platformReader } from './platform-classes';
import type { Group, Item } from './shape';

/** The name and brackets around `items`. `description` is as V8 gives it, such as `Object` or `Map(2)`. */
export function namedGroup(
  description: string,
  isList: boolean,
  items: Item[],
  omitted?: Group['omitted'],
): Group {
  const isPlain = description === 'Object' || (description.startsWith('Array(') && !omitted);
  const brief = description === 'Object' ? '{…}' : description === 'Array(0)' ? '[]' : description;
  return { name: isPlain ? '' : description, brief, isList, items, omitted };
}

/** The first `length` elements of a list, with each run of holes as one item. */
export function elementItems(elements: Item[], length: number): Item[] {
  const items: Item[] = [];
  let next = 0;
  const skipTo = (index: number): void => {
    if (index > next) items.push({ value: `<${index - next} empty>` });
    next = index + 1;
  };
  for (const { property = '', value } of elements.filter(({ property = '' }) => /^\d+$/.test(property))) {
    skipTo(+property);
    items.push({ value });
  }
  skipTo(length);
  return items;
}

export interface Describer {
  /** By the fields of one of the platform's classes, or by one of the object's methods. */
  way: 'description' | 'view' | 'inspect' | 'toString';
  /** For a view, this is the class's constructor. */
  method: unknown;
  /** The object or prototype that has the method. */
  holder: object;
}

/** Finds how an object describes itself. `debug.description` comes first, and after it the nearest prototype that has a way. No getter runs. */
function describerOf(object: object, readerOf: typeof platformReader): Describer | undefined {
  const { Object, String } = globalThis;
  // The `toString` of these classes says less than we do.
  const plain = /^(Object|(Typed)?Array|Error|Date|RegExp|Number|String|Boolean|Symbol|BigInt)$/;
  // A prototype is no instance of its class, and the class's methods would fail on it.
  if (Object.hasOwn(object, 'constructor')) return undefined;
  let nearest: Describer | undefined;
  for (let holder: object | null = object; holder; holder = Object.getPrototypeOf(holder) as object | null) {
    const own = (key?: PropertyKey): unknown => key && Object.getOwnPropertyDescriptor(holder, key)?.value;
    // V8 takes `Symbol.for` for a side effect (Node 20).
    const symbols = Object.getOwnPropertySymbols(holder);
    const named = (name: string): unknown => own(symbols.find((key) => String(key) === `Symbol(${name})`));
    const [description, custom] = [named('debug.description'), named('nodejs.util.inspect.custom')];
    if (typeof description === 'function') return { way: 'description', method: description, holder };
    if (nearest) continue;
    const [maker, toString] = [own('constructor'), own('toString')];
    if (readerOf(holder)) nearest = { way: 'view', method: maker, holder };
    else if (typeof custom === 'function') nearest = { way: 'inspect', method: custom, holder };
    else if (typeof toString === 'function' && !(typeof maker === 'function' && plain.test(maker.name)))
      nearest = { way: 'toString', method: toString, holder };
  }
  return nearest;
}

/** Calls the method that `describerOf` has found. Returns a text, a value to show instead, or undefined. */
function describeBy(
  object: object,
  { way, method }: Pick<Describer, 'way' | 'method'>,
  print: (value: unknown) => string,
  isDeep: boolean,
): unknown {
  const depth = isDeep ? 2 : 1;
  const options = { depth, colors: false, customInspect: isDeep, stylize: (text: string) => text };
  const args = way === 'inspect' ? [depth, options, print] : way === 'description' ? [depth] : [];
  const said: unknown = globalThis.Reflect.apply(method as () => unknown, object, args);
  if (typeof said === 'string') return said === '' || said.startsWith('[object ') ? undefined : said;
  return said === object || way === 'toString' ? undefined : said;
}

/** JSON for texts, and for lists and records of them. The program may have wrapped `JSON.stringify`. */
function toJson(root: unknown): string {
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

export const READING_RULES = { namedGroup, elementItems, describerOf, describeBy, platformReader, toJson };
export type ReadingRules = typeof READING_RULES;
