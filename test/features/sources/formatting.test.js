const assert = require('node:assert/strict');
const fs = require('node:fs');
const acorn = require('acorn');
const esbuild = require('esbuild');
const { formatScript } = require('../../../dist/src/core/sources/listings/formatter');
const { ScriptText } = require('../../../dist/src/core/sources/position');
const {
  DapDriver,
  assertAt,
  debuggedOnBothRuntimes,
  needsBrowser,
  project,
  serve,
  stopsAt,
  throughBothHeads,
  visit,
} = require('../../support');

const PADDING = `var padding="${'x'.repeat(1000)}";`;
const CODE =
  'function price(t){if(!t)return 0;let e=0;for(const n of t)e+=n,note(n);return e}function note(t){seen.push(t)}' +
  'var seen=[];debugger;price(),console.log("sum",price([1,2]));';

async function lineAt(driver, frame) {
  return (await driver.sourceText(frame)).split('\n')[frame.line - 1].trim();
}

async function placeOf(driver, text) {
  const lines = (await driver.sourceText(driver.stop)).split('\n');
  return { file: driver.stop.file, line: lines.findIndex((line) => line.trim() === text) + 1 };
}

throughBothHeads('Minified code without a map', (Driver) => {
  debuggedOnBothRuntimes(Driver, (run) => {
    it('is shown formatted, with its steps and frames', async () => {
      const driver = await run(project({ 'main.js': PADDING + CODE }));
      const visited = [await lineAt(driver, await driver.stopped())];
      for (const kind of 'over into over over over into over over over over over into'.split(' '))
        visited.push(await lineAt(driver, await driver.step(kind)));
      assert.deepEqual(visited, [
        'debugger;',
        'price(),',
        'if (!t)',
        'return 0;',
        'return 0;',
        'console.log("sum", price([1, 2]));',
        'if (!t)',
        'let e = 0;',
        'for (const n of t)',
        'for (const n of t)',
        'e += n,',
        'note(n);',
        'seen.push(t)',
      ]);
      assert.equal(await lineAt(driver, driver.stop.frames[1]), 'note(n);');
    });

    it('stops at breakpoints in that text, also when it is loaded again', async () => {
      const app = project({ 'main.js': PADDING + CODE });
      const driver = await run(app);
      await driver.stopped();
      const [loop, note] = [await placeOf(driver, 'for (const n of t)'), await placeOf(driver, 'note(n);')];
      for (const breakpoint of [loop, { ...note, condition: 'n > 1' }])
        await driver.addBreakpoint(breakpoint);
      for (const place of [loop, note]) {
        await driver.resume();
        await stopsAt(driver, place);
      }
      assert.equal(await driver.evaluate('e'), '3');
      await driver.resume();
      await driver.logged(/sum 3/);

      const first = { file: loop.file, line: 1 };
      await stopsAt(await run(app, { breakpoints: [first] }), first);
    });

    it('stays as it is with a breakpoint in the file, until .pretty', async () => {
      const app = project({ 'main.js': PADDING + CODE });
      const raw = {
        file: app.path('main.js'),
        line: 1,
        column: PADDING.length + CODE.indexOf('seen.push') + 1,
      };
      const driver = await run(app, { breakpoints: [raw] });
      await stopsAt(driver, raw);
      await driver.resume();
      await stopsAt(driver, raw);
      assert.equal(await driver.evaluate('.pretty'), 'main.js is shown formatted.');
      assert.equal(await lineAt(driver, await driver.stopped()), 'seen.push(t)');
      assert.equal(await driver.evaluate('.pretty'), 'main.js is shown as it is.');
      assert.equal((await stopsAt(driver, raw)).column, raw.column);
    });
  });

  it('is formatted for a stop on its long line whatever its callers, in a folder of any name', async () => {
    const app = project({ 'C#/main.js': `${PADDING}function f(){debugger;f.done=1}\nf()` });
    const driver = await new Driver().debug(app, 'C#/main.js');
    assert.equal(await lineAt(driver, await driver.stopped()), 'debugger;');
    const place = await placeOf(driver, 'f.done = 1');
    await driver.addBreakpoint(place);
    await driver.resume();
    await stopsAt(driver, place);
  });

  it('keeps its breakpoints in Chrome, in a page whose length varies @slow', async function () {
    needsBrowser.call(this);
    const page = (token) => ({ 'index.html': `<meta content="${token}"><script>${PADDING + CODE}</script>` });
    const app = project(page('a'));
    const driver = await visit(new Driver(), app, await serve(app));
    await driver.stopped();
    const place = await placeOf(driver, 'let e = 0;');
    await driver.addBreakpoint(place);
    for (const round of ['load', 'reload']) {
      await driver.resume();
      await stopsAt(driver, place);
      await driver.resume();
      await driver.logged(/sum 3/);
      if (round === 'reload') break;
      app.write(page('longer'));
      await driver.repl('.reload');
      await driver.stopped();
    }
  });

  it('is left alone if its lines are short', async () => {
    const app = project({ 'main.js': `${CODE}\n${PADDING}` });
    await stopsAt(await new Driver().debug(app, 'main.js'), { file: app.path('main.js'), line: 1 });
  });

  for (const [line, reached] of Object.entries({ 'if (t > 9)': ['2', '10', '3'], 'g()': ['2', '3'] })) {
    it(`stops at ${line}, which starts where a return ends, each time that it runs @slow`, async () => {
      const code =
        'function f(t){if(t<2)return t;if(t>9)return 0;g()}function g(){}debugger;f(1),f(2),f(10),f(3)';
      const driver = await new Driver().debug(project({ 'main.js': PADDING + code }), 'main.js');
      await driver.stopped();
      const place = await placeOf(driver, line);
      await driver.addBreakpoint(place);
      for (const value of reached) {
        await driver.resume();
        await stopsAt(driver, place);
        assert.equal(await driver.evaluate('t'), value);
      }
      await driver.resume();
      assert.equal(await driver.finished(), 0);
    });
  }

  it('takes breakpoints when it comes from eval @slow', async () => {
    const driver = await new Driver().debug(
      project({ 'main.js': `(0, eval)(\n${JSON.stringify(PADDING + CODE)}\n)` }),
      'main.js',
    );
    await driver.stopped();
    const place = await placeOf(driver, 'let e = 0;');
    await driver.addBreakpoint(place);
    await driver.resume();
    await stopsAt(driver, place);
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });
});

