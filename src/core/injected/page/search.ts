// Without a selector, it gives the frames that it cannot look into.
export function matchesOf(this: Document, selector: string | undefined): Element[] {
  const roots: ParentNode[] = [this];
  const closed: Element[] = [];
  for (const root of roots) {
    for (const element of Array.from(root.querySelectorAll('*'))) {
      const { shadowRoot, contentDocument } = element as Partial<HTMLIFrameElement>;
      const inner = shadowRoot ?? contentDocument;
      if (inner) roots.push(inner);
      else if (contentDocument === null) closed.push(element);
    }
  }
  return selector === undefined
    ? closed
    : roots.flatMap((root) => Array.from(root.querySelectorAll(selector)));
}
