/** A click on `::before` picks a pseudo-element. */
export function elementOf(this: Element & { element?: Element }): Element | undefined {
  return this.nodeType ? this : this.element;
}

export function forgetLastPicked(): void {
  Reflect.deleteProperty(window, '$0');
}

/** Returns whether the tab's own document can see it. */
export function becomeLastPicked(this: Element): boolean {
  for (let view: Window = window; ; view = view.parent) {
    Object.defineProperty(view, '$0', { value: this, configurable: true, writable: true });
    if (!view.frameElement) return view === view.top;
  }
}
