import { dirname, join, resolve } from 'node:path';
import { addressOf, readingsOf, relativeNames, withSlashes } from '../../injected/map-paths';
import type { Settings } from '../../runtime/settings';
import { isFile, readIfThere, realPath } from '../files/disk';
import { sameText } from '../files/freshness';
import {
  ancestorsOf,
  decodeUrlPath,
  isAbsolutePath,
  pathOfUrl,
  rebase,
  segmentsUnder,
  withoutQuery,
} from '../files/paths';
import { FileSource, type Source, type Spellings } from '../files/source';

/** Where a name in a map leads. */
export interface Resolution {
  /** The name as an absolute path or URL. */
  address: string;
  file: Source | undefined;
}

/** Turns the URLs of scripts and the names in their maps into files, by looking only where they point. */
export class Resolver {
  private readonly realRoots: string[];

  /** A web page is not trusted: with `confined`, nothing it names is read unless it lies in the project. */
  constructor(
    private readonly settings: Settings,
    private readonly spellings: Spellings,
    private readonly confined: boolean,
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

  scriptFile(url: string): Source | undefined {
    // What a dev server sends for `App.vue` or `style.css` is code made from the file, never the file.
    const isMade =
      /^https?:/.test(url) && /\.(?!([cm]?js|html?)$)\w+$/.test(withoutQuery(url).replace(/^.*\//, ''));
    return isMade ? undefined : this.choose(this.candidatesOfUrl(url), undefined);
  }

  /** `name` is an entry of a map's `sources`, with `sourceRoot` applied. */
  mapSource(name: string, mapUrl: string, content: string | undefined): Resolution {
    const override = this.settings.overrides.find(({ pattern }) => pattern.test(name));
    if (override) {
      const path = resolve(this.settings.cwd, name.replace(override.pattern, override.replacement));
      const file = this.choose([path, withoutQuery(path)], content);
      if (file) return { address: path, file };
    }
    const address = addressOf(name, mapUrl, (url) => this.localPath(url));
    const direct = isAbsolutePath(address) ? readingsOf(address) : this.candidatesOfUrl(address);
    // Absolute paths in a served map are often the build machine's, which is this one.
    const asWritten = isAbsolutePath(name) ? [this.localPath(name) ?? name] : [];
    const file =
      this.choose([...asWritten, ...direct], content) ??
      this.choose(this.guesses(withSlashes(name), mapUrl), content);
    return { address, file };
  }

  private candidatesOfUrl(url: string): string[] {
    const local = this.localPath(url);
    if (local !== undefined) return [local];
    if (!/^https?:/.test(url) || !URL.canParse(url)) return [];
    const { pathname, origin } = new URL(url);
    const path = decodeUrlPath(pathname).replace(/\/$/, '/index.html');
    const mapped = Object.entries(this.settings.pathMapping)
      .sort(([a], [b]) => b.length - a.length)
      .flatMap(([prefix, folder]) => {
        const start = `/${prefix.replace(origin, '')}/`.replace(/\/+/g, '/');
        return path.startsWith(start) ? [join(folder, path.slice(start.length))] : [];
      });
    // Vite serves files from outside its root under /@fs/.
    const outside = /^\/@fs\/(.*)/s.exec(path)?.[1];
    if (outside !== undefined) return [...mapped, isAbsolutePath(outside) ? outside : `/${outside}`];
    return [
      ...mapped,
      ...this.settings.roots.flatMap((root) => [join(root, path), join(root, 'public', path)]),
    ];
  }

  /**
   * Bundlers write names relative to a folder that the map does not state. It lies at or above
   * the build, so the nearest match is the build's own package and not a namesake.
   */
  private guesses(name: string, mapUrl: string): string[] {
    if (pathOfUrl(name) !== undefined || /^https?:/.test(name)) return [];
    const mapPath = this.localPath(mapUrl);
    const { roots } = this.settings;
    const folders =
      mapPath === undefined
        ? [...roots, ...roots.flatMap(ancestorsOf)]
        : [...ancestorsOf(dirname(mapPath)), ...roots];
    const tails = relativeNames(name);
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

  /** The first candidate that exists, unless a later one has exactly the text that the map recorded. */
  private choose(candidates: string[], content: string | undefined): Source | undefined {
    const files = [...new Set(candidates)].filter((path) => isFile(path) && this.mayRead(path));
    const identical =
      files.length > 1 && content !== undefined
        ? files.find((path) => sameText(readIfThere(path), content))
        : undefined;
    const chosen = identical ?? files[0];
    return chosen === undefined ? undefined : this.fileSource(chosen);
  }

  fileSource(path: string): Source {
    return new FileSource(realPath(path), this.spellings);
  }
}
