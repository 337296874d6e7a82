// The operations of an expression that must run none of the program's code. Each looks before it acts.

export interface Guard {
  /** What a chain has as its value once a `?.` has cut it short. */
  cut: symbol;
  global(name: string): void;
  primitive: (value: unknown) => unknown;
  unproxied: (value: unknown) => unknown;
  get(object: unknown, key: unknown, isOptional?: boolean): unknown;
  call(object: unknown, key: unknown, isOptional: boolean, args: () => unknown[]): unknown;
  instanceOf(value: unknown, type: unknown): boolean;
}

/** It runs in the scope of a user's frame, so every global is reached through `globalThis`. */
export function makeGuard(): Guard {
  const { Array, EvalError, Function, Map, Math, Number, Object, Reflect, Set, String, Symbol } = globalThis;
  const { isProxy } = globalThis.process.getBuiltinModule('util/types');
  const refuse = (what: string): never => {
    throw new EvalError(`This would run ${what}, which Bun cannot check for side effects. Use the REPL.`);
  };
  const isObject = (value: unknown): value is object => Object(value) === value;
  const isBuiltIn = (fn: unknown): boolean =>
    typeof fn === 'function' &&
    !isProxy(fn) &&
    /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(fn)) &&
    !String(Object.getOwnPropertyDescriptor(fn, 'name')?.value).startsWith('bound ');
  const checkRead = (start: unknown, key?: PropertyKey): void => {
    for (let holder = Object(start) as object | null; holder; holder = Reflect.getPrototypeOf(holder)) {
      if (isProxy(holder)) refuse("a proxy's traps");
      const found = key === undefined ? undefined : Reflect.getOwnPropertyDescriptor(holder, key);
      if (found?.get && !isBuiltIn(found.get)) refuse(`the getter ${String(key)}`);
      if (found) return;
    }
  };
  // With primitive arguments these call nothing, and change nothing.
  const harmless: [owner: object, names: RegExp][] = [
    [String.prototype, /./],
    [Number.prototype, /./],
    [Math, /^(?!random)/],
    [Number, /^is/],
  ];
  // These only compare, or list, what they are given.
  const comparing: [owner: object, names: RegExp][] = [
    [Map.prototype, /^(get|has)$/],
    [Set.prototype, /^has$/],
    [Array.prototype, /^at$/],
    [Array, /^isArray$/],
    [Object, /^(keys|is)$/],
  ];
  const guard: Guard = {
    cut: Symbol(),
    global: (name) => checkRead(globalThis, name),
    primitive: (value) => (isObject(value) ? refuse("an object's conversion") : value),
    unproxied: (value) => (checkRead(value), value),
    get(object, key, isOptional) {
      if (object === guard.cut || (isOptional && (object === undefined || object === null))) return guard.cut;
      checkRead(object, guard.primitive(key) as PropertyKey);
      return (object as Record<PropertyKey, unknown>)[key as PropertyKey];
    },
    call(object, key, isOptional, args) {
      const fn = guard.get(object, key, isOptional);
      if (fn === guard.cut) return fn;
      const isAmong = (list: typeof harmless): boolean =>
        isBuiltIn(fn) &&
        list.some(([owner, names]) => names.test(String(key)) && Reflect.get(owner, String(key)) === fn);
      if (!isAmong(harmless) && !isAmong(comparing)) refuse(`the function ${String(key)}`);
      if (key === 'at' && Array.isArray(object))
        for (const index of args()) checkRead(object, Number(guard.primitive(index)));
      const given = isAmong(harmless) ? args().map(guard.primitive) : args().map(guard.unproxied);
      const isOfPrimitive = isAmong(harmless.slice(0, 2));
      return Reflect.apply(
        fn as () => unknown,
        isOfPrimitive ? guard.primitive(object) : object,
        given,
      ) as unknown;
    },
    instanceOf(value, type) {
      if (!isBuiltIn(guard.get(type, Symbol.hasInstance))) refuse("a class's own test for instances");
      return guard.unproxied(value) instanceof (type as new () => unknown);
    },
  };
  return guard;
}
