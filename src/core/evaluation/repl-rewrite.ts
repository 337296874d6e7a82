// What the REPL adds to the language: `$_`, modules where global code has none, and declarations that last.
import { replaceVariables } from '../compiled/names/rewrite';
import { scopesOf } from '../compiled/names/scopes';
import type { ReplSupport } from '../runtime/runtime';
import { applyEdits, parseIfValid, walk, type AnyNode, type Edit, type Program } from '../support/syntax';
import { hold, type Realm } from '../values/reading/realm';
import type { Remote } from '../values/reading/remote';

export async function withReplNames(
  realm: Realm,
  input: string,
  repl: ReplSupport | undefined,
  lastResult: Promise<Remote>,
): Promise<string> {
  // Replacements start with a word: a statement that starts with a parenthesis would continue the line before it.
  const replacements = new Map<string, string>();
  if (input.includes('$_')) replacements.set('$_', await hold(realm, '$_', await lastResult));
  if (repl && input.includes('require'))
    replacements.set('require', `Object(typeof require === 'function' ? require : ${repl.requireSource})`);
  const code =
    replacements.size > 0 ? await replaceVariables(input, (name) => replacements.get(name)) : input;
  const program = repl && code.includes('import') ? await parseIfValid(code) : undefined;
  if (!repl || !program) return code;
  const edits: Edit[] = [];
  walk(program, (node) => {
    if (node.type === 'ImportExpression')
      edits.push({
        start: node.start,
        end: node.start + 'import'.length,
        text: `Object(${repl.importSource})`,
      });
    return true;
  });
  return applyEdits(code, edits);
}

/** The names that top-level `let`, `const` and `class` declare, and the code with assignments in their place. */
export function splitDeclarations(program: Program, code: string): { names: string[]; rest: string } {
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end);
  const edits = program.body.flatMap((node): Edit[] => {
    const { start, end } = node;
    if (node.type === 'ClassDeclaration')
      return [{ start, end, text: `void (${node.id.name} = ${textOf(node)});` }];
    if (node.type !== 'VariableDeclaration' || node.kind === 'var') return [];
    return [{ start, end, text: `void (${node.declarations.map(textOf).join(', ')});` }];
  });
  const isEdited = (offset: number): boolean =>
    edits.some(({ start, end }) => start <= offset && offset < end);
  const names = [...scopesOf(program).bindings].flatMap(([name, offset]) => (isEdited(offset) ? [name] : []));
  return { names, rest: applyEdits(code, edits) };
}
