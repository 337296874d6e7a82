import { parseIfValid } from '../support/syntax';
import type { Value } from '../values/value';

export function stringValue(text: string): Value {
  return { text: JSON.stringify(text), type: 'string' };
}

/** An editor offers a text for editing in quotes. So one string literal stands for its content, and all else for itself. */
export async function textFrom(input: string): Promise<string> {
  const typed = input.trim();
  const [statement] = (await parseIfValid(typed))?.body ?? [];
  const node = statement?.type === 'ExpressionStatement' ? statement.expression : undefined;
  if (node?.start !== 0 || node.end !== typed.length) return input;
  if (node.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? input;
  return input;
}
