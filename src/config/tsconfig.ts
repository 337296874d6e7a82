// Where TypeScript's compiler puts a project's build.
import { dirname, join, resolve } from 'node:path';
import { isFile, readIfThere } from '../core/adapter-kit';
import { isRecord } from './validate';

/** Absolute paths. */
export interface CompilerFolders {
  outDir?: string;
  rootDir?: string;
}

/** From the nearest `tsconfig.json` at or above `folder`, with the files that it extends. */
export async function compilerFolders(folder: string): Promise<CompilerFolders> {
  const file = join(folder, 'tsconfig.json');
  if (isFile(file)) return foldersIn(file, folder, []);
  return dirname(folder) === folder ? {} : compilerFolders(dirname(folder));
}

async function foldersIn(file: string, project: string, heirs: string[]): Promise<CompilerFolders> {
  const { parse } = await import('jsonc-parser');
  const config: unknown = heirs.includes(file) ? undefined : parse(readIfThere(file) ?? '');
  if (!isRecord(config)) return {};
  const folders: CompilerFolders = {};
  for (const name of [config.extends].flat()) {
    const base = typeof name === 'string' ? baseFile(name, dirname(file)) : undefined;
    if (base) Object.assign(folders, await foldersIn(base, project, [...heirs, file]));
  }
  for (const key of ['outDir', 'rootDir'] as const) {
    const value = isRecord(config.compilerOptions) ? config.compilerOptions[key] : undefined;
    if (typeof value === 'string')
      folders[key] = resolve(
        dirname(file),
        value.replace('${configDir}', () => project),
      );
  }
  return folders;
}

/** `name` is a path, or a package or a file in one. */
function baseFile(name: string, folder: string): string | undefined {
  const isPath = /^\.\.?[\\/]/.test(name);
  const start = resolve(folder, isPath ? '' : 'node_modules', name);
  const found = [start, `${start}.json`, join(start, 'tsconfig.json')].find(isFile);
  return found ?? (isPath || dirname(folder) === folder ? undefined : baseFile(name, dirname(folder)));
}
