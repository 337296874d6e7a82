export interface PathOverride {
  pattern: RegExp;
  /** May refer to the pattern's groups as `$1`; a literal dollar is `$$`. */
  replacement: string;
}

/** The part of a configuration that the core acts on, whatever the runtime. */
export interface Settings {
  /** Whether the runtime is ours to end. */
  launched: boolean;
  /** Whether a program that is asked to end may take as long as it likes. */
  polite: boolean;
  cwd: string;
  /** The project's folders, the most specific first. URL paths resolve under them. */
  roots: string[];
  /** Those of `roots` that the user has named. A web page may have files read only from these. */
  namedRoots: string[];
  /** URL prefix to folder. */
  pathMapping: Record<string, string>;
  remote?: { localRoot: string; remoteRoot: string };
  sourceMaps: boolean;
  overrides: PathOverride[];
  /** Globs for the scripts whose maps are used; all if absent. */
  mapLocations?: string[];
  skipFiles: string[];
  smartStep: boolean;
  /** The user's code for how objects read, and for which properties they show. */
  generators: { description?: string; properties?: string };
  /** Whether a step stops in the runtime's own code. */
  stepsIntoRuntime: boolean;
  /** `light` takes a runtime's own cheaper way, where it has one, in place of V8's full recording. */
  asyncStacks: 'none' | 'light' | 'full';
  /** Set if statements are recorded: those in the files that match, or else all of the user's own. */
  record?: { globs: string[] | undefined };
  stopOnEntry?: { program: string | undefined };
}
