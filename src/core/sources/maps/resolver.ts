import { dirname, join, resolve } from 'node:path';
import { addressOf, readingsOf, relativeNames, withSlashes } from '../../injected/map-paths';
import type { Settings } from '../../runtime/settings';
import { fileStats, isFile, realPath } from '../files/disk';
import { textEvidence, type Evidence } from '../files/freshness';
import {
  ancestorsOf,
  decodeUrlPath,
  differingHeads,
  isAbsolutePath,
  isDependency,
  isScriptName,
  isWebUrl,
  nameOf,
  pathOfUrl,
  rebase,
  segmentsUnder,
  sharedTail,
  withoutQuery,
} from '../files/paths';
import { ProjectFiles } from '../files/project-files';
import { FileSource, type Source, type Spellings } from '../files/source';

/** Each of them has to be read, and a project may have hundreds of files named `index.ts`. */
const MOST_NAMESAKES = 30;

interface ScriptAddress {
  url: string;
  hasSourceUrl: boolean;
  hasMap: boolean;
}

/** Where a name in a map leads. */
export interface Resolution {
  /** The name as an absolute path or URL. */
  address: string;
  file: Source | undefined;
}

/**
 * Turns the URLs of scripts and the names in their maps into files. It looks first where they point.
 * A file in any other place counts only if it has the very text.
 */
export class Resolver {
  private readonly realRoots: string[];
  /** The URL prefixes under which a server has been seen to serve a folder's files, each with that folder. */
  private readonly bases = new Map<string, string>();

  /** A web page is not trusted: with `confined`, nothing it names is read unless it lies in the project. */
  constructor(
    private readonly settings: Settings,
    private readonly spellings: Spellings,
    private readonly confined: boolean,
    private readonly files = new ProjectFiles(settings.roots),
  ) {
    const { namedRoots, pathMapping, overrides, remote } = settings;
    const overrideTargets = overrides
      .map(({ replacement }) => replacement.replace(/\$\d.*/s, ''))
      .filter(isAbsolutePath);
    const folders = [
      ...namedRoots,
      ...Object.values(pathMapping),
      ...overrideTargets,
      ...(remote ? [remote.localRoot] : []),
    ];
    this.realRoots = folders.map(realPath);
  }

  mayRead(path: string): boolean {
    if (!this.confined) return true;
    const real = realPath(path);
    return this.spellings.knows(real) || this.realRoots.some((root) => segmentsUnder(root, real));
  }

  /** The path on this machine that a `file:` URL or a runtime's path stands for. */
  localPath(url: string): string | undefined {
    const path = pathOfUrl(url);
    const { remote } = this.settings;
    return path !== undefined && remote ? (rebase(path, remote.remoteRoot, remote.localRoot) ?? path) : path;
  }

