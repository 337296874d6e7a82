// Scenarios for a runtime that runs files and has modules. They run unchanged on Node and on Bun.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { assertAt, needsLinks, project, stopsAt } = require('../support');
const { sharedScenarios } = require('./shared-scenarios');

function processScenarios(Driver) {
  sharedScenarios((app, options) => new Driver().debug(app, 'main.js', options));

  for (const [extension, load] of [
    ['cjs', 'require'],
    ['mjs', 'await import'],
  ]) {
    it(`binds the first statement of .${extension} files, whatever their path and encoding @slow`, async () => {
      const files = {
        [`a b/[id] (1) 100% #é😀.${extension}`]: 'globalThis.n = 1; // @here\n',
        [`bom.${extension}`]: '\uFEFFglobalThis.n = 2; // @here\r\nglobalThis.m = 2;\r\n',
        [`shebang.${extension}`]: '#!/usr/bin/env node\r\nglobalThis.n = 3; // @here\r\n',
        [`hoisted.${extension}`]: 'function unused() { return 1; }\nglobalThis.n = 4; // @here\n',
      };
      const specifier = (name) =>
        JSON.stringify(`./${extension === 'mjs' ? name.split('/').map(encodeURIComponent).join('/') : name}`);
      const app = project({
        ...files,
        [`main.${extension}`]: Object.keys(files)
          .map((name) => `${load}(${specifier(name)});\n`)
          .join(''),
      });
      const breakpoints = Object.keys(files).map((name) => app.at(name, 'here'));
      const driver = await new Driver().debug(app, `main.${extension}`, { breakpoints });
      for (const [index, breakpoint] of breakpoints.entries()) {
        await stopsAt(driver, breakpoint);
        assert.equal(await driver.evaluate('globalThis.n ?? 0'), String(index));
        await driver.resume();
      }
      assert.equal(await driver.finished(), 0);
    });
  }

  it('stops once on the first statement of an ES module, after its imports have run @slow', async () => {
    const app = project({
      'main.mjs': "console.log(n); // @first\nimport { n } from './n.mjs';",
      'n.mjs': 'export const n = 5;',
    });
    const driver = await new Driver().debug(app, 'main.mjs', { breakpoints: [app.at('main.mjs', 'first')] });
    await stopsAt(driver, app.at('main.mjs', 'first'));
    assert.equal(await driver.evaluate('n'), '5');
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });

  it("binds through links, and shows frames in the editor's spelling", async function () {
    needsLinks.call(this);
    const app = project({
      'real/main.js': "0;\nrequire('linked').run(); // @call",
      'real/packages/lib/index.js': 'exports.run = () => {\n  return 1; // @inside\n};',
      'real/node_modules/.keep': '',
    });
    fs.symlinkSync('real', app.path('link'));
    fs.symlinkSync('../packages/lib', app.path('real/node_modules/linked'));
    const breakpoints = [
      app.at('link/main.js', 'call'),
      app.at('link/node_modules/linked/index.js', 'inside'),
    ];
    const driver = await new Driver().debug(app, 'link/main.js', { breakpoints });
    await stopsAt(driver, breakpoints[0]);
    await driver.resume();
    assertAt((await stopsAt(driver, breakpoints[1])).frames[1], breakpoints[0]);
  });

  it('binds through a link with another name, and not outside a function that nothing calls @slow', async function () {
    needsLinks.call(this);
    const app = project({
      'main.js': "0;\nrequire('./link');",
      'real.js':
        'function never() {\n  return 1; // @never\n}\nglobalThis.n = 1;\nglobalThis.n = 2; // @last',
    });
    fs.symlinkSync('real.js', app.path('link.js'));
    const driver = await new Driver().debug(app, 'main.js', {
      breakpoints: [app.at('link.js', 'never'), app.at('link.js', 'last')],
    });
    await stopsAt(driver, app.at('link.js', 'last'));
  });

  it('says that a file has changed since it was loaded, until the change is undone', async () => {
    const code = '0;\ndebugger;\nglobalThis.n = 1; // @last\n';
    const app = project({ 'main.js': code });
    const driver = await new Driver().debug(app, 'main.js');
    await driver.stopped();
    await driver.addBreakpoint(app.write({ 'main.js': code.replace('= 1', '= 2') }).at('main.js', 'last'));
    fs.utimesSync(app.path('main.js'), new Date(), new Date(Date.now() + 5000));
    await driver.removeBreakpoint(app.at('main.js', 'last'));
    await driver.addBreakpoint(app.at('main.js', 'last'));
    assert.match(await driver.repl('.why'), /has changed since it was loaded/);
    app.write({ 'main.js': code });
    assert.match(await driver.repl('.why'), /bound at/);
  });

  it('keeps two watches on one property, and gives up on an endless getter @slow', async () => {
    const app = project({
      'main.js':
        'const box = { n: 1, get endless() { for (;;); } };\ndebugger;\nbox.n = 2; // @write\nbox.m = box.n; // @read',
    });
    const driver = await new Driver().debug(app, 'main.js');
    await driver.stopped();
    await assert.rejects(
      driver.children((await driver.children(await driver.value('box'))).endless),
      /terminated/,
    );
    for (const access of ['read', 'write']) await driver.evaluate(`.watch box.n ${access}`);
    for (const mark of ['write', 'read']) {
      await driver.resume();
      await stopsAt(driver, app.at('main.js', mark));
    }
  });

  const ESCAPES = {
    'at its top level': "0;\nthrow new Error('boom'); // @throw",
    'after a top-level await': "await new Promise(setImmediate);\nthrow new Error('boom'); // @throw",
    'in an awaited function':
      "async function main() {\n  await 0;\n  throw new Error('boom'); // @throw\n}\nawait main();",
    'through a call into Node': "import fs from 'node:fs';\nfs.readFileSync('boom'); // @throw",
  };
  for (const [where, code] of Object.entries(ESCAPES)) {
    it(`stops once on what an ES module throws ${where} @slow`, async () => {
      const app = project({ 'main.mjs': `try { JSON.parse('{'); } catch {}\n${code}` });
      const driver = await new Driver().debug(app, 'main.mjs', { exceptions: 'uncaught' });
      assert.match((await stopsAt(driver, app.at('main.mjs', 'throw'))).description, /boom/);
      await driver.resume();
      assert.equal(await driver.finished(), 1);
    });
  }

  it('does not take for uncaught what the importer or a promise handler catches @slow', async () => {
    const app = project({
      'main.mjs': `
        try { await import('./bad.mjs'); } catch {}
        await import('./bad.mjs?again').catch(() => {});
        const later = async () => { await 0; throw new Error('handled'); };
        await later().catch(() => {});
        try { await later(); } catch {}
      `,
      'bad.mjs': "throw new Error('handled');",
    });
    const driver = await new Driver().debug(app, 'main.mjs', { exceptions: 'uncaught' });
    assert.equal(await driver.finished(), 0);
  });

  it('stops on an unhandled rejection', async () => {
    const app = project({
      'main.js': "0;\n(async () => {\n  await 0;\n  throw new Error('lost'); // @throw\n})();",
    });
    const driver = await new Driver().debug(app, 'main.js', { exceptions: 'uncaught' });
    assert.equal((await stopsAt(driver, app.at('main.js', 'throw'))).description, 'Error: lost');
  });

  it("steps through awaited calls in the user's frames only", async () => {
    const app = project({
      'main.js': `
        async function load() {
          const text = await require('node:fs').promises.readFile(__filename, 'utf8'); // @read
          return text.length; // @length
        }
        async function main() {
          await load(); // @first
          await load(); // @second
          console.log('done'); // @done
        }
        main();
      `,
    });
    const at = (mark) => app.at('main.js', mark);
    const driver = await new Driver().debug(app, 'main.js', { breakpoints: [at('first')] });
    await driver.stopped();
    assertAt(await driver.step('over'), at('second'));
    assertAt(await driver.step('into'), at('read'));
    assertAt(await driver.step('over'), at('length'));
    assert.match(await driver.evaluate('.stack'), /-- await --\nmain \(.*main\.js:7:/);
    assertAt(await driver.step('out'), at('done'));
  });

  it('keeps a step that loads a file with a breakpoint, or catches an error on the way @slow', async () => {
    const app = project({
      'main.mjs': `
        import { createRequire } from 'node:module';
        const attempt = () => { try { JSON.parse('{'); } catch {} };
        createRequire(import.meta.url)('./a.cjs'); // @sync
        await import('./b.mjs'); // @async
        attempt(); // @attempt
        console.log('done'); // @done
      `,
      'a.cjs': 'exports.a = () => {\n  return 1; // @never\n};',
      'b.mjs': 'export const b = () => {\n  return 1; // @never\n};',
    });
    const breakpoints = [app.at('main.mjs', 'sync'), app.at('a.cjs', 'never'), app.at('b.mjs', 'never')];
    const driver = await new Driver().debug(app, 'main.mjs', { breakpoints, exceptions: 'uncaught' });
    await driver.stopped();
    for (const mark of ['async', 'attempt', 'done'])
      assertAt(await driver.step('over'), app.at('main.mjs', mark));
  });

  it('steps into a listener, over console.log, and from the end of a module back to its importer', async () => {
    const app = project({
      'main.js': "0;\nrequire('./events'); // @require\nconsole.log('back'); // @back",
      'events.js': `
        const emitter = new (require('node:events'))().on('ping', () => {
          console.log('pong'); // @listener
          return 1; // @return
        });
        emitter.emit('ping'); // @emit
      `,
    });
    const driver = await new Driver().debug(app, 'main.js', { breakpoints: [app.at('events.js', 'emit')] });
    await driver.stopped();
    assertAt(await driver.step('into'), app.at('events.js', 'listener'));
    assertAt(await driver.step('into'), app.at('events.js', 'return'));
    if (!driver.passesEndOfFile) assert.equal((await driver.step('out')).file, app.path('events.js'));
    assertAt(await driver.step('out'), app.at('main.js', 'back'));
  });

  it('has require and import() in the REPL, and no page commands', async () => {
    const app = project({
      'main.mjs': "console.log('up'); setInterval(() => {}, 1000);",
      'a.cjs': 'exports.a = 1;',
      'b.mjs': 'export const b = 2;',
    });
    const driver = await new Driver().debug(app, 'main.mjs');
    await driver.logged(/up/);
    assert.equal(await driver.repl("require('./a.cjs').a"), '1');
    assert.equal(await driver.repl("(await import('./b.mjs')).b + require('./a.cjs').a"), '3');
    await assert.rejects(driver.repl('.click button'), /needs a web page/);
  });
}

module.exports = { processScenarios };
