// What the REPL adds to the language: `$_`, modules where global code has none, and declarations that last.
import { replaceVariables } from '../compiled/names/rewrite';
import { scopesOf } from '../compiled/names/scopes';
import { AGENT, AGENT_KEY } from '../runtime/agent';
import type { ReplSupport } from '../runtime/runtime';
import { applyEdits, parseIfValid, walk, type AnyNode, type Edit, type Program } from '../support/syntax';
import { hold, runCode, type Realm } from '../values/reading/realm';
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

/**
 * The names that top-level `let`, `const` and `class` declare, and the code with assignments in their place.
 * With `all`, the same goes for `var` and `function`.
 */
export function splitDeclarations(
  program: Program,
  code: string,
  all = false,
): { names: string[]; rest: string } {
  const textOf = ({ start, end }: AnyNode): string => code.slice(start, end);
  let hoisted = '';
  const edits = program.body.flatMap((node): Edit[] => {
    const { start, end } = node;
    if (node.type === 'FunctionDeclaration' && all) {
      hoisted += `${node.id.name} = ${textOf(node)}, `;
      return [{ start, end, text: ';' }];
    }
    if (node.type === 'ClassDeclaration')
      return [{ start, end, text: `void (${node.id.name} = ${textOf(node)});` }];
    if (node.type !== 'VariableDeclaration' || (node.kind === 'var' && !all)) return [];
    const assignments = node.declarations.map((each) =>
      each.init ? textOf(each) : `${textOf(each)} = void 0`,
    );
    return [{ start, end, text: `void (${assignments.join(', ')});` }];
  });
  const isEdited = (offset: number): boolean =>
    edits.some(({ start, end }) => start <= offset && offset < end);
  const names = [...scopesOf(program).bindings].flatMap(([name, offset]) => (isEdited(offset) ? [name] : []));
  return { names, rest: (hoisted && `void (${hoisted}0);`) + applyEdits(code, edits) };
}

/** As `splitDeclarations`, for an input at a stop. Where no agent can be installed, declarations stay as they are. */
export async function declarationsAtStop(
  realm: Realm,
  code: string,
): Promise<{ names: string[]; rest: string }> {
  const mayDeclare = realm.pause && /\b(let|const|var|class|function)\b/.test(code);
  const program = mayDeclare ? await parseIfValid(code) : undefined;
  const split = program && splitDeclarations(program, code, true);
  const hasAgent = async (): Promise<unknown> =>
    (await runCode(realm, `${AGENT} === globalThis.${AGENT_KEY}`, { disableBreaks: true })).result.value;
  return split?.names.length && (await hasAgent()) ? split : { names: [], rest: code };
}
