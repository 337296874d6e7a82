// Copies a value as it is at one moment. It runs none of the program's code: no getter, method or proxy trap.

export interface RecordedObject {
  type: 'object' | 'array' | 'map' | 'set' | 'error';
  /** Equal for the same object. */
  id: number;
  className: string;
  /** The number of elements or entries. */
  size?: number;
  /** It has more than `items` shows. */
  partial?: boolean;
  /** Each has a key and a value. The key of an element is its index. */
  items: [Recorded, Recorded][];
}

export type Recorded =
  | string
  | number
  | boolean
  | null
  | RecordedObject
  /** A primitive that JSON lacks, a date or a regular expression, as the source text that makes it. */
  | { type: 'literal' | 'date' | 'regexp'; text: string }
  /** `text` is the start of its source. */
  | { type: 'function'; id: number; text: string }
  /** An object that holds itself. */
  | { type: 'circular'; id: number }
  /** `text` is all that is known of it. */
  | { type: 'unknown'; text: string };

export interface Capture {
  /** A `Recorded`, as JSON. */
  (value: unknown): string;
  /** A property of an object, if it can be read without running any code. */
  ownData(object: unknown, key: string): { value?: unknown } | undefined;
  /** Calls `read` with the stack, innermost first, from the caller of `above` on. */
  withStack<T>(limit: number, above: () => unknown, read: (sites: NodeJS.CallSite[]) => T): T | undefined;
}

