// Runs in a debugged Node thread, and decides there which new scripts the adapter must see.
//
// V8's instrumentation breakpoints miss CommonJS, and cost a round trip for every other script.
// A second inspector session inside the thread hears of each script synchronously, between its
// compiling and its first statement, whoever compiled it. Only for a wanted one does it ask for a
// pause. That session takes no pauses itself, so without the adapter the program simply runs.
import type { Debugger, Session } from 'node:inspector';
import type { WantedScripts } from '../../src/core/adapter-kit';

interface Gate {
  owner: string;
  wanted: WantedScripts;
  session: Session;
}

export function removeGate(owner: string): void {
  const key = Symbol.for('indium.gate');
  const gate = Reflect.get(process, key) as Gate | undefined;
  if (gate?.owner !== owner) return;
  gate.session.disconnect();
  Reflect.deleteProperty(process, key);
}

/** `owner` names the console context in which each hold is announced. */
export function updateGate(owner: string, wanted: WantedScripts, internalUrls: string): void {
  const key = Symbol.for('indium.gate');
  const present = Reflect.get(process, key) as Gate | undefined;
  if (present?.owner === owner) {
    present.wanted = wanted;
    return;
  }
  // Left by a debugger that had no chance to remove it.
  present?.session.disconnect();

  const builtin = Reflect.get(process, 'getBuiltinModule') as typeof process.getBuiltinModule | undefined;
  if (!builtin)
    throw new Error('breakpoints may miss code that runs while it loads, unless Node is 20.16 or later');
  const inspector = builtin('inspector');
  const { existsSync, readFileSync, realpathSync, statSync } = builtin('fs');
  const paths = builtin('path');
  const signal = (inspector.console as unknown as { context(name: string): Console }).context(owner);
  const internal = new RegExp(internalUrls);
  const gate: Gate = { owner, wanted, session: new inspector.Session() };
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
  let known = { wanted, stems: wanted.files.map(stemOf) };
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

  const mustHold = ({
    url,
    sourceMapURL,
    scriptId,
    isModule,
  }: Debugger.ScriptParsedEventDataType): boolean => {
    const { all, modules, words, files } = gate.wanted;
    if ((!url && !sourceMapURL) || internal.test(url)) return false;
    if ((all && !url.includes('node_modules')) || (modules && isModule)) return true;
    let mentioned = false;
    for (const query of words) {
      gate.session.post(
        'Debugger.searchInContent',
        { scriptId, query, caseSensitive: true },
        (error, found) => {
          mentioned ||= error !== null || found.result.length > 0;
        },
      );
    }
    if (mentioned || files.length + words.length === 0) return mentioned;
    const path = pathOf(url);
    return isWanted(path ?? url, path) || (!!sourceMapURL && mapHoldsWanted(sourceMapURL, path, 0));
  };

  // What `--inspect-brk` uses: a pause that stays due until it happens. `Debugger.pause` is an interrupt,
  // which is lost if an evaluation without breaks gets in first, so it is only the fallback.
  let schedulePause = (): void => gate.session.post('Debugger.pause');
  const { noDeprecation } = process;
  try {
    Reflect.set(process, 'noDeprecation', true);
    type Binding = { callAndPauseOnStart?: (fn: () => void, receiver: undefined) => void };
    const { callAndPauseOnStart } = (process as unknown as { binding(name: string): Binding }).binding(
      'inspector',
    );
    if (callAndPauseOnStart) schedulePause = () => callAndPauseOnStart(() => undefined, undefined);
  } catch {
    // Node's permission model denies the binding.
  } finally {
    Reflect.set(process, 'noDeprecation', noDeprecation);
  }

  const { session } = gate;
  session.connect();
  session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
  // V8 weighs the wishes of all sessions, so this one abstains from each.
  session.post('Debugger.setSkipAllPauses', { skip: true });
  session.post('Debugger.setBreakpointsActive', { active: false });
  session.post('Debugger.setBlackboxPatterns', { patterns: ['^'] });
  session.on('Debugger.scriptParsed', ({ params }) => {
    let hold = true;
    try {
      hold = mustHold(params);
    } catch {
      // When in doubt, hold: the adapter reads the same map, and reports what is wrong with it.
    }
    if (!hold) return;
    signal.debug(params.scriptId);
    schedulePause();
  });
  Object.defineProperty(process, key, { value: gate, configurable: true });
}
