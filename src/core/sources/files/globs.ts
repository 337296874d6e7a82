import type picomatch from 'picomatch';
import { escapeRegExp } from '../../support/text';

export type PathTest = (pathOrUrl: string) => boolean;

/** A test for a list of globs, in which a later `!glob` takes back what an earlier one matched. */
export async function globTest(globs: string[], roots: string[]): Promise<PathTest> {
  if (globs.length === 0) return () => false;
  const { default: compile } = await import('picomatch');
  const rules = globs.map((glob) => ({
    excludes: glob.startsWith('!'),
    matches: matcher(compile, slashed(glob.replace(/^!/, '')), roots.map(slashed)),
  }));
  return (path) => rules.findLast(({ matches }) => matches(slashed(path)))?.excludes === false;
}

function matcher(compile: typeof picomatch, glob: string, roots: string[]): PathTest {
  const options = { dot: true, nocase: process.platform === 'win32' };
  // Editors expand ${workspaceFolder}, whose brackets and parentheses are no part of the pattern.
  const root = roots.find((folder) =>
    new RegExp(`^${escapeRegExp(folder)}/`, options.nocase ? 'i' : '').test(glob),
  );
  if (root !== undefined) return compile(escapeRegExp(root) + glob.slice(root.length), options);
  const anywhere = /^(\/|\*\*|[a-z]+:)/i.test(glob) ? glob : `**/${glob.replace(/^\.\//, '')}`;
  const matches = compile(anywhere, options);
  // A globstar does not cross the `.` and empty segments that bundlers put into URLs.
  return (path) => matches(path) || matches(path.replace(/\/(\.{0,2}\/)+/g, '/'));
}

function slashed(path: string): string {
  return path.replaceAll('\\', '/');
}
