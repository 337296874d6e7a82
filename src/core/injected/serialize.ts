import type { PlatformView } from './platform-classes';
import type { ReadingRules } from './reading-rules';

/** A whole value as text, in JSON wherever JSON can say it. Undefined for an object with no visible contents. */
export function serialize(root: object, rules: ReadingRules): string | undefined {
  // These hold for objects of other contexts too, where `instanceof` does not.
  const isA = (value: object, name: string): boolean =>
    Object.prototype.toString.call(value) === `[object ${name}]`;
  const block = (open: string, lines: string[], close: string): string =>
    lines.length === 0 ? open + close : `${open}\n  ${lines.join(',\n').replaceAll('\n', '\n  ')}\n${close}`;
  const viewOf = (value: object, holder: object | null): PlatformView | undefined =>
    holder
      ? (rules.platformReader(holder)?.(value) ?? viewOf(value, Reflect.getPrototypeOf(holder)))
      : undefined;
  const write = (value: unknown, above: unknown[]): string => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
    if (above.includes(value)) return '"[Circular]"';
    const inner = (child: unknown): string => write(child, [...above, value]);
    if (isA(value, 'Date')) return JSON.stringify(value);
    if (isA(value, 'RegExp')) return RegExp.prototype.toString.call(value);
    // A buffer that has been transferred has no length, and refuses a view.
    if (isA(value, 'ArrayBuffer'))
      return inner((value as ArrayBuffer).byteLength ? new Uint8Array(value as ArrayBuffer) : []);
    if (globalThis.Node && value instanceof globalThis.Node)
      return inner((value as Partial<Element>).outerHTML ?? value.nodeValue ?? value.nodeName);
    if (value instanceof DataView)
      return inner(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    for (const name of ['Map', 'Set'])
      if (isA(value, name)) return `new ${name}(${inner([...(value as Iterable<unknown>)])})`;
    const own = (key: PropertyKey): string => {
      const property = Object.getOwnPropertyDescriptor(value, key);
      if (key === 'stack' && isA(value, 'Error')) return inner((value as Error).stack);
      const { get } = (property ?? {}) as { get?: () => unknown };
      if (!get) return inner(property?.value);
      // The program's own getters may change it.
      const isRuntimes =
        /^function[^{]*{ \[native code\] }$/.test(String(get)) && !get.name.startsWith('bound ');
      return isRuntimes ? inner(Reflect.get(value, key)) : '"[Getter]"';
    };
    if (
      Array.isArray(value) ||
      ArrayBuffer.isView(value) ||
      isA(value, 'NodeList') ||
      isA(value, 'HTMLCollection')
    )
      return block(
        '[',
        Array.from({ length: (value as unknown[]).length }, (_, index) => own(index)),
        ']',
      );
    const keys = isA(value, 'Error') ? Object.getOwnPropertyNames(value) : Object.keys(value);
    const view = viewOf(value, Reflect.getPrototypeOf(value));
    const pairs = view?.pairs ?? [];
    if (view?.text !== undefined && keys.length === 0)
      return above.length === 0 ? view.text : inner(view.text);
    if (view?.hasEntries) return inner(pairs);
    const { toJSON } = (keys.length + pairs.length === 0 ? value : {}) as { toJSON?: unknown };
    if (typeof toJSON === 'function') return inner(Reflect.apply(toJSON, value, []));
    const fields = new Map([
      ...pairs.map(([key, part]) => [key, inner(part)] as const),
      ...keys.map((key) => [key, own(key)] as const),
    ]);
    return block(
      '{',
      [...fields].map(([key, text]) => `${JSON.stringify(key)}: ${text}`),
      '}',
    );
  };
  const text = write(root, []);
  return text === '{}' ? undefined : text;
}
