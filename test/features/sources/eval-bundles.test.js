// A page whose bundle evaluates many modules is not held at each of them. Nothing may be missed for that.
const assert = require('node:assert/strict');
const esbuild = require('esbuild');
const fc = require('fast-check');
const { stemInBase64 } = require('../../../dist/adapters/runtimes/chrome/base64-pattern');
const { assertAt, needsBrowser, project, serve, stopsAt, throughBothHeads, visit } = require('../../support');

const FILLERS = Array.from({ length: 200 }, (_, index) => `filler${index}.js`);

/** Hands webpack the map that a built file brings, as source-map-loader does. */
const MAP_LOADER = `module.exports = function (text) {
  this.callback(null, text, JSON.parse(require('node:fs').readFileSync(this.resourcePath + '.map', 'utf8')));
};`;

/** Sources that reach the bundle through a built file with another name. */
const BUILT_FROM = { lib: 'written.ts', 'lazy-lib': 'Größe [id].ts', 'later-lib': 'App.ts' };

async function bundled(otherNames, otherFiles) {
  const app = project({
    ...Object.fromEntries(FILLERS.map((name) => [`src/${name}`, 'export default 1;'])),
    'src/main.js': `${[...FILLERS, 'Wanted.js', 'pauses.js', '../lib/index.js', '../later-lib/index.js'].map((name) => `import './${name}';\n`).join('')}import('./lazy.js');`,
    'src/first.js': "globalThis.first = 1; // @first\nrequire('./main.js');",
    'src/Wanted.js': 'export {};\nglobalThis.wanted = 1; // @first',
    'src/pauses.js': 'debugger; // @debugger\nglobalThis.next = 1; // @next\nexport {};',
    'src/lazy.js':
      "import '../lazy-lib/index.js';\nglobalThis.lazy = 1; // @first\nthrow new Error('late'); // @throw",
    'map-loader.js': MAP_LOADER,
    'dist/index.html': '<script src="main.js"></script>',
    ...otherFiles,
  });
  for (const [folder, name] of Object.entries({ ...BUILT_FROM, ...otherNames })) {
    const source = 'globalThis.before = 1;\nglobalThis.written = 1 as number; // @first';
    const sourcefile = app.path(`${folder}/${name}`);
    const { code, map } = esbuild.transformSync(source, { loader: 'ts', sourcemap: true, sourcefile });
    app.write({
      [`${folder}/${name}`]: source,
      [`${folder}/index.js`]: code,
      [`${folder}/index.js.map`]: map,
    });
  }
  return app.webpack({
    entry: './src/first.js',
    target: 'web',
    devtool: 'eval-source-map',
    module: { rules: [{ test: /index\.js$/, use: app.path('map-loader.js') }] },
  });
}

throughBothHeads('A bundle of evaluated modules in Chrome @slow', (Driver) => {
  before(needsBrowser);

  it('stops wherever it should, also after a reload, and is held only a few times', async () => {
    const app = await bundled();
    const [wanted, written, lazy] = ['src/Wanted.js', 'lib/written.ts', 'src/lazy.js'].map((file) =>
      app.at(file, 'first'),
    );
    const driver = new Driver({ args: ['--log', app.path('log')] });
    await visit(driver, app, `${await serve(app)}dist/`, { breakpoints: [wanted, written] });
    for (const round of ['load', 'reload']) {
      await stopsAt(driver, wanted);
      if (round === 'load') await Promise.all([driver.addBreakpoint(lazy), driver.repl('.catch all')]);
      await driver.resume();
      await stopsAt(driver, app.at('src/pauses.js', 'debugger'));
      assertAt(await driver.step('over'), app.at('src/pauses.js', 'next'));
      for (const next of [written, lazy, app.at('src/lazy.js', 'throw')]) {
        await driver.resume();
        await stopsAt(driver, next);
      }
      await driver.repl('.reload');
    }
    assert.ok(app.read('log').match(/"reason":"instrumentation"/g).length < FILLERS.length / 4);
  });

  it('stops in the first module, and in sources that a lazy chunk or a later breakpoint brings in', async () => {
    const app = await bundled();
    const [first, inChunk, later] = ['src/first.js', 'lazy-lib/Größe [id].ts', 'later-lib/App.ts'].map(
      (file) => app.at(file, 'first'),
    );
    const driver = new Driver();
    await visit(driver, app, `${await serve(app)}dist/`, { breakpoints: [first, inChunk] });
    await stopsAt(driver, first);
    await driver.addBreakpoint(later);
    for (const next of [app.at('src/pauses.js', 'debugger'), later, inChunk]) {
      await driver.resume();
      await stopsAt(driver, next);
    }
  });

  it('stops in a second build that has the same module names, and that a loader evaluates', async () => {
    const harmless = { 'src/lazy.js': '' };
    const [host, guest] = [await bundled({}, harmless), await bundled({ lib: 'guest.ts' }, harmless)];
    host.write({
      'lib/guest.ts': guest.read('lib/guest.ts'),
      'dist/guest.js': guest.read('dist/main.js'),
      'dist/index.html': `<script src="main.js"></script><script>
        fetch('guest.js').then(async (reply) => (0, eval)(await reply.text() + '\\n//# sourceURL=' + reply.url));
      </script>`,
    });
    const [own, guests, pauses] = [
      host.at('lib/written.ts', 'first'),
      host.at('lib/guest.ts', 'first'),
      host.at('src/pauses.js', 'debugger'),
    ];
    const driver = await visit(new Driver(), host, `${await serve(host)}dist/`, {
      breakpoints: [own, guests],
    });
    for (const round of [
      [pauses, own, pauses, guests],
      [pauses, own, pauses, guests],
    ]) {
      for (const [index, next] of round.entries()) {
        if (index > 0) await driver.resume();
        await stopsAt(driver, next);
      }
      await driver.repl('.reload');
    }
  });
});

describe('The search for a file in Base64', () => {
  const finds = (stem, text) => new RegExp(stemInBase64(stem)).test(Buffer.from(text).toString('base64'));

  it('finds its name at any offset, in any case, and however it is escaped', () => {
    const stem = fc.oneof(fc.stringMatching(/^[\w.-]{1,12}$/), fc.string({ unit: 'grapheme', minLength: 1 }));
    const spelling = fc.constantFrom(String, encodeURIComponent, (name) => JSON.stringify(name).slice(1, -1));
    const [before, after] = [fc.constantFrom('"', '/', '\\'), fc.constantFrom('.ts"', '?x"', '"')];
    fc.assert(
      fc.property(fc.string(), before, stem, spelling, after, (lead, opening, name, spell, closing) => {
        const lowered = name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
        return finds(lowered, lead + opening + spell(name) + closing);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('passes over a word that merely contains the name', () => {
    for (const lead of ['', ' ', '  ']) assert.equal(finds('app', `${lead}{"mappings":"/apple.js"}`), false);
  });
});
