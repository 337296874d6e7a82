// The steps in which the debugger has an object describe itself. Each returns a list, which the inspector can take apart.
import type { Agent } from './agent';
import type { Describer, ReadingRules } from './reading-rules';

type Found = [way: Describer['way'], method: unknown, ownClass: unknown, holder: object, object: object];
type Reader = ReadingRules['platformReader'];

export function findDescriber(object: object, rules: ReadingRules, otherReader: Reader): Found | undefined {
  const prototype = Object.getPrototypeOf(object) as object | null;
  const ownClass: unknown = prototype && Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  const found = rules.describerOf(object, (holder) => rules.platformReader(holder) ?? otherReader(holder));
  return found && [found.way, found.method, ownClass, found.holder, object];
}

export function readView([, , , holder, object]: Found, rules: ReadingRules, otherReader: Reader): unknown[] {
  const {
    text,
    hasEntries,
    pairs = [],
  } = (rules.platformReader(holder) ?? otherReader(holder))?.(object) ?? {};
  const isOwnClass = holder === object || holder === Object.getPrototypeOf(object);
  return [
    isOwnClass ? Reflect.get(holder, Symbol.toStringTag) : undefined,
    text,
    hasEntries,
    ...pairs.flat(),
  ];
}

export function describe(
  { inspect, rules }: Agent,
  [way, method, , , object]: Found,
  isAsked: boolean,
): unknown {
  const print = inspect ?? ((value: unknown) => globalThis.JSON.stringify(value));
  return rules.describeBy(object, { way, method }, print, isAsked);
}

/** Whether `this` has a method named by `Symbol.for('debug.properties')`. No getter runs. */
export function hasPropertiesMethod(this: object): boolean {
  if (Object.hasOwn(this, 'constructor')) return false;
  const has = (holder: object | null): boolean =>
    holder !== null &&
    (Object.getOwnPropertySymbols(holder).some(
      (key) =>
        String(key) === 'Symbol(debug.properties)' &&
        typeof Object.getOwnPropertyDescriptor(holder, key)?.value === 'function',
    ) ||
      has(Object.getPrototypeOf(holder) as object | null));
  return has(this);
}
