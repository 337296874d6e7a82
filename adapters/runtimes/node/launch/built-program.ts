import { readdirSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { compilerFolders } from '../../../../src/config/tsconfig';
import {
  decodeDataUrl,
  fileKey,
  fileStats,
  isFile,
  isFolder,
  mapCommentOf,
  parseMap,
  pathOfUrl,
  readIfThere,
  sameText,
} from '../../../../src/core/adapter-kit';

const USUAL_OUTPUT_FOLDERS = ['dist', 'out', 'build', 'lib'];
const RELATIVE_IMPORT = /\b(?:require|import|from)\s*\(?\s*["'](\.\.?\/[^"']*)["']/g;
const MOST_FILES_CHECKED = 500;

/** The built file whose map names `program`. It is looked for where builds lie, and never across the workspace. */
export async function builtProgram(program: string, outFiles: string[]): Promise<string | undefined> {
  const { outDir } = await compilerFolders(dirname(program));
  const stated = [
    ...outFiles.map((glob) => glob.replace(/[\\/][^\\/]*[*{][^]*$/, '')),
    ...(outDir === undefined ? [] : [outDir]),
  ];
  const segments = program.replace(/\.[cm]?tsx?$/, '').split(sep);
  const key = fileKey(program);
  const isBuild = (file: string): boolean =>
    isFile(file) && sourcesOf(file).some(({ path }) => fileKey(path) === key);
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

interface BuiltFrom {
  path: string;
  /** The text that was compiled, if the map holds it. */
  content: string | undefined;
}

function sourcesOf(file: string, code = readIfThere(file) ?? ''): BuiltFrom[] {
  const reference = mapCommentOf(code);
  if (reference === undefined) return [];
  const inline = reference.startsWith('data:');
  const mapFile = inline ? file : ([resolve(dirname(file), reference), `${file}.map`].find(isFile) ?? file);
  const text = inline ? decodeDataUrl(reference) : (readIfThere(mapFile) ?? '');
  try {
    // webpack's names are relative to the project, which is most often the folder above the output.
    return parseMap(text)
      .flatMap(({ sources }) => sources)
      .map(({ name, content }) => ({
        path: pathOfUrl(name) ?? resolve(dirname(mapFile), name.replace(/^webpack:\/\/.*?\/\.\//, '../')),
        content,
      }));
  } catch {
    // Not the build that we look for. If it runs all the same, its map is reported then.
    return [];
  }
}

/** The sources that have been edited since `built` was made, or since a file was that it imports by a relative path. */
export function editedSources(program: string, built: string): string[] {
  const timeOf = (path: string): number => fileStats(path)?.mtimeMs ?? 0;
  const edited = new Set<string>();
  const files = new Set([built]);
  for (const file of files) {
    const code = readIfThere(file) ?? '';
    const sources = sourcesOf(file, code);
    const builtAt = timeOf(file);
    if (file === built && sources.length === 0) sources.push({ path: program, content: undefined });
    for (const { path, content } of sources)
      if (timeOf(path) > builtAt && !sameText(content, readIfThere(path))) edited.add(path);
    for (const [, name = ''] of code.matchAll(RELATIVE_IMPORT)) {
      const path = resolve(dirname(file), name);
      const found = [path, `${path}.js`, join(path, 'index.js')].find(isFile);
      if (found && files.size < MOST_FILES_CHECKED) files.add(found);
    }
  }
  return [...edited];
}
