/** Whether two scope objects of V8's agree on all variables but the `changing` ones, and those that have no value yet, or that V8 has optimized away. */
export function hasSameBindings(
  this: Record<string, unknown>,
  other: Record<string, unknown>,
  changing: string,
): boolean {
  const mayChange = changing.split(' ');
  return Object.keys(this).every(
    (name) =>
      mayChange.includes(name) ||
      this[name] === undefined ||
      other[name] === undefined ||
      Object.is(this[name], other[name]),
  );
}

export function isSameValue(this: unknown, other: unknown): boolean {
  'use strict';
  return this === other;
}
