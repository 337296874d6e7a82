/**
 * One of Node's native bindings. `process.binding` is deprecated, and under `--pending-deprecation` it is
 * a wrapper that warns, with the real function as its prototype. This also runs as source text.
 */
export function nativeBinding(name: string): unknown {
  type Binding = (name: string) => unknown;
  const given = (process as unknown as { binding: Binding }).binding;
  const wrapped = Object.getPrototypeOf(given) as Binding;
  return (wrapped === Function.prototype ? given : wrapped)(name);
}
