import { shorten } from '../../support/text';

const HEAD_LENGTH = 200;
const OPENING = ['(', '[', '{', '${'];
const CLOSING = [')', ']', '}'];

/** A function without its body, such as `ƒ add(a, b = 1)`, `(n) => …` or `class Bill extends Cart`. */
export async function functionHead(source: string): Promise<string> {
  const { tokenizer } = await import('acorn');
  let [head, end, depth] = ['', 0, 0];
  try {
    for (const token of tokenizer(source, { ecmaVersion: 'latest' })) {
      const { label } = token.type;
      if ((depth === 0 && label === '{') || head.length > HEAD_LENGTH) break;
      if (depth === 0 && label === '=>') return `${head} => …`;
      if (depth > 0 || label !== 'function')
        head += (token.start > end ? ' ' : '') + source.slice(token.start, token.end);
      end = token.end;
      depth += Number(OPENING.includes(label)) - Number(CLOSING.includes(label));
    }
  } catch (error) {
    // The runtime may know syntax that the parser does not. The head then ends there.
    if (!(error instanceof SyntaxError)) throw error;
  }
  const text = shorten(head.trim(), HEAD_LENGTH);
  return /^class\b(?!\s*\()/.test(text) ? text : `ƒ ${text}`;
}
