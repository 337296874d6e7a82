import type { Unshadowed } from './unshadowed';

/**
 * The matches in this document, its open shadow roots and its frames of the same origin. Without a
 * selector, it gives the frames that it cannot look into.
 */
export function matchesOf(this: Document, dom: Unshadowed, selector: string | undefined): Element[] {
  const roots: ParentNode[] = [this];
  const closed: Element[] = [];
  for (const root of roots) {
    for (const element of Array.from(dom(root).querySelectorAll('*'))) {
      const { shadowRoot, contentDocument } = dom(element as Partial<HTMLIFrameElement>);
      const inner = shadowRoot ?? contentDocument;
      if (inner) roots.push(inner);
      else if (contentDocument === null) closed.push(element);
    }
  }
  return selector === undefined
    ? closed
    : roots.flatMap((root) => Array.from(dom(root).querySelectorAll(selector)));
}

export function isInFrame(this: Element, dom: Unshadowed): boolean {
  return dom(dom(this).ownerDocument).defaultView !== top;
}

/** The document or shadow root that the node is in, and then its document. */
export function treesOf(this: Element, dom: Unshadowed): Node[] {
  return [dom(this).getRootNode(), dom(this).ownerDocument];
}
