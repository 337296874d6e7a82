import type { Script } from '../../sources/scripts/script';
import { remember } from '../../support/collections';

const renamedClasses = new WeakMap<Script, Promise<Set<string>>>();

/** esbuild turns a class that names itself into `var App = class _App`. This gives `App` for such a class of `script`. */
export async function writtenClassName(script: Script, name: string): Promise<string> {
  if (!name.startsWith('_') || !script.map) return name;
  const renamed = await remember(renamedClasses, script, async () => {
    const classes = (await script.text()).content.matchAll(/ = class (_([\w$]+))(?<=[\s,]\2 = class \1) /g);
    return new Set([...classes].flatMap(([, generated]) => generated ?? []));
  });
  return renamed.has(name) ? name.slice(1) : name;
}
