// Runs in a debugged Node thread, for the gate: does a new script hold a file with a breakpoint?
import type { WantedScripts } from '../../src/core/adapter-kit';

/** `gate.wanted` changes over time. If the test throws, the script is held. */
export function wantedFileTest(
  builtin: typeof process.getBuiltinModule,
  gate: { wanted: WantedScripts },
): (url: string, mapUrl: string | undefined) => boolean {
  const { existsSync, readFileSync, realpathSync, statSync } = builtin('fs');
  const paths = builtin('path');
  /** Parsing a larger map here would cost more than the round trip that it might save. */
  const largestRead = 1_000_000;

  const decode = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  const pathOf = (url: string, beside?: string): string | undefined => {
    if (url.startsWith('file:')) return builtin('url').fileURLToPath(url);
    if (paths.isAbsolute(url)) return url;
    return beside === undefined || /^[\w+.-]{2,}:/.test(url)
      ? undefined
      : paths.resolve(paths.dirname(beside), url);
  };
  const stemOf = (name: string): string =>
    decode(name.replace(/\?[^/]*$/, ''))
      .replace(/^.*[\\/]/s, '')
      .replace(/\.[^.]*$/, '')
      .toLowerCase();
  let known = { wanted: gate.wanted, stems: gate.wanted.files.map(stemOf) };
  const stemsOf = (latest: WantedScripts): string[] =>
    (known.wanted === latest ? known : (known = { wanted: latest, stems: latest.files.map(stemOf) })).stems;
  const isWanted = (name: string, path: string | undefined): boolean => {
    const stem = stemOf(name);
    const namesakes = gate.wanted.files.filter((_, index) => stemsOf(gate.wanted)[index] === stem);
    if (namesakes.length === 0 || !gate.wanted.exactPaths || path === undefined || !existsSync(path))
      return namesakes.length > 0;
    return namesakes.some(
      (file) => existsSync(file) && realpathSync.native(file) === realpathSync.native(path),
    );
  };

  const mapHoldsWanted = (reference: string, scriptPath: string | undefined, depth: number): boolean => {
    const inline = reference.startsWith('data:');
    const named = inline ? scriptPath : pathOf(reference, scriptPath);
    const isEncoded = !inline && reference.includes('%') && !existsSync(named ?? '');
    const mapPath = isEncoded ? pathOf(decode(reference), scriptPath) : named;
    const size = inline ? reference.length : statSync(mapPath ?? '', { throwIfNoEntry: false })?.size;
    // A map that this process cannot read, the adapter may be able to.
    if (size === undefined) return !gate.wanted.exactPaths || mapPath === undefined;
    if (depth > 8 || size > largestRead) return true;
    const data = reference.slice(reference.indexOf(',') + 1);
    const text = !inline
      ? readFileSync(mapPath ?? '', 'utf8')
      : reference.includes(';base64,')
        ? Buffer.from(data, 'base64').toString()
        : decode(data);
    if (gate.wanted.words.some((word) => text.includes(`"${word}"`))) return true;
    // Most maps are ruled out without parsing: no wanted name is in them, encoded or not, and no source that could have a map.
    const lowered = text.toLowerCase();
    const mayName = stemsOf(gate.wanted).some((stem) => /[^\w.-]/.test(stem) || lowered.includes(stem));
    if (!mayName && !/\.[cm]?js"/.test(lowered.replace(/"file": *"[^"]*"/, ''))) return false;
    interface Json {
      sources?: (string | null)[];
      sourcesContent?: (string | null)[];
      sourceRoot?: string;
      sections?: { map: Json }[];
    }
    const holds = ({ sources = [], sourcesContent, sourceRoot, sections = [] }: Json): boolean =>
      sections.some(({ map }) => holds(map)) ||
      sources.some((source, index) => {
        const name = source ?? '';
        const path = pathOf(
          sourceRoot && pathOf(name) === undefined ? `${sourceRoot}/${name}` : name,
          mapPath,
        );
        if (isWanted(name, path)) return true;
        if (!/\.[cm]?js$/.test(name)) return false;
        const content =
          sourcesContent?.[index] ??
          (path && path !== scriptPath && existsSync(path) ? readFileSync(path, 'utf8') : '');
        const inner = /\/\/[#@] sourceMappingURL=(\S+)\s*$/.exec(content)?.[1];
        return inner !== undefined && mapHoldsWanted(inner, path, depth + 1);
      });
    return holds(JSON.parse(text) as Json);
  };

  return (url, mapUrl) => {
    const path = pathOf(url);
    return isWanted(path ?? url, path) || (!!mapUrl && mapHoldsWanted(mapUrl, path, 0));
  };
}
