import { dirname } from 'node:path';
import { pathOfUrl, withoutQuery } from '../../sources/files/paths';
import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { applyEdits, parseIfValid, toJavaScript, walk, type Edit } from '../../support/syntax';
import { literal } from '../../support/text';

/** The files in which `parse<Row>(text)` is a call. In all others it is two comparisons. */
const TYPED_FILE = /\.([cm]?ts|tsx|vue|svelte|astro)$/;

/** What the user has typed in the language of the file at `position`, as JavaScript. */
export async function javaScriptAt(script: Script, position: Position, code: string): Promise<string> {
  const isTyped =
    code.includes('<') && TYPED_FILE.test(withoutQuery((await script.place(position)).source.path));
  return withImportMeta(script, await toJavaScript(code, isTyped));
}

/** V8 evaluates as in a script, where `import.meta` is an error. What follows from the module's URL can be filled in. */
async function withImportMeta({ isModule, url }: Script, code: string): Promise<string> {
  const program = isModule && code.includes('import.meta') ? await parseIfValid(code) : undefined;
  if (!program) return code;
  const filename = url.startsWith('file:') ? pathOfUrl(url) : undefined;
  const known = new Map(Object.entries({ url, filename, dirname: filename && dirname(filename) }));
  const edits: Edit[] = [];
  walk(program, (node) => {
    const isMeta =
      node.type === 'MemberExpression' &&
      node.object.type === 'MetaProperty' &&
      node.object.meta.name === 'import';
    const value =
      isMeta && !node.computed && node.property.type === 'Identifier' && known.get(node.property.name);
    if (value) edits.push({ start: node.start, end: node.end, text: literal(value) });
    return true;
  });
  return applyEdits(code, edits);
}
