import type { CdpSession } from '../../runtime/session';
import type { Script } from '../../sources/scripts/script';
import type { Scripts } from '../../sources/scripts/scripts';

const PAGE_ENTRIES = '[location.href, ...Array.from(document.scripts, (script) => script.src)]';

/** Whether a module is one that the runtime has started, or one that such a module imports by its path. */
export async function isPartOfMain(session: CdpSession, scripts: Scripts, script: Script): Promise<boolean> {
  const { entry, document } = scripts.traits;
  const expression = entry ? `[${entry.fileSource}]` : document ? PAGE_ENTRIES : '[]';
  const { result } = await session.send('Runtime.evaluate', {
    expression,
    returnByValue: true,
    silent: true,
  });
  const urls = Array.isArray(result.value) ? (result.value as string[]) : [];
  const entries = new Set(urls.map((url) => url && scripts.at(url)?.url));
  const modules = new Set(scripts.list().filter(({ url, isModule }) => isModule && entries.has(url)));
  for (const module of modules) {
    if (module === script) return true;
    for (const node of (await module.syntax())?.body ?? []) {
      const specifier = 'source' in node ? String(node.source?.value) : '';
      const isPath = /^[./]/.test(specifier) && URL.canParse(specifier, module.url);
      const imported = isPath ? scripts.at(new URL(specifier, module.url).href) : undefined;
      if (imported) modules.add(imported);
    }
  }
  return false;
}
