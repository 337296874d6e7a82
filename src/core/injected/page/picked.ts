// Unlike the other functions of this folder, these run in the page's own world, where `$0` must be seen.

/** A click on `::before` picks a pseudo-element. Chrome 156 gives a `CSSPseudoElement`, and Chrome 150 an `Element`. */
export function elementOf(this: Partial<Element> & { element?: Element }): unknown {
  if (!this.nodeType) return this.element;
  return typeof this.localName === 'string' && this.localName.startsWith('::') ? this.parentNode : this;
}

export function forgetLastPicked(): void {
  delete (window as { $0?: Element }).$0;
}

/** Returns whether the tab's own document can see it. A page can replace `parent`, but not `window` or `top`. */
export function becomeLastPicked(this: Element): boolean {
  const define = (view: Window): unknown =>
    Object.defineProperty(view, '$0', { value: this, configurable: true, writable: true });
  define(window);
  try {
    define(window.top ?? window);
    return true;
  } catch {
    // The browser refuses access to a top frame of another origin.
    return false;
  }
}
