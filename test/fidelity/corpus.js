// The TypeScript that is measured: the workload, and all that it imports from packages that ship their sources.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

const FOLDERS = {
  '.': 'workload',
  rxjs: 'node_modules/rxjs/src',
  immer: 'node_modules/immer/src',
  ajv: 'node_modules/ajv/lib',
};

function filesIn(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => /(?<!\.d)\.ts$|^refs.*\.json$/.test(name));
}

/** Changes only what keeps a file from being compiled on its own, by any tool. */
function portable(text, typeNames) {
  const baseAt = (offset) => [...text.slice(0, offset).matchAll(/class \w+ extends (\w+)/g)].at(-1)[1];
  return (
    text
      // For ES5, tsc calls a getter of `super` on the prototype.
      .replace(
        /super\.(names)\b/g,
        (_, name, offset) => `Reflect.get(${baseAt(offset)}.prototype, '${name}', this)`,
      )
      .replace(/import \* as (\w+) from (["'](?:[^."'][^"']*|[^"']*\.json)["'])/g, 'import $1 from $2')
      .replace(/^export \{[^}]*\}/gm, (list) =>
        list.replace(/(?<=[{,]\s*)(\w+)/g, (name) => (typeNames.has(name) ? `type ${name}` : name)),
      )
  );
}

/** Writes the corpus into `dir`/src, and returns the names of its files. */
function writeCorpus(dir) {
  for (const [name, folder] of Object.entries(FOLDERS)) {
    const from = path.join(__dirname, folder);
    const texts = filesIn(from).map((file) => [file, fs.readFileSync(path.join(from, file), 'utf8')]);
    const declared = (kinds) =>
      texts.flatMap(([, text]) =>
        [...text.matchAll(new RegExp(`^export (?:${kinds}) (\\w+)`, 'gm'))].map((match) => match[1]),
      );
    const values = new Set(declared('(?:default |abstract )?class|const|function|enum'));
    const types = new Set(declared('interface|type').filter((type) => !values.has(type)));
    for (const [file, text] of texts) {
      const isJson = file.endsWith('.json');
      write(
        path.join(dir, 'src', name, isJson ? `${file}.ts` : file),
        isJson ? `export default ${text}` : portable(text, types),
      );
    }
  }
  fs.symlinkSync(path.join(__dirname, 'node_modules'), path.join(dir, 'node_modules'));
  write(path.join(dir, 'package.json'), '{}');
  write(path.join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions: { target: 'es2022' } }));
  const { metafile } = esbuild.buildSync({
    absWorkingDir: dir,
    entryPoints: ['src/main.ts'],
    bundle: true,
    packages: 'external',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  return Object.keys(metafile.inputs).map((file) => path.relative('src', file));
}

function write(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

module.exports = { write, writeCorpus };
