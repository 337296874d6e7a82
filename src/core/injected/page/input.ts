import type { Unshadowed } from './unshadowed';

/** Returns whether the element has taken the focus. */
export function focusAtEnd(this: HTMLInputElement, dom: Unshadowed): boolean {
  const element = dom(this);
  if (!element.matches(':focus-within')) {
    element.focus();
    dom(element.ownerDocument).getSelection()?.modify('move', 'forward', 'documentboundary');
  }
  return element.contains(dom(element.getRootNode() as Document).activeElement);
}

export function kindOfInput(
  this: HTMLInputElement,
  dom: Unshadowed,
): 'other' | 'disabled' | 'folder' | 'file' {
  if (!dom(this).matches('input[type=file]')) return 'other';
  if (this.matches(':disabled')) return 'disabled';
  return this.webkitdirectory ? 'folder' : 'file';
}
