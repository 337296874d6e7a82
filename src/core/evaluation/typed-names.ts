// V8 quotes the failing code in some errors, such as "a.b is not a function". That code is our rewriting of the input.
import { variableUses } from '../compiled/names/scopes';
import { parseIfValid, type AnyNode } from '../support/syntax';
import { escapeRegExp } from '../support/text';
import type { Value } from '../values/value';

/** An expression as V8 prints it in an error. */
function asQuoted(node: AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return 'this';
  if (node.type === 'ChainExpression') return asQuoted(node.expression);
  if (node.type === 'CallExpression') return `${asQuoted(node.callee)}(...)`;
  if (node.type !== 'MemberExpression') return '(intermediate value)';
  const { property, optional } = node;
  return `${asQuoted(node.object)}${optional ? '?.' : '.'}${property.type === 'Literal' ? String(property.value) : asQuoted(property)}`;
}

/** Puts the names of the JavaScript `input` back into the error that it has thrown. `generate` is how it was rewritten. */
export async function withTypedNames(
  error: Value,
  input: string,
  generate: (code: string) => Promise<string>,
): Promise<Value> {
  const program = error.text.startsWith('TypeError') ? await parseIfValid(input) : undefined;
  if (!program) return error;
  const typed = new Map<string, string | undefined>();
  const free = variableUses(program).flatMap(({ node, declared }) => (declared ? [] : node.name));
  for (const name of new Set([...free, ...(input.includes('this') ? ['this'] : [])])) {
    const [only] = (await parseIfValid(await generate(name)))?.body ?? [];
    const quoted = only?.type === 'ExpressionStatement' ? asQuoted(only.expression) : name;
    // Where two names read the same, neither is known to be meant.
    typed.set(quoted, typed.has(quoted) ? undefined : name);
  }
  const forms = [...typed.keys()].sort((a, b) => b.length - a.length).map(escapeRegExp);
  if (forms.length === 0) return error;
  // The code stands at the start of the message, or in quotes after "destructure".
  const pattern = new RegExp(
    `^(TypeError: (?:Cannot destructure (?:property '.*?' of )?')?)(${forms.join('|')})(?![\\w$])`,
  );
  const mend = (text: string): string =>
    text.replace(pattern, (_, before: string, quoted: string) => before + (typed.get(quoted) ?? quoted));
  const { text, printed, description } = error;
  return {
    ...error,
    text: mend(text),
    printed: printed && mend(printed),
    description: description && mend(description),
  };
}
