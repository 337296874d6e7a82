// A bundler may put an enum's values in place of its uses, and keep neither the enum nor its file in the map.
// The values then come from the sources on disk.
import { dirname, resolve } from 'node:path';
import { isFile, readIfThere } from '../../sources/files/disk';
import type { AnyNode } from '../../support/syntax';
import { parseWritten } from '../alignment/written-source';

interface Enum {
  type: string;
  id?: { name?: string };
  members?: { id: { name?: string; value?: string }; initializer?: AnyNode }[];
}

/** The members that `declaration` gives a literal or counts up to. Undefined if it is no enum. */
export function valuesOfEnum(declaration: AnyNode | null | undefined): Map<string, unknown> | undefined {
  const { type, members = [] } = (declaration ?? {}) as Partial<Enum>;
  if (type !== 'TSEnumDeclaration') return undefined;
  const values = new Map<string, unknown>();
  let last: unknown = -1;
  for (const { id, initializer } of members) {
    const counted = typeof last === 'number' ? last + 1 : undefined;
    last = initializer ? (initializer.type === 'Literal' ? initializer.value : undefined) : counted;
    if (last !== undefined) values.set(id.name ?? id.value ?? '', last);
  }
  return values;
}

/** The enum that the file at `importer` imports as `name` from `specifier`, also through re-exports. */
export async function importedEnum(
  importer: string,
  specifier: unknown,
  name: string,
  seen = new Set<string>(),
): Promise<Map<string, unknown> | undefined> {
  if (typeof specifier !== 'string' || !specifier.startsWith('.')) return undefined;
  const base = resolve(dirname(importer), specifier.replace(/\.[cm]?[jt]s$/, ''));
  const path = ['.ts', '.tsx', '.mts', '.cts', '/index.ts'].map((end) => base + end).find(isFile);
  if (path === undefined || seen.has(path)) return undefined;
  seen.add(path);
  const text = readIfThere(path) ?? '';
  const mayLeadOn = text.includes(name) || text.includes('export *');
  const program = mayLeadOn ? await parseWritten(text, path.endsWith('x') ? 'tsx' : 'ts') : undefined;
  for (const node of program?.type === 'Program' ? program.body : []) {
    if (node.type !== 'ExportNamedDeclaration' && node.type !== 'ExportAllDeclaration') continue;
    if ('declaration' in node && (node.declaration as Enum | null)?.id?.name === name)
      return valuesOfEnum(node.declaration);
    const passesOn =
      node.type === 'ExportAllDeclaration' ||
      node.specifiers.some(({ exported }) => 'name' in exported && exported.name === name);
    const found = passesOn ? await importedEnum(path, node.source?.value, name, seen) : undefined;
    if (found) return found;
  }
  return undefined;
}
