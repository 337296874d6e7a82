import type { Unshadowed } from './unshadowed';

export function isValid(this: Element, dom: Unshadowed, name: string, value: string): boolean {
  const { style } = dom(dom(this).ownerDocument).createElementNS('http://www.w3.org/1999/xhtml', 'p');
  style.setProperty(name, value.replace(/!\s*important\s*$/i, ''));
  return style.length > 0;
}

// The browser's own parser knows every shorthand and alias.
export function longhandsOf(this: Element, dom: Unshadowed, names: string[]): Record<string, string[]> {
  const { style } = dom(dom(this).ownerDocument).createElementNS('http://www.w3.org/1999/xhtml', 'p');
  return Object.fromEntries(
    names.map((name) => {
      style.cssText = '';
      style.setProperty(name, 'initial');
      return [name, style.length > 0 ? Array.from(style) : [name]];
    }),
  );
}