/** `known` may give the JSON of an object itself. Built-ins are taken now, so a later wrapper is not run. */
export function createCapture(known?: (object: object) => string | undefined): Capture {
  const { Object, Reflect, Array, ArrayBuffer, Map, Set, WeakMap, Date, RegExp, Error, Function, String } =
    globalThis;
  const {
    getOwnPropertyDescriptor: descriptorOf,
    getPrototypeOf,
    ownKeys,
    apply,
    defineProperty,
    deleteProperty,
  } = Reflect;
  const [enumerableKeys, isArray, isView] = [Object.keys, Array.isArray, ArrayBuffer.isView.bind(null)];
  const [DEPTH, MOST_KEYS, MOST_ELEMENTS, ITEMS_OF_A_VALUE, CHARACTERS, HUGE] = [4, 50, 100, 200, 1000, 1000];
  const method = (holder: object, key: string): ((self: unknown) => unknown) => {
    const { value, get } = descriptorOf(holder, key) as { value?: () => unknown; get?: () => unknown };
    return (self) => apply((get ?? value) as () => unknown, self, []);
  };
  const [sourceOf, timeOf, patternOf] = [
    method(Function.prototype, 'toString'),
    method(Date.prototype, 'getTime'),
    method(RegExp.prototype, 'source'),
  ];
  const [mapSize, mapEntries] = [method(Map.prototype, 'size'), method(Map.prototype, 'entries')];
  const [setSize, setEntries] = [method(Set.prototype, 'size'), method(Set.prototype, 'entries')];
  const lengthOfView = method(getPrototypeOf(globalThis.Uint8Array.prototype) as object, 'length');
  const flagTests = Object.entries({
    d: 'hasIndices',
    g: 'global',
    i: 'ignoreCase',
    m: 'multiline',
    s: 'dotAll',
    u: 'unicode',
    v: 'unicodeSets',
    y: 'sticky',
  });
  const flags = flagTests
    .filter(([, key]) => key in RegExp.prototype)
    .map(([flag, key]) => ({ flag, isSet: method(RegExp.prototype, key) }));
  const captureStack = Error.captureStackTrace?.bind(Error);
  const isProxyInNode = (globalThis.process as Partial<NodeJS.Process> | undefined)?.getBuiltinModule?.(
    'util',
  ).types.isProxy;

  function withStack<T>(
    limit: number,
    above: () => unknown,
    read: (sites: NodeJS.CallSite[]) => T,
  ): T | undefined {
    const [savedLimit, savedHook] = [
      descriptorOf(Error, 'stackTraceLimit'),
      descriptorOf(Error, 'prepareStackTrace'),
    ];
    let result: T | undefined;
    const hook = (_: unknown, sites: NodeJS.CallSite[]): unknown => (result = read(sites));
    try {
      // The program may have frozen `Error`.
      if (!defineProperty(Error, 'prepareStackTrace', { value: hook, configurable: true })) return undefined;
      defineProperty(Error, 'stackTraceLimit', { value: limit });
      const holder: { stack?: unknown } = {};
      captureStack(holder, above);
      void holder.stack;
      return result;
    } finally {
      if (savedLimit) defineProperty(Error, 'stackTraceLimit', savedLimit);
      if (savedHook) defineProperty(Error, 'prepareStackTrace', savedHook);
      else deleteProperty(Error, 'prepareStackTrace');
    }
  }

  /** The language has no test for a proxy, but V8 names it as the receiver of a call. In doubt it counts as one. */
  function receiverIsProxy(this: object): boolean {
    'use strict';
    const look = (): boolean =>
      withStack(1, look, ([site]) => !site || (site.getTypeName() ?? 'Proxy') === 'Proxy') ?? true;
    return look();
  }

  interface Facts {
    id: number;
    isProxy: boolean;
    isHuge?: boolean;
    head?: string;
    /** For a prototype: what its instances are. */
    instances?: { className: string; builtIn: string; hidesFields: boolean };
  }
  const allFacts = new WeakMap<object, Facts>();
  let lastId = 0;
  let itemsLeft = 0;

  function factsOf(object: object): Facts {
    let facts = allFacts.get(object);
    if (!facts)
      allFacts.set(
        object,
        (facts = {
          id: ++lastId,
          isProxy: isProxyInNode ? isProxyInNode(object) : apply(receiverIsProxy, object, []),
        }),
      );
    return facts;
  }

  function instancesOf(prototype: object | null): NonNullable<Facts['instances']> {
    if (prototype === null) return { className: 'Object', builtIn: 'Object', hidesFields: false };
    const facts = factsOf(prototype);
    if (facts.isProxy) return { className: 'Object', builtIn: '', hidesFields: true };
    if (facts.instances) return facts.instances;
    const inherited = instancesOf(getPrototypeOf(prototype));
    const maker: unknown = descriptorOf(prototype, 'constructor')?.value;
    // What such a prototype offers is not recorded, so nothing can be said of a key that its heirs lack.
    if (typeof maker !== 'function' || factsOf(maker).isProxy)
      return (facts.instances = { ...inherited, hidesFields: true });
    const [name, source] = [descriptorOf(maker, 'name')?.value as unknown, sourceOf(maker) as string];
    const className =
      (typeof name === 'string' ? name : /^class ([\w$]+)/.exec(source)?.[1]) || inherited.className;
    if (/\[native code\]\s*\}$/.test(source.slice(-40)))
      return (facts.instances = {
        className,
        builtIn: inherited.builtIn === 'Error' ? 'Error' : className,
        hidesFields: false,
      });
    return (facts.instances = {
      className,
      builtIn: inherited.builtIn,
      hidesFields: inherited.hidesFields || /\.#\w|^\s*#\w/m.test(source),
    });
  }

  /** Programs do wrap `JSON.stringify`, and may have done so before the first stop. */
  function quote(text: string): string {
    let [quoted, from] = ['"', 0];
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      // Control characters, the quotation mark, the backslash and halves of surrogate pairs are escaped.
      if (code >= 0x20 && code !== 0x22 && code !== 0x5c && (code < 0xd800 || code > 0xdfff)) continue;
      quoted += `${text.slice(from, index)}\\u${code.toString(16).padStart(4, '0')}`;
      from = index + 1;
    }
    return `${quoted}${text.slice(from)}"`;
  }

  const tagged = (type: string, text: string): string => `{"type":"${type}","text":${quote(text)}}`;

  function write(value: unknown, above: object[]): string {
    if (typeof value === 'string')
      return value.length <= CHARACTERS
        ? quote(value)
        : tagged('unknown', `${quote(`${value.slice(0, 100)}…`)} (${value.length} characters)`);
    if (typeof value === 'number')
      return value - value === 0 && (value !== 0 || 1 / value > 0)
        ? `${value}`
        : tagged('literal', value === 0 ? '-0' : `${value}`);
    if (typeof value === 'boolean' || value === null) return `${value}`;
    if (typeof value === 'symbol') return tagged('unknown', String(value));
    if (typeof value === 'bigint') return tagged('literal', `${value}n`);
    if (typeof value !== 'object' && typeof value !== 'function') return tagged('literal', 'undefined');
    const given = known?.(value);
    if (given !== undefined) return given;
    const facts = factsOf(value);
    if (facts.isProxy) return tagged('unknown', 'Proxy <not recorded>');
    if (typeof value === 'function')
      return (facts.head ??= `{"type":"function","id":${facts.id},"text":${quote((sourceOf(value) as string).slice(0, 200))}}`);
    for (let level = 0; level < above.length; level++)
      if (above[level] === value) return `{"type":"circular","id":${facts.id}}`;
    try {
      return writeObject(value, facts, [...above, value]);
    } catch {
      // It only inherits from a built-in class, or it is a module that has yet to run.
      return tagged('unknown', '<not recorded>');
    }
  }

  function writeObject(object: object, facts: Facts, above: object[]): string {
    const { className, builtIn, hidesFields } = instancesOf(getPrototypeOf(object));
    if (builtIn === 'Date') return tagged('date', `${timeOf(object) as number}`);
    if (builtIn === 'RegExp')
      return tagged(
        'regexp',
        `/${patternOf(object) as string}/${flags.map(({ flag, isSet }) => (isSet(object) ? flag : '')).join('')}`,
      );
    const isOpen = above.length <= DEPTH && itemsLeft > 0 && !facts.isHuge;
    const isList = isArray(object) || (isView(object) && builtIn !== 'DataView');
    const type = isList
      ? 'array'
      : builtIn === 'Map'
        ? 'map'
        : builtIn === 'Set'
          ? 'set'
          : builtIn === 'Error'
            ? 'error'
            : 'object';
    const sizeOf = {
      array: isArray(object) ? (list: unknown) => (list as unknown[]).length : lengthOfView,
      map: mapSize,
      set: setSize,
      error: undefined,
      object: undefined,
    }[type];
    const size = sizeOf?.(object) as number | undefined;
    let items = '';
    let partial =
      !isOpen || hidesFields || (type === 'object' && builtIn !== 'Object') || (size ?? 0) > MOST_ELEMENTS;
    const add = (key: string, value: string): void => void (items += `${items && ','}[${key},${value}]`);
    const addProperty = (key: string): void => {
      const property = descriptorOf(object, key);
      if (property)
        add(quote(key), 'value' in property ? write(property.value, above) : tagged('unknown', '(…)'));
    };
    const count = isOpen && size !== undefined ? (size < MOST_ELEMENTS ? size : MOST_ELEMENTS) : 0;
    itemsLeft -= count;
    if (type === 'map' || type === 'set') {
      const entries = (type === 'map' ? mapEntries : setEntries)(object) as Iterator<[unknown, unknown]>;
      for (let index = 0; index < count; index++) {
        const entry = entries.next().value as [unknown, unknown];
        add(type === 'map' ? write(entry[0], above) : `"${index}"`, write(entry[1], above));
      }
    } else if (isList && (size ?? 0) > MOST_ELEMENTS)
      for (let index = 0; index < count; index++) addProperty(`${index}`);
    else if (isOpen) {
      // To look at the `stack` of an error would call the program's `prepareStackTrace`.
      const keys = enumerableKeys(object);
      const most = isList ? MOST_ELEMENTS + MOST_KEYS : MOST_KEYS;
      facts.isHuge = keys.length > HUGE;
      partial ||= keys.length > most || ownKeys(object).length > keys.length + (isArray(object) ? 1 : 0);
      if (!isList) itemsLeft -= keys.length;
      if (type === 'error' && !descriptorOf(object, 'message')?.enumerable) addProperty('message');
      for (let index = 0; index < keys.length && index < most; index++) addProperty(keys[index] as string);
    }
    const more =
      (size === undefined ? '' : `,"size":${size}`) +
      (partial && (isOpen || size !== 0) ? ',"partial":true' : '');
    return `{"type":"${type}","id":${facts.id},"className":${quote(className)}${more},"items":[${items}]}`;
  }

  const capture = (value: unknown): string => {
    itemsLeft = ITEMS_OF_A_VALUE;
    return write(value, []);
  };
  const ownData: Capture['ownData'] = (object, key) => {
    const isPlain = Object(object) === object && !factsOf(object as object).isProxy;
    const property = isPlain ? descriptorOf(object as object, key) : undefined;
    return property && 'value' in property ? property : undefined;
  };
  return Object.assign(capture, { withStack, ownData });
}

/** For a stop: each variable of V8's scope objects, as a line with its name and a line with its value. */
export function captureScopes(capture: Capture, scopes: unknown[]): string[] {
  const { Object } = globalThis;
  const [MOST_VARIABLES, MOST_CHARACTERS] = [200, 50_000];
  let characters = 0;
  return scopes.map((scope) => {
    let lines = '';
    for (const name of Object.keys(scope as object).slice(0, MOST_VARIABLES)) {
      let property: PropertyDescriptor = {};
      try {
        property = Object.getOwnPropertyDescriptor(scope, name) ?? {};
      } catch {
        // The V8 of Node 24 throws for a variable whose declaration has not run. It is kept without a value.
      }
      const value: unknown = property.value;
      const isSmall = typeof value !== 'object' && typeof value !== 'function';
      const json = 'value' in property && (isSmall || characters < MOST_CHARACTERS) ? capture(value) : '';
      characters += json.length;
      lines += `${name}\n${json}\n`;
    }
    return lines;
  });
}
