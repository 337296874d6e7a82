// The classes of the web platform and of Node whose contents can only be read through getters and iterators.

export interface PlatformView {
  /** The whole value as one text, as for a URL. */
  text?: string;
  /** The pairs are entries, whose keys may repeat, and not properties. */
  hasEntries: boolean;
  pairs: [string, unknown][];
}

/**
 * If `prototype` belongs to one of these classes, gives the function that reads an
 * instance. That uses the class's own methods, never those with which a subclass overrides them.
 */
export function platformReader(prototype: object): ((instance: object) => PlatformView) | undefined {
  const { Object, Reflect, Symbol, Array, String } = globalThis;
  const pointer = 'type target button clientX clientY';
  const fields: Record<string, string> = {
    URL: 'href origin protocol username password host hostname port pathname search searchParams hash',
    Request: 'method url headers bodyUsed',
    Response: 'status statusText ok url headers bodyUsed',
    DOMException: 'name message',
    Blob: 'size type',
    File: 'name size type',
    AbortController: 'signal',
    AbortSignal: 'aborted reason',
    Event: 'type target defaultPrevented',
    CustomEvent: 'type detail target',
    MessageEvent: 'type data origin',
    ErrorEvent: 'type message error',
    CloseEvent: 'type code reason wasClean',
    ProgressEvent: 'type loaded total',
    PromiseRejectionEvent: 'type reason',
    StorageEvent: 'type key oldValue newValue',
    InputEvent: 'type target inputType data',
    KeyboardEvent: 'type target key code',
    MouseEvent: pointer,
    WheelEvent: `${pointer} deltaX deltaY`,
    WebSocket: 'url readyState protocol bufferedAmount',
    EventSource: 'url readyState',
    XMLHttpRequest: 'readyState status responseURL responseType',
    FileReader: 'readyState result error',
    CSSStyleDeclaration: 'cssText',
    CSSRule: 'cssText',
    History: 'length state',
    Navigator: 'userAgent language',
    CryptoKey: 'type algorithm extractable usages',
  };
  const own = (key: PropertyKey): unknown => Object.getOwnPropertyDescriptor(prototype, key)?.value;
  const name = own(Symbol.toStringTag);
  if (typeof name !== 'string' || typeof own('constructor') !== 'function') return undefined;
  const call = (method: string, instance: object): unknown =>
    Reflect.apply(own(method) as () => unknown, instance, []);
  if (['URLSearchParams', 'Headers', 'FormData'].includes(name))
    return (instance) => ({
      hasEntries: true,
      pairs: Array.from(call('entries', instance) as Iterable<[string, unknown]>),
    });
  if (name.startsWith('Intl.') && own('resolvedOptions'))
    return (instance) => ({
      hasEntries: false,
      pairs: Object.entries(call('resolvedOptions', instance) as object),
    });
  if (!Object.hasOwn(fields, name)) return undefined;
  return (instance) => {
    const pairs = String(fields[name])
      .split(' ')
      .map((key): [string, unknown] => [key, Reflect.get(prototype, key, instance)]);
    return { text: name === 'URL' ? String(pairs[0]?.[1]) : undefined, hasEntries: false, pairs };
  };
}
