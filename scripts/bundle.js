// Bundles the program into a folder that needs no `node_modules`: the npm package and the
// extension both ship just that. One file also starts much sooner than a hundred.
const fs = require('node:fs');
const path = require('node:path');
const v8 = require('node:v8');
const vm = require('node:vm');
const { buildSync } = require('esbuild');
const LOADED_LATE = require('./loaded-late');

const ROOT = path.join(__dirname, '..');

/** Returns the files that went in. */
function build(outdir, entryPoints, external = [], more = {}) {
  const { metafile } = buildSync({
    absWorkingDir: ROOT,
    entryPoints,
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    // `import()` would start Node's ES module loader.
    supported: { 'dynamic-import': false },
    // Optional parts that we never reach: native helpers of `ws`, and a copy of the protocol's description.
    external: ['vscode', 'bufferutil', 'utf-8-validate', './protocol.json', ...external],
    metafile: true,
    logLevel: 'warning',
    ...more,
  });
  return Object.keys(metafile.inputs);
}

function licencesOf(inputs) {
  const folders = new Set(
    inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  return [...folders].map((folder) => {
    const licence = fs.readdirSync(path.join(ROOT, folder)).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.replace(/^.*node_modules\//, '')}\n\n${fs.readFileSync(path.join(ROOT, folder, licence), 'utf8')}`;
  });
}

/** Makes `main.js` the function that `src/cli/start.ts` calls, and saves its bytecode. */
function finishMain(outdir) {
  const file = path.join(outdir, 'main.js');
  const code = LOADED_LATE.reduce(
    (text, name) => text.replaceAll(`require("${name}")`, `require("./vendor/${name}.js")`),
    fs.readFileSync(file, 'utf8'),
  );
  // A single other character would double the size of the text in memory, and the time to read it.
  const ascii = code.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const source = `(function (require, __dirname) {${ascii}\n})`;
  fs.writeFileSync(file, source);
  v8.setFlagsFromString('--no-lazy');
  const script = new vm.Script(source, { filename: 'indium/main.js' });
  // V8 accepts bytecode only if it was saved under the flags that it is loaded under.
  v8.setFlagsFromString('--lazy');
  fs.writeFileSync(path.join(outdir, 'main.bytecode'), script.createCachedData());
}

function bundle(outdir, moreEntries = {}) {
  fs.rmSync(outdir, { recursive: true, force: true });
  const inputs = [
    ...build(
      outdir,
      { main: 'src/cli/main.ts' },
      LOADED_LATE,
      process.env.SOURCE_MAPS ? { sourcemap: 'inline', sourceRoot: `${outdir}/` } : {},
    ),
    ...build(
      outdir,
      {
        indium: 'src/cli/start.ts',
        'preload/relay': 'adapters/runtimes/node/in-program/preload/relay.ts',
        'terminal-runner': 'adapters/runtimes/node/launch/terminal-runner.ts',
        'far-side': 'adapters/runtimes/remote/far-side.ts',
        ...Object.fromEntries(LOADED_LATE.map((name) => [`vendor/${name}`, name])),
        ...moreEntries,
      },
      ['internal/*'],
    ),
    // Any Node that a program starts must be able to parse it. Without a file's URL, coverage reports leave it out.
    ...build(outdir, { 'preload/index': 'adapters/runtimes/node/in-program/preload/index.ts' }, [], {
      target: 'node10',
      footer: { js: '//# sourceURL=indium:preload' },
    }),
    ...build(outdir, { 'preload/shim': 'adapters/runtimes/node/in-program/preload/shim.ts' }, [], {
      target: 'node10',
    }),
    // One function that needs nothing from outside itself, so that it can be sent into a program as text.
    ...build(outdir, { 'wanted-scripts': 'adapters/runtimes/node/in-program/wanted-scripts.ts' }, [], {
      banner: { js: 'module.exports = (require, gate) => { const module = {};' },
      footer: { js: 'return module.exports.wantedFileTest(gate); };' },
      minifyWhitespace: true,
    }),
  ];
  finishMain(outdir);
  const shim = fs.readFileSync(path.join(ROOT, 'adapters/runtimes/node/in-program/preload/node.sh'), 'utf8');
  fs.mkdirSync(path.join(outdir, 'preload/bin'));
  fs.writeFileSync(path.join(outdir, 'preload/bin/node'), shim.replaceAll('\r', ''), { mode: 0o755 });
  fs.copyFileSync(require.resolve('source-map/lib/mappings.wasm'), path.join(outdir, 'vendor/mappings.wasm'));
  fs.writeFileSync(path.join(outdir, 'THIRD-PARTY-NOTICES.txt'), licencesOf(inputs).join('\n\n'));
}

module.exports = { bundle };
