// Compilers turn an import or export such as `total` into `exports.total` or `(0, cart_1.total)`.
// Each use of the name is mapped, so comparing the two texts there shows what it became,
// whichever tool did it.

const NAME = String.raw`[\p{ID_Start}$_][\p{ID_Continue}$]*`;
const GAP = String.raw`(?:\s*/\*.*?\*/\s*)?`;
const MEMBER = String.raw`${GAP}(?:\??\.${NAME}|\["[^"\\]*"\])`;
/** webpack reaches the default export of a CommonJS module through a call. */
const ROOT = String.raw`${NAME}__WEBPACK_IMPORTED_MODULE_\d+___default\(\)|${NAME}`;

const WRITTEN = new RegExp(String.raw`(?<![\p{ID_Continue}$#])(?<![^.]\.)(${NAME})((?:${MEMBER})*)`, 'uy');
const GENERATED = new RegExp(String.raw`(?:new )?\(*(?:0,\s*)?\(?(${ROOT})((?:${MEMBER})*)`, 'uy');
const LITERAL = /-?\.?\d[\w.]*|![01]\b|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/y;
const MEMBERS = new RegExp(MEMBER, 'gu');

const KEYWORDS = new Set(
  `async await break case catch class const continue default delete do else enum export extends false finally for from
   function if import in instanceof let new null of return static super switch this throw true try typeof undefined
   var void while yield`.split(/\s+/),
);

export interface Alias {
  written: string;
  /** The generated variable that `expression` starts from. Empty for a constant that was inlined. */
  root: string;
  expression: string;
}

export function isKeyword(word: string): boolean {
  return KEYWORDS.has(word);
}

function chainAt(pattern: RegExp, text: string, offset: number): string[] | undefined {
  pattern.lastIndex = offset;
  const [, root, members] = pattern.exec(text) ?? [];
  return root === undefined || isKeyword(root) ? undefined : [root, ...(members?.match(MEMBERS) ?? [])];
}

/** What the variable at `column` of an original line has become at `offset` of the generated text, if it changed. */
export function aliasAt(
  line: string,
  column: number,
  generatedText: string,
  offset: number,
): Alias | undefined {
  const [written, ...writtenMembers] = chainAt(WRITTEN, line, column) ?? [];
  if (written === undefined) return undefined;
  LITERAL.lastIndex = offset;
  const constant = LITERAL.exec(generatedText)?.[0];
  // Followed by an operator, the name may have been folded into the constant with more.
  if (constant && /^\s*([),;\]}]|$)/.test(line.slice(column + written.length)))
    return { written, root: '', expression: `(${constant})` };
  const generated = chainAt(GENERATED, generatedText, offset) ?? [];
  // Members that the user wrote follow the replacement, unless the user's line ends first.
  const sameTail = writtenMembers.length > 0 && generated.indexOf(writtenMembers[0] ?? '', 1) > 0;
  const ownMember = generated.indexOf(`.${written}`, 1);
  const length =
    ownMember > 0 ? ownMember + 1 : sameTail ? generated.length - writtenMembers.length : generated.length;
  const [root, ...members] = generated.slice(0, Math.max(length, 1));
  if (root === undefined || root === written || members.length > 2) return undefined;
  return { written, root: root.replace('()', ''), expression: root + members.join('') };
}
