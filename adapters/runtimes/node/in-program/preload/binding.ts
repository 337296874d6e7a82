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

/** For a patch that the debugger can do without. A later Node may no longer hand out the binding. */
export function optionalBinding(name: string): unknown {
  try {
    return nativeBinding(name);
  } catch {
    return undefined;
  }
}
