/** Which new scripts must not run before the core has seen them. */
export interface WantedScripts {
  /** Those that hold one of these files, themselves or through their map. */
  files: string[];
  /** False when settings move paths, so that only a file's name can be trusted. */
  exactPaths: boolean;
  /** Those whose text or map contains one of these words. */
  words: string[];
  modules: boolean;
  all: boolean;
}