  /** `hasSourceUrl` says that the script has named itself, with a `sourceURL` comment. */
  scriptFile(
    { url, hasSourceUrl, hasMap }: ScriptAddress,
    evidence: Evidence | undefined,
  ): Source | undefined {
    const overridden = hasSourceUrl ? this.overridden(url, evidence) : undefined;
    if (overridden) return overridden.file;
    // What a dev server sends for `App.vue` or `style.css` is code made from the file, and seldom the file.
    if (isWebUrl(url) && /\.(?!([cm]?js|html?)$)\w+$/.test(withoutQuery(url).replace(/^.*\//, '')))
      return evidence && !hasMap ? this.search(url, evidence) : undefined;
    const files = this.filesAt(url);
    // A dev server adds the map to the file's text, so then a file that differs is no reason to look further.
    const isSettled = pathOfUrl(url) !== undefined || (hasMap && files.length > 0);
    return this.choose(files, evidence, isSettled ? undefined : url);
  }

  /** `names` are the ways to read an entry of a map's `sources`. */
  mapSource(names: string[], mapUrl: string, content: string | undefined): Resolution {
    const evidence = content === undefined ? undefined : textEvidence(content);
    const resolutions: Resolution[] = [];
    for (const name of names) {
      const resolution = this.overridden(name, evidence) ?? this.resolve(name, mapUrl, evidence);
      if (resolution.file) return resolution;
      resolutions.push(resolution);
    }
    return resolutions[0] ?? { address: mapUrl, file: undefined };
  }

  /** A module that was compiled from bytes has no URL, so its map is looked for by name. */
  wasmMap(reference: string, moduleBytes: number): string | undefined {
    const sizeBeside = (path: string): number | undefined =>
      path.endsWith('.wasm.map') ? fileStats(path.slice(0, -'.map'.length))?.size : undefined;
    return this.files
      .named(nameOf(reference))
      .find((path) => (sizeBeside(path) ?? moduleBytes) === moduleBytes);
  }

  /** The files that a URL points to, by the settings and by the bases seen so far. */
  filesAt(url: string): string[] {
    const local = this.localPath(url);
    if (local !== undefined) return this.existing([local]);
    const served = servedPath(url);
    if (!served) return [];
    const { origin, path } = served;
    const under = (prefixes: [string, string][]): string[] =>
      prefixes
        .sort(([a], [b]) => b.length - a.length)
        .flatMap(([prefix, folder]) => {
          const start = `/${prefix.replace(origin, '')}/`.replace(/\/+/g, '/');
          return path.startsWith(start) ? [join(folder, path.slice(start.length))] : [];
        });
    // Vite serves files from outside its root under /@fs/.
    const outside = /\/@fs\/(.*)/s.exec(path)?.[1];
    const usual =
      outside === undefined
        ? this.settings.roots.flatMap((root) => [join(root, path), join(root, 'public', path)])
        : [isAbsolutePath(outside) ? outside : `/${outside}`];
    return this.existing([
      ...under(Object.entries(this.settings.pathMapping)),
      ...usual,
      ...under([...this.bases]),
    ]);
  }

  private overridden(name: string, evidence: Evidence | undefined): Resolution | undefined {
    const override = this.settings.overrides.find(({ pattern }) => pattern.test(name));
    if (!override) return undefined;
    const address = resolve(this.settings.cwd, name.replace(override.pattern, override.replacement));
    const file = this.choose(this.existing(readingsOf(address)), evidence);
    return file && { address, file };
  }

  private resolve(name: string, mapUrl: string, evidence: Evidence | undefined): Resolution {
    const address = addressOf(name, mapUrl, (url) => this.localPath(url));
    // Absolute paths in a served map are often the build machine's, which is this one.
    const direct = [
      ...this.existing(isAbsolutePath(name) ? [this.localPath(name) ?? name] : []),
      ...(isAbsolutePath(address) ? this.existing(readingsOf(address)) : this.filesAt(address)),
    ];
    if (direct.length > 0 && !isWebUrl(address)) return { address, file: this.choose(direct, evidence) };
    const tails = pathOfUrl(name) !== undefined || isWebUrl(name) ? [] : relativeNames(withSlashes(name));
    const candidates = direct.length > 0 ? direct : this.existing(this.guesses(name, tails, mapUrl));
    if (isDependency(mapUrl) && !isWebUrl(address)) {
      // A package's `src/index.js` is not the project's file of that name.
      const own = candidates.filter((path) => isDependency(path) || evidence?.matches(path));
      return { address, file: this.choose(own, evidence) };
    }
    return { address, file: this.choose(candidates, evidence, isWebUrl(address) ? address : tails.at(-1)) };
  }

  /**
   * Bundlers write names relative to a folder that the map does not state. It lies at or above the build,
   * so the nearest match is the build's own package. A monorepo may also build `apps/api` into `dist/apps/api`.
   */
  private guesses(name: string, tails: string[], mapUrl: string): string[] {
    const mapPath = this.localPath(mapUrl);
    const { roots } = this.settings;
    const withMirrored = (output: string): string[] =>
      ancestorsOf(output).flatMap((folder) => [
        folder,
        join(folder, ...(segmentsUnder(folder, output) ?? []).slice(1)),
      ]);
    const folders =
      mapPath === undefined
        ? [...roots, ...roots.flatMap(ancestorsOf)]
        : [...withMirrored(dirname(mapPath)), ...roots];
    const found = [...new Set(folders)].flatMap((folder) => tails.map((tail) => join(folder, tail)));
    // An output file is often named like the entry point that it was built from.
    const isOutput = (path: string): boolean =>
      mapPath !== undefined && (mapPath === path || mapPath === `${path}.map`);
    // Indium 5 lets the root be the `src` folder itself.
    const inSrc = name.startsWith('webpack:///src/')
      ? roots.map((root) => join(root, name.slice('webpack:///src/'.length)))
      : [];
    return [...tails.filter(isAbsolutePath), ...found, ...inSrc].filter((path) => !isOutput(path));
  }

  private existing(candidates: string[]): string[] {
    return [...new Set(candidates)].filter((path) => isFile(path) && this.mayRead(path));
  }

  /** The first of `files`, unless another has exactly the text. With `searched`, that may be any file of that name. */
  private choose(files: string[], evidence: Evidence | undefined, searched?: string): Source | undefined {
    const [first] = files;
    if (!evidence) return first === undefined ? undefined : this.fileSource(first);
    // The size saves reading each file of a large bundle.
    const isSettled =
      files.length === 1 && first !== undefined && (!searched || fileStats(first)?.size === evidence.bytes);
    const identical = isSettled ? first : files.find(evidence.matches);
    if (identical !== undefined) return this.fileSource(identical);
    const found = searched === undefined ? undefined : this.search(searched, evidence);
    return found ?? (first === undefined ? undefined : this.fileSource(first));
  }

  /** The files that have the name in `address`, wherever they are. */
  namesakeFiles(address: string): string[] {
    const served = servedPath(address);
    const path = served?.path ?? address;
    if (!nameOf(path).includes('.')) return [];
    // A server may put a base before a path in the project, or before an absolute one.
    const tails = served ? path.split('/').map((_, index, all) => all.slice(index + 1).join('/')) : [];
    const unbased = tails.flatMap((tail) => ['/', ...this.settings.roots].map((root) => join(root, tail)));
    const likeliest = (isDependency(`/${path}`) ? [] : this.files.named(nameOf(path)))
      .map((file) => ({ file, shared: sharedTail(file, path) }))
      .sort((a, b) => b.shared - a.shared)
      .slice(0, MOST_NAMESAKES);
    return this.existing([...unbased, ...likeliest.map(({ file }) => file)]);
  }

  /** The file that has the name and the text, and whose path ends most like `address`, if that is one alone. */
  search(address: string, evidence: Evidence): Source | undefined {
    const served = servedPath(address);
    const path = served?.path ?? address;
    const identical = this.namesakeFiles(address).filter(evidence.matches);
    const [best, second] = [...new Map(identical.map((each) => [realPath(each), each])).values()].sort(
      (a, b) => sharedTail(b, path) - sharedTail(a, path),
    );
    if (best === undefined || (second && sharedTail(second, path) === sharedTail(best, path)))
      return undefined;
    if (served) {
      const [prefix, folder] = differingHeads(path, best);
      this.bases.set(served.origin + prefix, folder);
    }
    return this.fileSource(best, true);
  }

  /** The files that the editor has named, and that are no scripts. A server may have made a page of any of them. */
  templateFiles(): string[] {
    return this.existing(this.spellings.named().filter((path) => !isScriptName(path)));
  }

  fileSource(path: string, isFoundByText = false): Source {
    return new FileSource(realPath(path), this.spellings, isFoundByText);
  }
}

/** The path of the file that a web server is asked for. */
function servedPath(url: string): { origin: string; path: string } | undefined {
  if (!isWebUrl(url) || !URL.canParse(url)) return undefined;
  // Node gives an extension's URL no origin.
  const { pathname, protocol, host } = new URL(url);
  return { origin: `${protocol}//${host}`, path: decodeUrlPath(pathname).replace(/\/$/, '/index.html') };
}
