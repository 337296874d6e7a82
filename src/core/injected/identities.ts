// Gives numbers to the values of a debugged program, without keeping them alive.

export interface Identities {
  objects: WeakMap<object, number>;
  symbols: Map<symbol, number>;
}

export function newIdentities(): Identities {
  return { objects: new WeakMap(), symbols: new Map() };
}

/** The number that `value` was given before, or else `unused`. */
export function identityOf(this: Identities, value: object | symbol, unused: number): number {
  const table = (typeof value === 'symbol' ? this.symbols : this.objects) as Map<unknown, number>;
  if (!table.has(value)) table.set(value, unused);
  return table.get(value) ?? unused;
}
