// The code that watches a property inside the debugged program.

export interface TrapOptions {
  read: boolean;
  write: boolean;
  /** Identifies the watch at a stop. */
  id: number;
}

/** Why `key` of `this` cannot be watched, or the empty string. */
export function refusalToWatch(this: object, key: string): string {
  const property = Object.getOwnPropertyDescriptor(this, key);
  if (ArrayBuffer.isView(this)) return 'the elements of a typed array cannot be intercepted';
  if (!property) return 'it is not an own property of the object';
  if (!property.configurable)
    return 'it is not configurable (it is built in, or the object is frozen or sealed)';
  return property.writable === false ? 'it is read-only' : '';
}

/** Replaces `key` of `this` by an accessor that stops, and returns the function that undoes it. */
export function trapProperty(
  this: object,
  key: string,
  options: TrapOptions,
  passes: (value: unknown) => boolean,
): () => void {
  const original = Object.getOwnPropertyDescriptor(this, key) as PropertyDescriptor;
  const isData = 'value' in original;
  let stored: unknown = original.value;
  let armed = true;
  const stop = (hit: { id: number; access: string; before?: unknown; value: unknown }): void => {
    // eslint-disable-next-line no-debugger -- this statement is the data breakpoint
    if (armed && passes(hit.value)) debugger;
  };
  const isOwner = (receiver: object): boolean =>
    Object.getOwnPropertyDescriptor(receiver, key)?.get === indiumWatched;
  function indiumWatched(this: object): unknown {
    const value: unknown = isData ? stored : original.get?.call(this);
    if (options.read) stop({ id: options.id, access: 'read', value });
    return value;
  }
  function set(this: object, value: unknown): void {
    if (isData && !Object.hasOwn(this, key)) {
      // As with a data property, a write through an heir lands on the heir.
      Reflect.defineProperty(this, key, { value, writable: true, enumerable: true, configurable: true });
      return;
    }
    const before = isData ? { before: stored } : {};
    if (isData) stored = value;
    else original.set?.call(this, value);
    if (options.write) stop({ id: options.id, access: 'write', ...before, value });
  }
  Object.defineProperty(this, key, { get: indiumWatched, set: isData || original.set ? set : undefined });
  return () => {
    armed = false;
    if (isOwner(this))
      Reflect.defineProperty(this, key, isData ? { value: stored, writable: true } : original);
  };
}
