// Bundles the program: one file starts much sooner than a hundred.
const fs = require('node:fs');
const path = require('node:path');
const v8 = require('node:v8');
const vm = require('node:vm');
const { buildSync } = require('esbuild');
const { dependencies } = require('../package.json');

const ROOT = path.join(__dirname, '..');

/** The licences of the packages that have gone into a bundle. */
function notices({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  return [...folders]
    .map((folder) => {
      const licence = fs.readdirSync(path.join(ROOT, folder)).find((name) => /^licen[cs]e/i.test(name));
      return `${folder.replace(/^.*node_modules\//, '')}\n\n${fs.readFileSync(path.join(ROOT, folder, licence), 'utf8')}`;
    })
    .join('\n\n');
}

/** Makes `main.js` the function that `src/start.ts` calls, and compiles all of it. */
function saveBytecode(outdir) {
  const file = path.join(outdir, 'main.js');
  const source = `(function (require, __dirname) {${fs.readFileSync(file, 'utf8')}\n})`;
  fs.writeFileSync(file, source);
  v8.setFlagsFromString('--no-lazy');
  const script = new vm.Script(source, { filename: 'indium/main.js' });
  // V8 accepts bytecode only if it was saved under the flags that it is loaded under.
  v8.setFlagsFromString('--lazy');
  fs.writeFileSync(path.join(outdir, 'main.bytecode'), script.createCachedData());
}

/** With `standalone`, the result needs no `node_modules`. */
function bundle(outdir, { standalone = false, entries = {} } = {}) {
  fs.rmSync(outdir, { recursive: true, force: true });
  const { metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints: {
      indium: 'src/start.ts',
      main: 'src/cli.ts',
      'preload/index': 'adapters/node/preload/index.ts',
      'terminal-runner': 'adapters/node/terminal-runner.ts',
      ...entries,
    },
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    // `import()` would start Node's ES module loader.
    supported: { 'dynamic-import': false },
    external: ['vscode', 'bufferutil', 'utf-8-validate', ...(standalone ? [] : Object.keys(dependencies))],
    metafile: true,
    logLevel: 'warning',
  });
  saveBytecode(outdir);
  fs.writeFileSync(path.join(outdir, 'THIRD-PARTY-NOTICES.txt'), notices(metafile));
  if (standalone)
    fs.copyFileSync(require.resolve('source-map/lib/mappings.wasm'), path.join(outdir, 'mappings.wasm'));
}

module.exports = { bundle };

if (require.main === module) {
  bundle(path.join(ROOT, 'dist/bin'));
  const { projectFileSchema } = require('../dist/src/config/json-schema');
  fs.writeFileSync(path.join(ROOT, 'dist/indium.schema.json'), JSON.stringify(projectFileSchema(), null, 2));
}
