import type { Unshadowed } from './unshadowed';

export function markup(this: Node, dom: Unshadowed): string {
  const cut = (text: string): string => (text.length > 60 ? `${text.slice(0, 60)}…` : text);
  const node = dom(this);
  if (node.nodeType === 3) return JSON.stringify(cut(node.nodeValue ?? ''));
  if (node.nodeType === 8) return `<!--${cut(node.nodeValue ?? '')}-->`;
  if (node.nodeType !== 1) return node.nodeType === 10 ? `<!doctype ${node.nodeName}>` : node.nodeName;
  const { localName, attributes, childNodes, firstChild } = node as Element;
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

export function significantChildren(this: Node, dom: Unshadowed): Node[] {
  const shadow = dom(this as Element).shadowRoot;
  return [
    ...(shadow ? [shadow] : []),
    ...Array.from(dom(this).childNodes).filter((child) => child.nodeType !== 3 || child.nodeValue?.trim()),
  ];
}

export function attributesOf(this: Element, dom: Unshadowed): [string, string][] {
  return Array.from(dom(this).attributes, ({ name, value }) => [name, value]);
}

export function isElement(this: Node, dom: Unshadowed): boolean {
  return dom(this).nodeType === 1;
}

export function setAttribute(this: Element, dom: Unshadowed, name: string, text: string): void {
  dom(this).setAttribute(name, text);
}

export function setText(this: Node, dom: Unshadowed, text: string): void {
  const node = dom(this as Element);
  if (node.nodeType === 1 || node.nodeType === 11) node.replaceChildren(...(text ? [text] : []));
  else this.nodeValue = text;
}

export function computedStyle(this: Element): Record<string, string> {
  const style = getComputedStyle(this);
  return Object.fromEntries(Array.from(style, (name) => [name, style.getPropertyValue(name)]));
}

export function boxModel(this: Element, dom: Unshadowed): Record<string, unknown> {
  const { x, y, width, height } = dom(this).getBoundingClientRect();
  const { margin, borderWidth, padding, boxSizing } = getComputedStyle(this);
  return { x, y, width, height, margin, border: borderWidth, padding, 'box-sizing': boxSizing };
}
