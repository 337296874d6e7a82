/** Gives a view of a node in which every name means what the DOM says it does. */
export type Unshadowed = <T extends object>(node: T) => T;

/**
 * The names of a form's fields hide the form's own properties, in an isolated world too: with
 * `<input name="parentNode">`, `form.parentNode` is that input. The prototype still has the real ones.
 */
export function unshadowed<T extends object>(node: T): T {
  return new Proxy({} as T, {
    get(_, name) {
      const value: unknown = Reflect.get(Object.getPrototypeOf(node) as object, name, node);
      return typeof value === 'function' ? (value.bind(node) as unknown) : value;
    },
  });
}
