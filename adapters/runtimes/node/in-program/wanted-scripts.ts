// Runs in a debugged Node thread, for the gate: may a new script hold a file with a breakpoint?
// It must say yes wherever the adapter's own reading of the map would, so it says yes when in doubt.
import type { WantedScripts } from '../../../../src/core/injected/wanted-scripts';

/** `gate.wanted` changes over time. If the test throws, the script is held. */
export function wantedFileTest(
  builtin: typeof process.getBuiltinModule,
  gate: { wanted: WantedScripts },
): (url: string, mapUrl: string | undefined, scriptLength?: number) => boolean {
  // Taken now, so that a program which wraps them later sees no call of ours.
  const { existsSync, readFileSync, realpathSync } = builtin('fs');
  const { fileURLToPath, pathToFileURL, URL } = builtin('url');
  const paths = { ...builtin('path') };
  const bufferOf = builtin('buffer').Buffer.from.bind(undefined) as (
    text: string,
    encoding: string,
  ) => Buffer;
  const parseJson = JSON.parse;
  const { execPath } = process;
  /** Parsing a larger map here would cost more than the round trip that it might save. */
  const largestRead = 1_000_000;

  const hasScheme = (name: string): boolean => /^[\w+.-]{2,}:/.test(name);
  const decode = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => bufferOf(run.replaceAll('%', ''), 'hex').toString());
  const pathOf = (url: string, beside?: string): string | undefined => {
    if (/^file:/i.test(url)) return fileURLToPath(url);
    if (paths.isAbsolute(url)) return url;
    return beside === undefined || hasScheme(url) ? undefined : paths.resolve(paths.dirname(beside), url);
  };
  /** A name may be a URL or a path, so it is read in each way. */
  const readingsOf = (name: string): string[] =>
    /[%?#\\]/.test(name)
      ? [name, name.replaceAll('\\', '/')]
          .flatMap((each) => [each, each.replace(/[?#].*/s, ''), each.replace(/\?[^/]*$/, '')])
          .flatMap((each) => [each, decode(each)])
      : [name];
  const stemOf = (name: string): string =>
    name
      .replace(/^.*[\\/]/s, '')
      .replace(/\.[^.]*$/, '')
      .toLowerCase();
  const stemsIn = ({ files }: WantedScripts): string[][] => files.map((file) => readingsOf(file).map(stemOf));
  let known = { wanted: gate.wanted, stems: stemsIn(gate.wanted) };
  const stemsOf = (latest: WantedScripts): string[][] =>
    (known.wanted === latest ? known : (known = { wanted: latest, stems: stemsIn(latest) })).stems;

  /** A namesake of a wanted file counts, unless it is certainly another file. */
  const isWanted = (names: string[], beside: string | undefined): boolean => {
    const readings = names.flatMap(readingsOf);
    const [stems, wantedStems] = [readings.map(stemOf), stemsOf(gate.wanted)];
    const namesakes = gate.wanted.files.filter((_, index) =>
      wantedStems[index]?.some((stem) => stems.includes(stem)),
    );
    if (namesakes.length === 0 || !gate.wanted.exactPaths) return namesakes.length > 0;
    const realOf = (path: string | undefined): string[] =>
      path && existsSync(path) ? [realpathSync.native(path)] : [];
    const found = readings.map((name) => realOf(pathOf(name, beside)));
    return (
      found.some((real) => real.length === 0) ||
      namesakes.flatMap(realOf).some((real) => found.flat().includes(real))
    );
  };

  const mapFileOf = (reference: string, scriptPath: string | undefined): string | undefined => {
    const verbatim = pathOf(reference, scriptPath);
    if (verbatim === undefined || !/[%?#\\]/.test(reference) || hasScheme(reference)) return verbatim;
    if (/[%?#]/.test(reference) && existsSync(verbatim)) return verbatim;
    return fileURLToPath(new URL(reference, pathToFileURL(scriptPath ?? '/')));
  };

  const inlineText = (reference: string): string => {
    const comma = reference.indexOf(',');
    const data = reference.slice(comma + 1);
    return reference.slice(0, comma).endsWith(';base64') ? bufferOf(data, 'base64').toString() : decode(data);
  };

  /** Asking first whether it is there would take as long as the reading. */
  const textIfThere = (path: string): string | undefined => {
    try {
      return readFileSync(path, 'utf8');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      return undefined;
    }
  };

  const mapHoldsWanted = (reference: string, scriptPath: string | undefined, depth: number): boolean => {
    const inline = reference.startsWith('data:');
    const mapPath = inline ? scriptPath : mapFileOf(reference, scriptPath);
    const text = inline ? inlineText(reference) : mapPath && textIfThere(mapPath);
    // A map that this process cannot read, the adapter may be able to. A test may have mocked the disk.
    if (text === undefined) return !gate.wanted.exactPaths || mapPath === undefined || !existsSync(execPath);
    if (depth > 8 || text.length > largestRead) return true;
    if (gate.wanted.words.some((word) => text.includes(`"${word}"`))) return true;
    // Most maps are ruled out without parsing: no wanted name is in them, encoded or not, and no source that could have a map.
    const lowered = text.toLowerCase();
    const mayName = stemsOf(gate.wanted).some((stems) =>
      stems.some((stem) => /[^\w.-]/.test(stem) || lowered.includes(stem)),
    );
    if (!mayName && !/\.[cm]?js"|%[2-7]|\\u00[2-7]/.test(lowered.replace(/"file": *"[^"]*"/, '')))
      return false;
    interface Json {
      sources?: (string | null)[];
      sourcesContent?: (string | null)[];
      sourceRoot?: unknown;
      sections?: { map: Json }[];
    }
    const holds = ({ sources = [], sourcesContent, sourceRoot, sections = [] }: Json): boolean =>
      sections.some(({ map }) => holds(map)) ||
      sources.some((source, index) => {
        const name = source ?? '';
        const root = typeof sourceRoot === 'string' && !hasScheme(name) ? sourceRoot : '';
        const rooted = root ? `${root}/${name}` : name;
        if (isWanted(root ? [rooted, name] : [rooted], mapPath)) return true;
        if (!/\.[cm]?js$/.test(name)) return false;
        const path = pathOf(rooted, mapPath);
        const isThere = path !== undefined && existsSync(path);
        // The adapter looks further for a file than this does, unless its name leads up from the map.
        const mayBeElsewhere =
          !isThere && (root !== '' || !rooted.startsWith('..') || readingsOf(rooted).length > 1);
        const content =
          sourcesContent?.[index] ??
          (isThere && path !== scriptPath ? readFileSync(path, 'utf8') : undefined);
        if (content === undefined) return mayBeElsewhere;
        const inner = /^sourceMappingURL=(\S+?)(\s|\*\/|$)/.exec(
          content.slice(content.lastIndexOf('sourceMappingURL=')),
        )?.[1];
        return inner !== undefined && (mayBeElsewhere || mapHoldsWanted(inner, path, depth + 1));
      });
    return holds(parseJson(text) as Json);
  };

  return (url, mapUrl, scriptLength = 0) => {
    const path = pathOf(url);
    if (isWanted([path ?? url], undefined)) return true;
    return !!mapUrl && (scriptLength > largestRead || mapHoldsWanted(mapUrl, path, 0));
  };
}
