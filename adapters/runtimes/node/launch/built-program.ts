import { readdirSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { compilerFolders } from '../../../../src/config/tsconfig';
import {
  decodeDataUrl,
  fileKey,
  isFile,
  isFolder,
  mapCommentOf,
  parseMap,
  pathOfUrl,
  readIfThere,
} from '../../../../src/core/adapter-kit';

const USUAL_OUTPUT_FOLDERS = ['dist', 'out', 'build', 'lib'];

/** The built file whose map names `program`. It is looked for where builds lie, and never across the workspace. */
export async function builtProgram(program: string, outFiles: string[]): Promise<string | undefined> {
  const { outDir } = await compilerFolders(dirname(program));
  const stated = [
    ...outFiles.map((glob) => glob.replace(/[\\/][^\\/]*[*{][^]*$/, '')),
    ...(outDir === undefined ? [] : [outDir]),
  ];
  const segments = program.replace(/\.[cm]?tsx?$/, '').split(sep);
  const isBuild = (file: string): boolean => isFile(file) && sourcesOf(file).includes(fileKey(program));
  const above = segments.slice(1, -1).map((_, index) => segments.slice(0, -1 - index).join(sep));
  const folders = [
    ...stated,
    dirname(program),
    ...above.flatMap((folder) => USUAL_OUTPUT_FOLDERS.map((name) => join(folder, name))),
  ].filter(isFolder);
  const tails = segments.map((_, index) => segments.slice(-1 - index).join(sep));
  const namesakes = folders.flatMap((folder) =>
    tails.flatMap((tail) => ['.js', '.mjs', '.cjs'].map((extension) => join(folder, tail + extension))),
  );
  // A bundle may have any name.
  const others = (): string[] =>
    folders.flatMap((folder) =>
      readdirSync(folder, { encoding: 'utf8', recursive: stated.includes(folder) })
        .filter((name) => /\.[cm]?js$/.test(name))
        .map((name) => join(folder, name)),
    );
  return [...stated, ...namesakes].find(isBuild) ?? others().find(isBuild) ?? namesakes.find(isFile);
}

function sourcesOf(file: string): string[] {
  const reference = mapCommentOf(readIfThere(file) ?? '');
  if (reference === undefined) return [];
  const inline = reference.startsWith('data:');
  const mapFile = inline ? file : ([resolve(dirname(file), reference), `${file}.map`].find(isFile) ?? file);
  const text = inline ? decodeDataUrl(reference) : (readIfThere(mapFile) ?? '');
  try {
    const names = parseMap(text).flatMap(({ sources }) => sources.map(({ name }) => name));
    // webpack's names are relative to the project, which is most often the folder above the output.
    return names.map((name) =>
      fileKey(pathOfUrl(name) ?? resolve(dirname(mapFile), name.replace(/^webpack:\/\/.*?\/\.\//, '../'))),
    );
  } catch {
    // Not the build that we look for. If it runs all the same, its map is reported then.
    return [];
  }
}