describe('Formatting', () => {
  it('is refused for a script with a map', async () => {
    const app = project({ 'src/main.ts': 'debugger; // @here' }).esbuild();
    const driver = await new DapDriver().debug(app, 'dist/main.js');
    assertAt(await driver.stopped(), app.at('src/main.ts', 'here'));
    await assert.rejects(driver.evaluate('.pretty'), /main\.js has a source map/);
  });

  it('shows its progress for a large script @slow', async () => {
    const app = project({ 'main.js': `${'Math.abs(1);'.repeat(50_000)}debugger` });
    const driver = await new DapDriver({ supportsProgressReporting: true }).debug(app, 'main.js');
    assert.equal((await driver.stopped()).line, 50_001);
    assert.deepEqual(
      driver.events('progressStart').map(({ title }) => title),
      ['Formatting main.js'],
    );
    assert.ok(driver.events('progressUpdate').length > 5);
    assert.equal(driver.events('progressEnd').length, 1);
  });

  const SAMPLES = {
    'a library': () =>
      esbuild.transformSync(fs.readFileSync(require.resolve('acorn'), 'utf8'), { minify: true }).code,
    'a module of rare syntax': () =>
      '#!/bin/node\n/*! a */import a from"a";export class B extends a{static{}#p=1;*g(){yield*a}async m(){for await(x of y);}}' +
      'l:do a++\nwhile(- -a);if(a)b;else if(c)d;else e;switch(a){case 1:default:}// b\n' +
      'let t=`${a}${()=>{a;b}}\n${`x`}`,r=/[/{]/g.test(a)?a?.b:1..c??[,,a];function f(){return(a,b)}a\n++b',
  };
  for (const [name, sample] of Object.entries(SAMPLES)) {
    it(`keeps the meaning of ${name}, and finds each token again @slow`, async () => {
      const read = (code) => {
        const onToken = [];
        const tree = acorn.parse(code, { ecmaVersion: 'latest', sourceType: 'module', onToken });
        const text = new ScriptText(code, { line0: 0, column0: 0 });
        const meaning = JSON.stringify(tree, (key, value) =>
          /^(start|end)$/.test(key) && typeof value === 'number' ? 0 : value,
        );
        const starts = onToken
          .filter(({ start, end }) => end > start)
          .map(({ start }) => text.positionOf(start));
        return { text, meaning, starts };
      };
      const minified = read(sample());
      const listing = await formatScript(minified.text, () => {});
      const formatted = read(listing.text);
      assert.ok(formatted.meaning === minified.meaning, listing.text.slice(0, 1000));
      assert.deepEqual(
        minified.starts.map((at) => listing.fromScript(at)),
        formatted.starts,
      );
      assert.deepEqual(formatted.starts.map(listing.toScript), minified.starts);
    });
  }
});
