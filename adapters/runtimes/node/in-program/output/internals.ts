const found = new Map<string, symbol | undefined>();

/** A property that Node keeps under a symbol of its own. Undefined in a version that has none of this name. */
export function symbolProperty(object: object, name: string): unknown {
  const key =
    found.get(name) ?? Object.getOwnPropertySymbols(object).find((each) => each.description === name);
  found.set(name, key);
  return key && (object as Record<symbol, unknown>)[key];
}

/** Whether the program has left this method of the object alone. */
export function hasInherited(object: object, method: string): boolean {
  return Reflect.get(object, method) === Reflect.get(Object.getPrototypeOf(object) as object, method);
}
