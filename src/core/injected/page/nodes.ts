export function markup(this: Node): string {
  const cut = (text: string): string => (text.length > 60 ? `${text.slice(0, 60)}…` : text);
  if (this.nodeType === 3) return JSON.stringify(cut(this.nodeValue ?? ''));
  if (this.nodeType === 8) return `<!--${cut(this.nodeValue ?? '')}-->`;
  if (this.nodeType !== 1) return this.nodeType === 10 ? `<!doctype ${this.nodeName}>` : this.nodeName;
  const { localName, attributes, childNodes, firstChild } = this as Element;
  const open = [
    localName,
    ...Array.from(attributes, ({ name, value }) => (value ? `${name}=${JSON.stringify(cut(value))}` : name)),
  ].join(' ');
  if (/^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/.test(localName))
    return `<${open}>`;
  const text =
    childNodes.length === 1 && firstChild?.nodeType === 3
      ? cut((firstChild.nodeValue ?? '').replace(/\s+/g, ' ').trim())
      : '…';
  return `<${open}>${childNodes.length === 0 ? '' : text}</${localName}>`;
}

export function significantChildren(this: Node): Node[] {
  const shadow = (this as Element).shadowRoot;
  return [
    ...(shadow ? [shadow] : []),
    ...Array.from(this.childNodes).filter((child) => child.nodeType !== 3 || child.nodeValue?.trim()),
  ];
}

export function attributesOf(this: Element): [string, string][] {
  return Array.from(this.attributes, ({ name, value }) => [name, value]);
}

export function computedStyle(this: Element): Record<string, string> {
  const style = getComputedStyle(this);
  return Object.fromEntries(Array.from(style, (name) => [name, style.getPropertyValue(name)]));
}

export function boxModel(this: Element): Record<string, unknown> {
  const { x, y, width, height } = this.getBoundingClientRect();
  const { margin, borderWidth, padding, boxSizing } = getComputedStyle(this);
  return { x, y, width, height, margin, border: borderWidth, padding, 'box-sizing': boxSizing };
}
