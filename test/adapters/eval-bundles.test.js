// A page whose bundle evaluates many modules is not held at each of them. Nothing may be missed for that.
const assert = require('node:assert/strict');
const esbuild = require('esbuild');
const { assertAt, needsBrowser, project, serve, stopsAt, throughBothHeads } = require('../support');

const FILLERS = Array.from({ length: 200 }, (_, index) => `filler${index}.js`);

/** Hands webpack the map that a built file brings, as source-map-loader does. */
const MAP_LOADER = `module.exports = function (text) {
  this.callback(null, text, JSON.parse(require('node:fs').readFileSync(this.resourcePath + '.map', 'utf8')));
};`;

async function bundled() {
  const app = project({
    ...Object.fromEntries(FILLERS.map((name) => [`src/${name}`, 'export default 1;'])),
    'src/main.js': `${[...FILLERS, 'Wanted.js', 'pauses.js', '../lib/index.js'].map((name) => `import './${name}';\n`).join('')}import('./lazy.js');`,
    'src/Wanted.js': 'export {};\nglobalThis.wanted = 1; // @first',
    'src/pauses.js': 'debugger; // @debugger\nglobalThis.next = 1; // @next\nexport {};',
    'src/lazy.js': "export {};\nglobalThis.lazy = 1; // @first\nthrow new Error('late'); // @throw",
    'lib/written.ts': 'globalThis.before = 1;\nglobalThis.written = 1 as number; // @first',
    'map-loader.js': MAP_LOADER,
    'dist/index.html': '<script src="main.js"></script>',
  });
  const { code, map } = esbuild.transformSync(app.read('lib/written.ts'), {
    loader: 'ts',
    sourcemap: true,
    sourcefile: app.path('lib/written.ts'),
  });
  app.write({ 'lib/index.js': code, 'lib/index.js.map': map });
  return app.webpack({
    target: 'web',
    devtool: 'eval-source-map',
    module: { rules: [{ test: /index\.js$/, use: app.path('map-loader.js') }] },
  });
}

throughBothHeads('A bundle of evaluated modules in Chrome', (Driver) => {
  before(needsBrowser);

  it('stops wherever it should, also after a reload, and is held only a few times', async () => {
    const app = await bundled();
    const [wanted, written, lazy] = ['src/Wanted.js', 'lib/written.ts', 'src/lazy.js'].map((file) =>
      app.at(file, 'first'),
    );
    const driver = new Driver({ args: ['--log', app.path('log')] });
    await driver.browse(app, `${await serve(app)}dist/`, { breakpoints: [wanted, written] });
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
});
