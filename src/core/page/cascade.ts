// Which declarations of an element's rules have no effect.
import type { Cdp } from '../runtime/session';

type Declaration = Cdp.CSS.CSSProperty;

/** The protocol lists each longhand again, without a place in the text. */
export function writtenDeclarations({ cssProperties }: Cdp.CSS.CSSStyle): Declaration[] {
  return cssProperties.filter(({ range, disabled }) => range && !disabled);
}

/** `styles` come strongest first. A shorthand is overridden once all that it sets is. */
export function overriddenIn(styles: Cdp.CSS.CSSStyle[]): Set<Declaration> {
  const valid = styles
    .flatMap((style) => writtenDeclarations(style).reverse())
    .filter(({ parsedOk }) => parsedOk !== false);
  const decided = new Set<string>();
  const overridden = new Set<Declaration>();
  for (const declaration of valid.toSorted((a, b) => Number(!!b.important) - Number(!!a.important))) {
    const parts = declaration.longhandProperties?.length ? declaration.longhandProperties : [declaration];
    if (parts.every(({ name }) => decided.has(name))) overridden.add(declaration);
    for (const { name } of parts) decided.add(name);
  }
  return overridden;
}
