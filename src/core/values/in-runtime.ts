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

/** The whole value as source text; JSON wherever JSON can say it. */
export function serialize(this: object): string {
  const write = (value: unknown, above: unknown[]): string => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
    if (above.includes(value)) return '"[Circular]"';
    const inner = (child: unknown): string => write(child, [...above, value]);
    const block = (open: string, lines: string[], close: string): string =>
      lines.length === 0
        ? open + close
        : `${open}\n  ${lines.join(',\n').replaceAll('\n', '\n  ')}\n${close}`;
    if (value instanceof Date) return JSON.stringify(value);
    if (value instanceof RegExp) return String(value);
    if (value instanceof Error) return JSON.stringify(String(value));
    if (value instanceof Map || value instanceof Set)
      return `new ${value instanceof Map ? 'Map' : 'Set'}(${inner([...value])})`;
    const own = (key: string | number): string => {
      const property = Object.getOwnPropertyDescriptor(value, key);
      return property?.get ? '"[Getter]"' : inner(property?.value);
    };
    if (Array.isArray(value) || ArrayBuffer.isView(value))
      return block(
        '[',
        Array.from({ length: (value as unknown[]).length }, (_, index) => own(index)),
        ']',
      );
    return block(
      '{',
      Object.keys(value).map((key) => `${JSON.stringify(key)}: ${own(key)}`),
      '}',
    );
  };
  return write(this, []);
}
