// The two spellings of `sourceMapPathOverrides`.
import { escapeRegExp, type PathOverride } from '../core/adapter-kit';

function asReplacement(text: string): string {
  return text.replaceAll('$', '$$$$');
}

/** Of launch configurations: the whole name must match, and the longest pattern is tried first. */
export function wildcardOverrides(
  overrides: Record<string, string>,
  expand: (text: string) => string,
): PathOverride[] {
  return Object.entries(overrides)
    .sort(([a], [b]) => b.length - a.length)
    .map(([from, to]) => {
      const parts = from
        .split(/(\?:\*|\*)/)
        .map((part) => (part === '*' ? '(.*)' : part === '?:*' ? '.*?' : escapeRegExp(part)));
      let group = 0;
      const replacement = to
        .split('*')
        .map((part) => asReplacement(expand(part)))
        .reduce((done, part) => `${done}$0${++group}${part}`);
      // Without a wildcard, the pattern is a prefix.
      return { pattern: new RegExp(`^${parts.join('')}`, 'is'), replacement };
    });
}

/** Of `.indium.json`. */
export function regExpOverrides(overrides: Record<string, string>, root: string): PathOverride[] {
  return Object.entries(overrides).map(([from, to]) => ({
    pattern: new RegExp(from),
    replacement: to.replace(/\$\{(root|webRoot)\}/g, () => asReplacement(root)),
  }));
}
