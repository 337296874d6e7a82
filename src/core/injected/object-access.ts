// Functions that run in the debugged program, with the inspected object as `this`.
// They copy descriptors and never read properties, so no getter runs.

export function sliceElements(this: object, start: number, count: number): object {
  const slice = Object.create(null) as object;
  for (let index = start; index < start + count; index++) {
    const element = Object.getOwnPropertyDescriptor(this, index);
    if (element) Object.defineProperty(slice, index, element);
  }
  return slice;
}

export function countKeys(this: object): number {
  return Reflect.ownKeys(this).length;
}

export function sliceKeys(this: object, start: number, count: number): object {
  const slice = Object.create(null) as object;
  for (const key of Reflect.ownKeys(this).slice(start, start + count)) {
    Object.defineProperty(slice, key, Object.getOwnPropertyDescriptor(this, key) as PropertyDescriptor);
  }
  return slice;
}

/** For a map, keys and values in turn. */
export function sliceEntries(this: object, isMap: boolean, start: number, count: number): object {
  const entries = isMap ? Map.prototype.entries.call(this) : Set.prototype.values.call(this);
  for (let skipped = 0; skipped < start; skipped++) entries.next();
  const slice: unknown[] = [];
  for (let taken = 0, entry = entries.next(); taken < count && !entry.done; taken++, entry = entries.next()) {
    slice.push(...(isMap ? (entry.value as unknown[]) : [entry.value as unknown]));
  }
  return Object.assign(Object.create(null) as object, slice);
}

export function readBytes(this: ArrayBufferView | ArrayBuffer, offset: number, count: number): number[] {
  const bytes = ArrayBuffer.isView(this)
    ? new Uint8Array(this.buffer, this.byteOffset, this.byteLength)
    : new Uint8Array(this);
  return offset < 0 ? [] : Array.from(bytes.subarray(offset, offset + count));
}

export function writeBytes(
  this: ArrayBufferView | ArrayBuffer,
  offset: number,
  data: number[],
  allowPartial: boolean,
): number {
  const bytes = ArrayBuffer.isView(this)
    ? new Uint8Array(this.buffer, this.byteOffset, this.byteLength)
    : new Uint8Array(this);
  const room = offset < 0 ? 0 : Math.max(0, bytes.length - offset);
  if (room < data.length && !allowPartial)
    throw new RangeError(`${data.length} bytes at offset ${offset} do not fit into ${bytes.length}`);
  if (room > 0) bytes.set(data.slice(0, room), offset);
  return Math.min(room, data.length);
}

export function isoDate(this: Date): string {
  return Number.isNaN(Date.prototype.getTime.call(this))
    ? 'Invalid Date'
    : Date.prototype.toISOString.call(this);
}

/**
 * The first elements, entries or enumerable properties, and after them the number of properties that are
 * left out. Undefined if the object is one of those `above`.
 */
export function headOf(
  this: object,
  kind: string,
  limits: { items: number; characters: number },
  ...above: object[]
): object | undefined {
  if (above.includes(this)) return undefined;
  const head = Object.create(null) as object;
  const add = (key: PropertyKey, property: PropertyDescriptor | undefined): void => {
    if (typeof property?.value === 'string' && property.value.length > limits.characters)
      property.value = `${property.value.slice(0, limits.characters - 1)}…`;
    if (property) Object.defineProperty(head, key, property);
  };
  let omitted = 0;
  if (kind === 'object') {
    const isEnumerable = (key: symbol): boolean => Object.prototype.propertyIsEnumerable.call(this, key);
    const keys = [...Object.keys(this), ...Object.getOwnPropertySymbols(this).filter(isEnumerable)];
    for (const key of keys.slice(0, limits.items)) add(key, Object.getOwnPropertyDescriptor(this, key));
    omitted = Math.max(0, keys.length - limits.items);
  } else if (kind === 'map' || kind === 'set') {
    const entries = kind === 'map' ? Map.prototype.entries.call(this) : Set.prototype.values.call(this);
    for (let taken = 0, index = 0; taken < limits.items; taken++) {
      const entry: unknown = entries.next().value;
      for (const value of kind === 'map' ? (entry as unknown[]) : [entry]) add(index++, { value });
    }
  } else {
    for (let index = 0; index < limits.items; index++)
      add(index, Object.getOwnPropertyDescriptor(this, index));
  }
  add(Symbol('omitted'), { value: omitted });
  return head;
}

/** For completion: the own names, then those of each prototype. V8 aborts it at the first side effect. */
export function propertyNames(value: unknown): string[][] {
  const { Object, Array, ArrayBuffer } = globalThis;
  const lists: string[][] = [];
  let object = value === undefined || value === null ? null : (Object(value) as object | null);
  // The own keys of a list are mostly its indices, and there may be millions.
  const isList = typeof value === 'string' || Array.isArray(value) || ArrayBuffer.isView(value);
  for (; object; object = Object.getPrototypeOf(object) as object | null) {
    const isLong = isList && lists.length === 0 && (object as unknown[]).length > 10_000;
    lists[lists.length] = isLong ? [] : Object.getOwnPropertyNames(object).slice(0, 10_000);
  }
  return lists;
}
