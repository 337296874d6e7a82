// Which declarations of an element's rules have no effect.

export interface Declaration {
  name: string;
  value: string;
  isImportant: boolean;
  isValid: boolean;
  /** The properties that it sets, under their standard names. */
  longhands: string[];
}

export interface Block {
  declarations: Declaration[];
  /** Tells its cascade layer from the others. Undefined for an element's own style. */
  layer: string | undefined;
  /** The document or shadow root that it comes from. */
  tree: number;
}

const NOT_SET_BY_ALL = /^(--.*|direction|unicode-bidi)$/;

/** For `!important`, trees and layers count in reverse. An element's own style stays first within its tree. */
function inImportantOrder(blocks: Block[]): Block[] {
  const reversed = <T>(keys: T[]): T[] => [...new Set(keys.reverse())];
  return reversed(blocks.map(({ tree }) => tree)).flatMap((tree) => {
    const own = blocks.filter((block) => block.tree === tree);
    const layers = [undefined, ...reversed(own.flatMap(({ layer }) => layer ?? []))];
    return layers.flatMap((layer) => own.filter((block) => block.layer === layer));
  });
}

/** `blocks` come strongest first. A shorthand is overridden once all that it sets is. */
export function overriddenIn(blocks: Block[]): Set<Declaration> {
  const declarationsIn = (list: Block[], areImportant: boolean): Declaration[] =>
    list
      .flatMap(({ declarations }) => [...declarations].reverse())
      .filter(({ isValid, isImportant }) => isValid && isImportant === areImportant);
  const decided = new Set<string>();
  const isDecided = (name: string): boolean =>
    decided.has(name) || (decided.has('all') && !NOT_SET_BY_ALL.test(name));
  const overridden = new Set<Declaration>();
  for (const each of [...declarationsIn(inImportantOrder(blocks), true), ...declarationsIn(blocks, false)]) {
    if (each.longhands.every(isDecided)) overridden.add(each);
    for (const name of each.longhands) decided.add(name);
  }
  return overridden;
}
