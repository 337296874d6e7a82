// A target's spec as JSON: its data is copied, and its functions become calls over the link.
type Invoke = (path: string[], args: unknown[]) => Promise<unknown>;

function mapValues(object: object, map: (value: unknown, key: string) => unknown): object {
  if (Array.isArray(object)) return object.map((value, index) => map(value, String(index)));
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));
}

export function outlineOf(value: unknown): unknown {
  if (typeof value === 'function') return { $function: true };
  if (value instanceof RegExp) return { $regExp: [value.source, value.flags] };
  return typeof value === 'object' && value ? mapValues(value, outlineOf) : value;
}

export function fromOutline(outline: unknown, invoke: Invoke, path: string[] = []): unknown {
  if (typeof outline !== 'object' || !outline) return outline;
  if ('$function' in outline) return (...args: unknown[]) => invoke(path, args);
  if ('$regExp' in outline) return new RegExp(...(outline.$regExp as [string, string]));
  return mapValues(outline, (value, key) => fromOutline(value, invoke, [...path, key]));
}

export function invokeAt(root: object, [key = '', ...rest]: string[], args: unknown[]): unknown {
  const member = (root as Record<string, unknown>)[key];
  if (rest.length > 0) return invokeAt(member as object, rest, args);
  return (member as (...args: unknown[]) => unknown).apply(root, args);
}
