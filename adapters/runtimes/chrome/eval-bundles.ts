// A development bundle may run each of its thousands of modules through `eval`, and holding each
// costs milliseconds. Its text tells which of them can hold a file with a breakpoint. Chrome takes
// 100 ms to send a megabyte of it, so Chrome searches the text, and sends only the lines that matter.
import {
  decodeDataUrl,
  escapeRegExp,
  keepNewest,
  parseMap,
  remember,
  stemOf,
  unlessRefused,
  type Cdp,
  type CdpSession,
  type WantedScripts,
} from '../../../src/core/adapter-kit';
import { stemInBase64 } from './base64-pattern';

/** The end of one `eval`: its inline map, and the URL that it names itself. Both stand in a string. */
const EVALUATED =
  /sourceMappingURL=(data:[^,\s]*;base64,[\w+/=%]+)\\n\/\/# sourceURL=([\w+.-]+:\/\/)([^"\\]+)/g;
/** A shorter bundle has so few modules that holding each is cheaper than what it takes not to. */
const LENGTH_WORTH_EXEMPTING = 50_000;
/** Each hot update brings new scripts. */
const BUNDLES_KEPT = 10_000;

/** A script that may evaluate modules. */
interface Bundle {
  scriptId: string;
  length: number;
  /** The stems that its text has been searched for. Scripts with the same text share them. */
  searched: Set<string>;
  /** The URL of the first module that it has evaluated. Only if its text has that, does it tell of its modules. */
  sample?: { url: string; isSearched: boolean };
}

function stemsInMap(dataUrl: string): string[] {
  try {
    const sources = parseMap(decodeDataUrl(dataUrl)).flatMap((section) => section.sources);
    return sources.map(({ name }) => stemOf(name.replace(/\?.*/s, '')));
  } catch {
    // A broken map leads to no file. It is reported when its module is evaluated.
    return [];
  }
}

/** What the bundles of one page have shown of the modules that they evaluate. */
export class EvalBundles {
  private readonly bundles = new Map<string, Bundle>();
  private readonly searchedByHash = new Map<string, Set<string>>();
  /** How the URLs of modules begin that are known to stand in a bundle's text. */
  private readonly schemes = new Set<string>();
  /** For each module whose map has a source that is not named like itself, the names of its sources. */
  private readonly otherSources = new Map<string, Set<string>>();

  constructor(private readonly session: CdpSession) {
    session.on('Debugger.scriptParsed', (script) => this.add(script));
    session.on('Runtime.executionContextsCleared', () => this.bundles.clear());
  }

  needsSearching(wanted: WantedScripts): boolean {
    return this.searchesFor(wanted).length > 0;
  }

  /** The first finding makes it worth searching the other bundles, so there may be two rounds. */
  async search(wanted: WantedScripts): Promise<void> {
    for (let due = this.searchesFor(wanted); due.length > 0; due = this.searchesFor(wanted))
      await Promise.all(due.map(({ bundle, stems }) => this.searchIn(bundle, stems)));
  }

  /** A pattern for the URLs of the modules that need not be held. */
  exemptUrls({ files, words, all }: WantedScripts): string[] {
    if (this.schemes.size === 0 || all || words.length > 0) return [];
    const stems = files.map(stemOf);
    // Patterns know no flag for case.
    const anyCase = (stem: string): string =>
      escapeRegExp(stem).replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
    const wanted = [
      ...stems.map((stem) =>
        /^[\w.-]+$/.test(stem) ? `.*/${anyCase(stem)}(\\.[^/]*|\\?.*)?$` : '.*[^\\w./:?-]',
      ),
      ...[...this.otherSources].flatMap(([url, names]) =>
        stems.some((stem) => names.has(stem)) ? `${escapeRegExp(url)}$` : [],
      ),
    ];
    return [`^(?!${wanted.join('|') || '$'})(${[...this.schemes].map(escapeRegExp).join('|')})`];
  }

  private add(script: Cdp.Debugger.ScriptParsedEvent): void {
    const { scriptId, url, hash, length = 0, sourceMapURL, hasSourceURL, stackTrace } = script;
    // Some loaders fetch a bundle and evaluate it. Other evaluated code is too plentiful to be searched.
    const isFetched = hasSourceURL ? /^https?:/.test(url) : url !== '';
    if (!sourceMapURL && (isFetched || length >= LENGTH_WORTH_EXEMPTING)) {
      const searched = remember(this.searchedByHash, hash, () => new Set());
      keepNewest(this.searchedByHash, BUNDLES_KEPT);
      return keepNewest(this.bundles.set(scriptId, { scriptId, length, searched }), BUNDLES_KEPT);
    }
    const evaluator = this.bundles.get(stackTrace?.callFrames[0]?.scriptId ?? '');
    if (!evaluator || evaluator.length < LENGTH_WORTH_EXEMPTING || !hasSourceURL || !sourceMapURL) return;
    evaluator.sample ??= { url, isSearched: [...this.schemes].some((scheme) => url.startsWith(scheme)) };
  }

  private searchesFor({ files, words, all }: WantedScripts): { bundle: Bundle; stems: string[] }[] {
    if (all || words.length > 0) return [];
    const wanted = files.map(stemOf);
    return [...this.bundles.values()].flatMap((bundle) => {
      const stems = wanted.filter((stem) => !bundle.searched.has(stem));
      const isDue = bundle.sample?.isSearched === false || (this.schemes.size > 0 && stems.length > 0);
      return isDue ? { bundle, stems } : [];
    });
  }

  private async searchIn({ scriptId, sample, searched }: Bundle, stems: string[]): Promise<void> {
    const query = [
      ...(sample?.isSearched === false ? [`sourceURL=${escapeRegExp(sample.url)}`] : []),
      ...(stems.length > 0 ? [`;base64,[\\w+/]*?(?:${stems.map(stemInBase64).join('|')})`] : []),
    ].join('|');
    const found = await this.session
      .send('Debugger.searchInContent', { scriptId, query, isRegex: true, caseSensitive: true })
      .catch(unlessRefused);
    // A script that has been collected evaluates nothing more.
    if (!found) return void this.bundles.delete(scriptId);
    for (const { lineContent } of found.result) this.read(lineContent);
    for (const stem of stems) searched.add(stem);
    if (sample) sample.isSearched = true;
  }

  private read(text: string): void {
    for (const [, map = '', scheme = '', path = ''] of text.matchAll(EVALUATED)) {
      const names = stemsInMap(map);
      const url = scheme + path;
      this.schemes.add(scheme);
      // Two builds on one page may use the same URL.
      for (const name of names)
        if (name !== stemOf(url)) remember(this.otherSources, url, () => new Set()).add(name);
    }
  }
}
