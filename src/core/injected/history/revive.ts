// Runs in a `vm` context of the debugger's own, and makes values of what was recorded, for an expression to read.
// To touch a part that was not recorded throws, so the result is true or there is none.
import type { createCapture, Recorded, RecordedObject } from './capture';

/** Takes an expression and the JSON of each variable. Gives the result's JSON, or `!` and why there is none. */
export type PastEvaluator = (code: string, variables: string) => string;

export function createPastEvaluator(makeCapture: typeof createCapture): PastEvaluator {
  const origins = new WeakMap<object, Recorded>();
  const capture = makeCapture((object) =>
    origins.has(object) ? JSON.stringify(origins.get(object)) : undefined,
  );
  const compiled = new Map<string, (scope: object) => unknown>();
  const BUILT_INS = `undefined NaN Infinity Object Array Map Set String Number Boolean BigInt RegExp Math JSON
    isNaN isFinite parseInt parseFloat encodeURIComponent decodeURIComponent`.split(/\s+/);
  Reflect.deleteProperty(Math, 'random');
  let revived = new Map<number, object>();
  let refusal: string | undefined;

  /** It is noted too, in case the expression catches it. */
  function refuse(reason: string): never {
    throw new Error((refusal ??= reason));
  }
  const unknown = (path: string): never => refuse(`${path} was not recorded.`);
  const unchangeable = (): never => refuse('The past cannot be changed.');
  const READ_ONLY = {
    set: unchangeable,
    defineProperty: unchangeable,
    deleteProperty: unchangeable,
    setPrototypeOf: unchangeable,
  };

  function revive(recorded: Recorded, path: string): unknown {
    if (typeof recorded !== 'object' || recorded === null) return recorded;
    if (recorded.type === 'unknown') return unknown(path);
    if (recorded.type === 'circular') return revived.get(recorded.id) ?? unknown(path);
    if (!('id' in recorded))
      return recorded.type === 'date'
        ? new Date(Number(recorded.text))
        : ((0, eval)(recorded.text) as unknown);
    const known = revived.get(recorded.id);
    if (known) return known;
    const opaque = {
      ...READ_ONLY,
      get: (_: unknown, key: string | symbol) => unknown(`${path}.${String(key)}`),
      apply: () => unknown(`The result of ${path}()`),
      construct: () => unknown(`new ${path}()`),
    };
    const object =
      recorded.type === 'function' ? new Proxy(function () {}, opaque) : reviveObject(recorded, path);
    revived.set(recorded.id, object);
    origins.set(object, recorded);
    return object;
  }

  function reviveObject({ type, className, size, partial, items }: RecordedObject, path: string): object {
    const isCollection = type === 'map' || type === 'set';
    const isPlain =
      className === { object: 'Object', array: 'Array', map: 'Map', set: 'Set', error: '' }[type];
    const own = new Map(isCollection ? [] : (items as [string, Recorded][]));
    const read = (key: string): unknown => revive(own.get(key) as Recorded, `${path}.${key}`);
    const collection = (): Map<unknown, unknown> | Set<unknown> => {
      if (partial) unknown(`All of ${path}`);
      const entries = items.map(([key, value]): [unknown, unknown] => [
        revive(key, `A key of ${path}`),
        revive(value, `An entry of ${path}`),
      ]);
      return type === 'map' ? new Map(entries) : new Set(entries.map(([, value]) => value));
    };
    const isInherited = (key: string | symbol): boolean =>
      isPlain && key in (type === 'array' ? Array.prototype : Object.prototype);
    /** Whether a key that was not recorded is known to be absent. */
    const isAbsent = (key: string | symbol): boolean =>
      (isPlain && !partial) || (type === 'array' && typeof key === 'string' && Number(key) >= (size ?? 0));
    return new Proxy(type === 'array' ? new Array<unknown>(size) : {}, {
      ...READ_ONLY,
      get(target, key): unknown {
        if (typeof key === 'string' && own.has(key)) return read(key);
        if (key === (isCollection ? 'size' : 'length') && size !== undefined) return size;
        if (isCollection && isPlain) {
          if (['set', 'add', 'delete', 'clear'].includes(key as string)) unchangeable();
          const member: unknown = Reflect.get(type === 'map' ? Map.prototype : Set.prototype, key);
          return typeof member === 'function' ? member.bind(collection()) : member;
        }
        return isInherited(key) || isAbsent(key)
          ? Reflect.get(target, key)
          : unknown(`${path}.${String(key)}`);
      },
      has: (target, key) =>
        own.has(key as string) ||
        (isInherited(key) || isAbsent(key) ? key in target : unknown(`${path}.${String(key)}`)),
      ownKeys: () =>
        partial ? unknown(`All of ${path}`) : [...own.keys(), ...(type === 'array' ? ['length'] : [])],
      getOwnPropertyDescriptor(target, key) {
        if (typeof key === 'string' && own.has(key))
          return { get: () => read(key), enumerable: true, configurable: true };
        return partial && key !== 'length'
          ? unknown(`${path}.${String(key)}`)
          : Reflect.getOwnPropertyDescriptor(target, key);
      },
      getPrototypeOf: () =>
        isPlain
          ? { object: Object, array: Array, map: Map, set: Set, error: Error }[type].prototype
          : unknown(`The class of ${path}`),
    });
  }

  return (code, variables) => {
    const recorded = JSON.parse(variables) as Record<string, string>;
    [revived, refusal] = [new Map<number, object>(), undefined];
    const valueOf = (name: string): unknown => {
      if (Object.hasOwn(recorded, name))
        return recorded[name] ? revive(JSON.parse(recorded[name]) as Recorded, name) : unknown(name);
      return BUILT_INS.includes(name) ? Reflect.get(globalThis, name) : unknown(name);
    };
    const scope = new Proxy(
      {},
      {
        ...READ_ONLY,
        has: () => true,
        get: (_, key) => (typeof key === 'string' ? valueOf(key) : undefined),
      },
    );
    try {
      const source = `(function (scope) { with (scope) return function () { 'use strict'; return (${code}\n); } })`;
      const run = compiled.get(code) ?? ((0, eval)(source) as (scope: object) => unknown);
      if (compiled.size > 100) compiled.clear();
      compiled.set(code, run);
      const self =
        /\bthis\b/.test(code) && recorded.this
          ? valueOf('this')
          : new Proxy({}, { ...READ_ONLY, get: () => unknown('this') });
      const result = (run(scope) as () => unknown).call(self);
      const json = result === self && !recorded.this ? unknown('this') : capture(result);
      return refusal === undefined ? json : `!${String(refusal)}`;
    } catch (error) {
      return `!${refusal ?? String(error)}`;
    }
  };
}
