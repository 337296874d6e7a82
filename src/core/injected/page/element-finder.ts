import type { Unshadowed } from './unshadowed';

export interface WantedElement {
  id: number;
  selector: string;
  /** Whether to look in frames, or in the top document. */
  inFrame: boolean;
}

/**
 * Pauses whenever a selector gets a new first match, so that a breakpoint can be set on the element before the
 * next script changes it. The debugger reads `id` and `element` at that pause. The global `key` ends the search.
 */
export function findElements(dom: Unshadowed, key: string, all: WantedElement[]): void {
  const wanted = all.filter(({ inFrame }) => inFrame === (window !== top));
  if (wanted.length === 0) return;
  const matches = new Map<number, Element>();
  const observer = new MutationObserver(() => search('new'));
  const search = (report: 'none' | 'new' | 'all'): void => {
    const roots: ParentNode[] = [document];
    for (const root of roots) {
      observer.observe(root, { childList: true, subtree: true });
      for (const each of Array.from(dom(root).querySelectorAll('*')))
        if (each.shadowRoot instanceof ShadowRoot) roots.push(each.shadowRoot);
    }
    for (const { id, selector } of wanted) {
      const element = roots.map((root) => dom(root).querySelector(selector)).find(Boolean);
      if (!element || (matches.get(id) === element && report !== 'all')) continue;
      matches.set(id, element);
      // eslint-disable-next-line no-debugger -- the pause is the report
      if (report !== 'none') debugger;
    }
  };
  const ending = new AbortController();
  const options = { signal: ending.signal, capture: true };
  // Chrome 156 forgets its node ids when the document is complete, and the page's load handlers run next.
  addEventListener(
    'readystatechange',
    () => dom(document).readyState === 'complete' && search('all'),
    options,
  );
  let isQueued = false;
  const onShadowRoot = (): void => {
    if (isQueued) return;
    isQueued = true;
    queueMicrotask(() => {
      isQueued = false;
      search('new');
    });
  };
  addEventListener(key, onShadowRoot, options);
  Reflect.set(window, key, () => {
    observer.disconnect();
    ending.abort();
  });
  search('none');
}

/**
 * No observer hears of a new shadow root. So this runs in the page's own world, before any of its scripts, and
 * has the condition of a breakpoint on `attachShadow` tell `findElements`. Its result must be the constant `key`.
 */
export function watchShadowRoots(
  key: string,
  debug: (fn: unknown, condition: string) => void,
  undebug: (fn: unknown) => void,
): { notify(): void; stop(): void } {
  const attachShadow: unknown = Reflect.get(Element.prototype, 'attachShadow');
  const [dispatch, PlainEvent] = [dispatchEvent.bind(window), Event];
  debug(attachShadow, `${key}.notify()`);
  return { notify: () => void dispatch(new PlainEvent(key)), stop: () => undebug(attachShadow) };
}
