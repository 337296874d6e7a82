import type { CdpSession } from '../runtime/session';
import type { Script } from '../sources/script';
import type { Scripts } from '../sources/scripts';

/** Whether `script` is the program's main module, or one that this imports by relative paths before it runs. */
export async function isPartOfMain(session: CdpSession, scripts: Scripts, script: Script): Promise<boolean> {
  const { entry } = scripts.traits;
  if (!entry || !script.isModule) return false;
  const { result } = await session.send('Runtime.evaluate', {
    expression: entry.fileSource,
    objectGroup: 'backtrace',
    silent: true,
  });
  const main = result.type === 'string' ? scripts.at(result.value as string) : undefined;
  const modules = new Set(main?.isModule ? [main] : []);
  for (const module of modules) {
    if (module === script) return true;
    for (const node of (await module.syntax())?.body ?? []) {
      const specifier = 'source' in node ? String(node.source?.value) : '';
      const isRelative = specifier.startsWith('.') && URL.canParse(specifier, module.url);
      const imported = isRelative ? scripts.at(new URL(specifier, module.url).href) : undefined;
      if (imported) modules.add(imported);
    }
  }
  return false;
}
