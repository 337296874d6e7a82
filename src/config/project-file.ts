// `.indium.json`
import { dirname, join, resolve } from 'node:path';
import { findNodeAtLocation, getNodeValue, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Node, ParseError } from 'jsonc-parser';
import { isFile, withHome } from '../core/adapter-kit';
import { PROJECT_KEYS } from './keys';
import { mistypedKeys } from './mistyped-keys';
import { lineAt, readTextFile } from './text-file';
import { InvalidKey, isRecord, validate, type Valid } from './validate';

export const PROJECT_FILE = '.indium.json';

/** Keys that we do not know are kept too. */
export type ProjectEntry = Valid<typeof PROJECT_KEYS> & { projectFile: string; resolvedRoot: string };

export function findProjectFile(directory: string): string | undefined {
  const file = join(resolve(withHome(directory)), PROJECT_FILE);
  const parent = dirname(dirname(file));
  return isFile(file) ? file : parent === dirname(file) ? undefined : findProjectFile(parent);
}

/** The entries of the nearest project file at or above `directory`. */
export function projectEntries(directory: string): ProjectEntry[] {
  const file = findProjectFile(directory);
  if (!file)
    throw new Error(`There is no ${PROJECT_FILE} in ${directory} or above it. "indium init" writes one.`);
  const text = readTextFile(file);
  const mistake = (offset: number, message: string): Error =>
    new Error(`${file}:${lineAt(text, offset)}: ${message}`);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [syntax] = errors;
  if (syntax) {
    const problem = printParseErrorCode(syntax.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    const near = text.slice(syntax.offset).split('\n', 1)[0]?.slice(0, 40);
    throw mistake(syntax.offset, `this is not valid JSON: ${problem} ${near ? `at ${near}` : 'at the end'}`);
  }
  const list = tree && findNodeAtLocation(tree, ['configurations']);
  if (list?.type !== 'array')
    throw mistake(
      list?.offset ?? 0,
      '"configurations" must be a list: {"configurations": [{"name": "app", "type": "node"}]}.',
    );
  return (list.children ?? []).map((node) => entryOf(node, file, mistake));
}

function entryOf(
  node: Node,
  projectFile: string,
  mistake: (offset: number, message: string) => Error,
): ProjectEntry {
  const written: unknown = getNodeValue(node);
  if (!isRecord(written)) throw mistake(node.offset, 'each entry of "configurations" must be an object.');
  try {
    const known = validate(PROJECT_KEYS, written);
    return {
      ...written,
      ...known,
      projectFile,
      resolvedRoot: resolve(dirname(projectFile), withHome(known.root || known.webRoot || '.')),
    };
  } catch (error) {
    if (error instanceof InvalidKey)
      throw mistake(
        (findNodeAtLocation(node, error.path) ?? node).offset,
        [error.message, ...mistypedKeys(written)].join(' '),
      );
    throw error;
  }
}

/** An entry with nothing to launch describes a runtime that is started elsewhere. */
export function requestFor(entry: ProjectEntry): 'launch' | 'attach' {
  const { type, program, command, listen, url, extensionPath } = entry;
  return (type === 'node' ? !listen && (command ?? program) : (url ?? extensionPath)) ? 'launch' : 'attach';
}

/** Without a name, the only entry. */
export function projectEntry(directory: string, name: string | undefined): ProjectEntry {
  const entries = projectEntries(directory);
  const entry =
    entries.find((candidate) => (candidate.name ?? '') === name) ??
    (name === undefined && entries.length === 1 ? entries[0] : undefined);
  if (entry) return entry;
  const names = entries.map((candidate) => JSON.stringify(candidate.name ?? '')).join(', ') || 'none';
  throw new Error(
    `${findProjectFile(directory) ?? PROJECT_FILE} has no configuration named "${name ?? ''}". It has: ${names}.`,
  );
}
