const assert = require('node:assert/strict');
const esbuild = require('esbuild');
const { DapDriver, needsBrowser, project, serve, stopsAt, visit } = require('../../support');

describe('Maps that would hold the program up', () => {
  it('are read once each, however often they name each other', async () => {
    const app = project({ '7.js': 'debugger; // @stop' });
    for (let index = 0; index < 7; index++) {
      app.write({
        [`${index}.js`]: `debugger;\n//# sourceMappingURL=${index}.map`,
        [`${index}.map`]: {
          version: 3,
          sources: Array(30).fill(`${index + 1}.js`),
          names: [],
          mappings: 'AAAA',
        },
      });
    }
    const driver = await new DapDriver().debug(app, '0.js', {
      breakpoints: [{ file: app.path('other.js'), line: 1 }],
    });
    await stopsAt(driver, app.at('7.js', 'stop'));
  });

  describe('in a page', () => {
    before(needsBrowser);

    it('delay no breakpoint, are asked for once, and are used when they come @slow', async () => {
      const source = 'type A = 1;\nglobalThis.late = (): void => {\n  console.log(1); // @late\n};';
      const { code, map } = esbuild.transformSync(source, {
        loader: 'ts',
        sourcemap: true,
        sourcefile: 'late.ts',
      });
      const names = Array.from({ length: 10 }, (_, index) => `silent${index}.js`);
      const vendor = project(
        Object.fromEntries(names.map((name) => [name, `${code}//# sourceMappingURL=${name}.map`])),
      );
      const unanswered = [];
      const vendorUrl = await serve(
        vendor,
        ({ url }, response) => url.endsWith('.map') && unanswered.push({ url, response }),
      );
      const app = project({
        'late.ts': source,
        'src/main.ts': 'type B = 1;\nconsole.log(2); // @first',
        'index.html': [...names.map((name) => vendorUrl + name), 'dist/main.js']
          .map((url) => `<script src="${url}"></script>`)
          .join(''),
      }).esbuild();
      const [first, late] = [app.at('src/main.ts', 'first'), app.at('late.ts', 'late')];
      const driver = await visit(new DapDriver(), app, await serve(app), { breakpoints: [first] });
      await stopsAt(driver, first);
      await driver.repl('.reload');
      await stopsAt(driver, first);
      assert.deepEqual(
        unanswered.map(({ url }) => url).sort(),
        names.map((name) => `/${name}.map`),
      );
      assert.equal(driver.output('console').match(/has not answered yet/g).length, names.length);

      const id = await driver.addBreakpoint(late);
      for (const { response } of unanswered) response.end(map);
      assert.equal(await driver.landed(id), late.line);
    });
  });
});
