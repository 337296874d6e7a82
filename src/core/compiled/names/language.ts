import { withoutQuery } from '../../sources/files/paths';
import type { Position } from '../../sources/position';
import type { Script } from '../../sources/scripts/script';
import { toJavaScript } from '../../support/syntax';

/** The files in which `parse<Row>(text)` is a call. In all others it is two comparisons. */
const TYPED_FILE = /\.([cm]?ts|tsx|vue|svelte|astro)$/;

/** What the user has typed in the language of the file at `position`, as JavaScript. */
export async function javaScriptAt(script: Script, position: Position, code: string): Promise<string> {
  const isTyped =
    code.includes('<') && TYPED_FILE.test(withoutQuery((await script.place(position)).source.path));
  return toJavaScript(code, isTyped);
}
