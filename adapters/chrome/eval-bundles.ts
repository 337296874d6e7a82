// A development bundle may run each of its thousands of modules through `eval`, and holding each
// costs milliseconds. Its text tells which of them can hold a file with a breakpoint.
import {
  escapeRegExp,
  keepNewest,
  stemOf,
  unlessRefused,
  type Cdp,
  type CdpSession,
  type WantedScripts,
} from '../../src/core/adapter-kit';

/** The end of one `eval`: its inline map, and the URL that it names itself. Both stand in a string. */
const EVALUATED =
  /sourceMappingURL=data:[^,\s]*;base64,([\w+/=]+)\\n\/\/# sourceURL=([\w+.-]+:\/\/)([^"\\]+)/g;
/** For fewer, holding each is cheaper than what it takes not to. */
const MODULES_WORTH_EXEMPTING = 50;
/** Each hot update brings new scripts. */
const HASHES_KEPT = 10_000;

/** What the bundles of one page have shown of the modules that they evaluate. */
export class EvalBundles {
  private readonly unread = new Map<string, string>();
  private readonly readHashes = new Map<string, true>();
  private readonly schemes = new Set<string>();
  /** For each module whose map has a source that is not named like itself, the names of its sources. */
  private readonly otherSources = new Map<string, string[]>();
  private modules = 0;

  constructor(private readonly session: CdpSession) {
    session.on('Debugger.scriptParsed', ({ scriptId, url, hash, sourceMapURL, isModule, hasSourceURL }) => {
      // Once some modules are exempt, every script that could bring more has to be read.
      const couldBeBundle = url !== '' && !hasSourceURL && !sourceMapURL && (!isModule || this.isWorthIt);
      if (couldBeBundle && !this.readHashes.has(hash)) this.unread.set(scriptId, hash);
    });
    session.on('Runtime.executionContextsCleared', () => this.unread.clear());
  }

  private get isWorthIt(): boolean {
    return this.modules >= MODULES_WORTH_EXEMPTING;
  }

  async readNew(): Promise<void> {
    await Promise.all([...this.unread.keys()].map((id) => this.fetch(id).catch(unlessRefused)));
  }

  /** The core's requests for a text come through here too, so that a large bundle travels once. */
  async fetch(scriptId: string): Promise<Cdp.Debugger.GetScriptSourceResponse> {
    const hash = this.unread.get(scriptId);
    try {
      const reply = await this.session.send('Debugger.getScriptSource', { scriptId });
      if (hash !== undefined && !this.readHashes.has(hash)) this.read(reply.scriptSource, hash);
      return reply;
    } finally {
      this.unread.delete(scriptId);
    }
  }

  /** A pattern for the URLs of the modules that need not be held. Undefined if exempting does not pay. */
  exemptUrls({ files, words, all }: WantedScripts): string[] | undefined {
    if (!this.isWorthIt) return undefined;
    if (all || words.length > 0) return [];
    const stems = files.map(stemOf);
    // Patterns know no flag for case.
    const anyCase = (stem: string): string =>
      escapeRegExp(stem).replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
    const wanted = [
      ...stems.map((stem) =>
        /^[\w.-]+$/.test(stem) ? `.*/${anyCase(stem)}(\\.[^/]*|\\?.*)?$` : '.*[^\\w./:?-]',
      ),
      ...[...this.otherSources].flatMap(([url, names]) =>
        names.some((name) => stems.includes(name)) ? `${escapeRegExp(url)}$` : [],
      ),
    ];
    return [`^(?!${wanted.join('|') || '$'})(${[...this.schemes].map(escapeRegExp).join('|')})`];
  }

  private read(text: string, hash: string): void {
    keepNewest(this.readHashes.set(hash, true), HASHES_KEPT);
    for (const [, map = '', scheme = '', path = ''] of text.matchAll(EVALUATED)) {
      const list = /"sources":\[(.*?")\]/.exec(Buffer.from(map, 'base64').toString())?.[1] ?? '';
      const names = [...list.matchAll(/"([^"?]*)[^"]*"/g)].map(([, name = '']) => stemOf(name));
      const url = scheme + path;
      this.modules++;
      this.schemes.add(scheme);
      if (names.some((name) => name !== stemOf(url))) this.otherSources.set(url, names);
    }
  }
}
