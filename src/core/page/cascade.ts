// Which declarations of an element's rules have no effect.
import type { Cdp } from '../runtime/session';

type Declaration = Cdp.CSS.CSSProperty;

/** The protocol lists each longhand again, without a place in the text. */
export function writtenDeclarations({ cssProperties }: Cdp.CSS.CSSStyle): Declaration[] {
  return cssProperties.filter(({ range, disabled }) => range && !disabled);
}

export interface LayeredStyle {
  style: Cdp.CSS.CSSStyle;
  /** Tells its cascade layer from the others. Undefined for an element's own style. */
  layer: string | undefined;
}

/** `styles` come strongest first. A shorthand is overridden once all that it sets is. */
export function overriddenIn(styles: LayeredStyle[]): Set<Declaration> {
  const declarationsIn = (list: LayeredStyle[], areImportant: boolean): Declaration[] =>
    list
      .flatMap(({ style }) => writtenDeclarations(style).reverse())
      .filter(({ parsedOk, important = false }) => parsedOk !== false && important === areImportant);
  // For `!important`, the layers count in reverse.
  const layers = [...new Set(styles.flatMap(({ layer }) => layer ?? []))].reverse();
  const reversed = [undefined, ...layers].flatMap((layer) => styles.filter((each) => each.layer === layer));
  const decided = new Set<string>();
  const overridden = new Set<Declaration>();
  for (const declaration of [...declarationsIn(reversed, true), ...declarationsIn(styles, false)]) {
    const parts = declaration.longhandProperties?.length ? declaration.longhandProperties : [declaration];
    if (parts.every(({ name }) => decided.has(name))) overridden.add(declaration);
    for (const { name } of parts) decided.add(name);
  }
  return overridden;
}
