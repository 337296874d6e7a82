import { applyEdits, parseIfValid, type Edit } from '../support/syntax';
import { identifierAt } from '../support/text';
import { variableUses } from './scopes';

/** Replaces the free variables of `code` for which `replacementOf` has source text. */
export async function replaceVariables(
  code: string,
  replacementOf: (name: string) => string | undefined,
): Promise<string> {
  const program = await parseIfValid(code);
  if (!program) return code;
  const uses = variableUses(program).map((use) => ({
    ...use,
    text: use.declared ? undefined : replacementOf(use.node.name),
  }));
  const introduced = new Set(uses.map(({ text }) => text && identifierAt(text, 0)));
  const edits = uses.flatMap(({ node, declared, shorthand, text }): Edit[] => {
    // In `list.map(e => e + total)`, the user's `e` must not capture a `total` that was minified to `e`.
    const replacement = declared && introduced.has(node.name) ? `${node.name}$own` : text;
    if (replacement === undefined || replacement === node.name) return [];
    return [
      { start: node.start, end: node.end, text: shorthand ? `${node.name}: ${replacement}` : replacement },
    ];
  });
  return applyEdits(code, edits);
}
