// Tells the variables that a compiler or bundler has added, such as `_this` and `cart_1`, from those that were written.
import type { Position } from '../../sources/position';
import { remember } from '../../support/collections';
import { importedName, type Forms } from './forms';

const WORD = /[\p{ID_Start}$_][\p{ID_Continue}$]*/gu;
/** Where we have not parsed the source, a name this short may be what a minifier has left of the user's, and stays. */
const LONGEST_MINIFIED = 3;

const wordsOfSources = new WeakMap<object, Set<string>>();

/**
 * The variable `generated` is declared at the offset `declared`, and would be listed as `shown`.
 * It is made up if the source that it
 * stands in has no such word, and its declaration does not come from a written one.
 */
export function isMadeUp(forms: Forms, declared: number, generated: string, shown: string): boolean {
  const { code, paired } = forms.alignment;
  const origin = paired.mappings.originalAt(code.text.positionOf(declared));
  const entry = (origin && code.script.map?.entries[origin.sourceIndex]) ?? paired.entry;
  const text = entry === paired.entry ? paired.written.text.content : entry.content;
  if (text === undefined) return false;
  const [word = ''] = shown.split(' ');
  if (remember(wordsOfSources, entry, () => new Set(text.match(WORD))).has(word)) return false;
  if (entry !== paired.entry) return generated.length > LONGEST_MINIFIED;
  return !origin || !isDeclaration(forms, origin, generated);
}

function isDeclaration(forms: Forms, origin: Position, generated: string): boolean {
  const { paired, written } = forms.alignment;
  const offset = paired.written.text.offsetOf(origin);
  if (written.statementAt(offset)?.role === 'line') return generated.length <= LONGEST_MINIFIED;
  return [...forms.visibleAt(offset).values()].some(
    (binding) => binding.declaration[0]?.start === offset && importedName(binding) === undefined,
  );
}
