const assert = require('node:assert/strict');
const { DapDriver, debuggedOnBothRuntimes, project, stopsAt } = require('../../support');

describe('A breakpoint', () => {
  it('with a column after the code of its line stays on that line', async () => {
    const source =
      'let sum = 1;\nif (sum) {\n  sum *= 2; // @last\n}\nif (sum) {\n  sum *= 3;\n}\nconsole.log(sum);\n';
    const app = project({ 'src/main.ts': source, 'plain.js': source }).esbuild();
    for (const [program, file] of [
      ['plain.js', 'plain.js'],
      ['dist/main.js', 'src/main.ts'],
    ]) {
      const breakpoints = [
        app.at(file, 'last', { column: 16 }),
        { file: app.path(file), line: 6, column: 12 },
      ];
      const driver = await new DapDriver().debug(app, program, { breakpoints });
      for (const breakpoint of breakpoints) {
        await stopsAt(driver, breakpoint);
        await driver.resume();
      }
      assert.equal(await driver.finished(), 0);
    }
  });

  it('says that the settings have ruled out its map @slow', async () => {
    const app = project({ 'src/main.ts': 'debugger; // @first' }).esbuild();
    const config = { resolveSourceMapLocations: ['**/elsewhere/**'] };
    const driver = await new DapDriver().debug(app, 'dist/main.js', {
      config,
      breakpoints: [app.at('src/main.ts', 'first')],
    });
    await driver.stopped();
    assert.match(
      await driver.repl('.why'),
      /No source map is read for .*main\.js.*resolveSourceMapLocations/,
    );
  });

  debuggedOnBothRuntimes(DapDriver, (debug) => {
    it('on a built-in function says that it is one @slow', async () => {
      const driver = await debug(
        project({ 'main.js': 'globalThis.bound = (() => 1).bind(null);\ndebugger;' }),
      );
      await driver.stopped();
      for (const name of ['fetch', 'JSON.parse', 'setTimeout'])
        assert.match(await driver.repl(`.stop ${name}`), new RegExp(`${name} is built into the runtime`));
      for (const name of ['later', 'bound'])
        assert.match(await driver.repl(`.stop ${name}`), /Not loaded yet/);
    });
  });
});
