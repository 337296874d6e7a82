// The source with blanks in place of its types, which runs without a map: every line stays where it is.
const fs = require('node:fs');
const path = require('node:path');
const { parseSync, traverse } = require('@babel/core');
const { write } = require('./corpus');
const { babel, TYPESCRIPT } = require('./toolchains');

/** Edits, as `[start, end, text]`, for what is more than a type: imports, enums and parameter properties. */
function editsFor(text, filename) {
  const { ast: withoutTypes } = babel(text, filename, { presets: [TYPESCRIPT], ast: true, code: false });
  const imports = withoutTypes.program.body.filter(({ type }) => type === 'ImportDeclaration');
  const kept = new Set(imports.flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name)));
  const edits = [];
  const replace = ({ start, end }, code) =>
    edits.push([start, end, code + text.slice(start, end).replace(/[^\n]/g, '')]);
  const withExtension = ({ value }) => {
    if (!value.startsWith('.')) return JSON.stringify(value);
    const isFile = fs.existsSync(path.resolve(path.dirname(filename), `${value}.ts`));
    return JSON.stringify(value + (isFile ? '.js' : '/index.js'));
  };
  const textOf = ({ start, end }) => text.slice(start, end);
  traverse(parseSync(text, { filename, configFile: false, presets: [TYPESCRIPT] }), {
    ImportDeclaration({ node }) {
      const lines = node.specifiers
        .filter(({ local }) => kept.has(local.name))
        .map((each) => (each.type === 'ImportSpecifier' ? `{ ${textOf(each)} }` : textOf(each)))
        .map((clause) => `import ${clause} from ${withExtension(node.source)};`);
      replace(node, lines.join(' '));
    },
    'ExportNamedDeclaration|ExportAllDeclaration'({ node: { source } }) {
      if (source) replace(source, withExtension(source));
    },
    TSEnumDeclaration({ node }) {
      const members = node.members.map(
        ({ id, initializer }, index) => `${id.name}: ${initializer ? textOf(initializer) : index}`,
      );
      replace(node, `const ${node.id.name} = { ${members.join(', ')} };`);
    },
    TSParameterProperty({ node, parent: { body } }) {
      const { name } = node.parameter.left ?? node.parameter;
      const next = body.body.findIndex(({ expression }) => expression?.callee?.type === 'Super') + 1;
      const at = body.body[next]?.start ?? body.end - 1;
      edits.push([node.start, node.parameter.start, ''], [at, at, `;this.${name} = ${name};`]);
    },
  });
  return edits;
}

/** Returns the arguments with which Node runs it. `more` gives further edits for a file. */
async function strip(dir, files, out, more = () => []) {
  const { default: blankTypes } = await import('ts-blank-space');
  write(path.join(out, 'package.json'), '{ "type": "module" }');
  for (const file of files) {
    const filename = path.join(dir, 'src', file);
    const text = fs.readFileSync(filename, 'utf8');
    const edited = [...editsFor(text, filename), ...more(text, filename)]
      .reverse()
      .sort((a, b) => b[0] - a[0])
      .reduce((result, [start, end, code]) => result.slice(0, start) + code + result.slice(end), text);
    // `<T>value` has no blank form, but means the same as `value`.
    const casts = [];
    const code = blankTypes(edited, (node) => casts.push(node));
    write(path.join(out, file.replace(/ts$/, 'js')), casts.reduce(withoutCast, code));
  }
  return [path.join(out, 'main.js')];
}

function withoutCast(code, { pos, expression }) {
  if (!expression) throw new Error(`Cannot strip the types of: ${code.slice(pos, pos + 80)}`);
  const cast = code.slice(pos, expression.pos).replace(/<.*>/s, (type) => type.replace(/./g, ' '));
  return code.slice(0, pos) + cast + code.slice(expression.pos);
}

module.exports = { strip };
