// A lint rule: no file imports one that imports it back, directly or through others. Types count too.
const fs = require('node:fs');
const path = require('node:path');
const { preProcessFile } = require('typescript');

function fileFor(importer, specifier) {
  const base = path.resolve(path.dirname(importer), specifier);
  return specifier.startsWith('.')
    ? [`${base}.ts`, path.join(base, 'index.ts')].find(fs.existsSync)
    : undefined;
}

/** By file, for as long as the file is unchanged. */
const known = new Map();

function importsOf(file) {
  const modified = fs.statSync(file).mtimeMs;
  if (known.get(file)?.modified !== modified) {
    const { importedFiles } = preProcessFile(fs.readFileSync(file, 'utf8'));
    known.set(file, {
      modified,
      files: importedFiles.flatMap(({ fileName }) => fileFor(file, fileName) ?? []),
    });
  }
  return known.get(file).files;
}

/** The files through which `from` imports `to`, if it does. */
function wayBetween(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const way = wayBetween(next, to, seen);
    if (way) return [from, ...way];
  }
  return undefined;
}

module.exports = {
  create: (context) => ({
    ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration) > Literal.source'(
      node,
    ) {
      const imported = fileFor(context.filename, node.value);
      const way = imported && wayBetween(imported, context.filename);
      if (way)
        context.report({
          node,
          message: `An import circle: ${way.map((file) => path.basename(file)).join(' → ')}`,
        });
    },
  }),
};
