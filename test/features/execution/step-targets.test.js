// Where a step into goes when the code runs later, in another thread or in the runtime, and what frames are called.
const assert = require('node:assert/strict');
const {
  DapDriver,
  debuggedOnBothRuntimes,
  needsBrowser,
  project,
  serve,
  stopsAt,
  visit,
} = require('../../support');
const { esbuild, stopAt, tsc } = require('../../support/builds');

describe('A step into', () => {
  const THEN = `
    const later = new Promise((resolve) => setTimeout(resolve, 5));
    const listen = (id) =>
      later.then(function heard() { // @start
        globalThis.seen = id; // @heard
      });
    for (const id of [1, 2, 3]) listen(id);
  `;
  async function assertEntersOwnCallback(driver, app, file) {
    await stopsAt(driver, app.at(file, 'start'));
    await driver.startStep('into');
    assert.equal((await stopsAt(driver, app.at(file, 'heard'))).reason, 'step');
    assert.equal(await driver.evaluate('id'), '2');
  }
  const atSecond = (app, file) => ({ breakpoints: [app.at(file, 'start', { condition: 'id === 2' })] });

  debuggedOnBothRuntimes(DapDriver, (debug) => {
    it('a then lands in the callback of that very call', async () => {
      const app = project({ 'main.js': THEN });
      await assertEntersOwnCallback(await debug(app, atSecond(app, 'main.js')), app, 'main.js');
    });
  });

  it('a then does so in a build too @slow', async () => {
    const app = tsc('es5')({ 'src/main.ts': THEN });
    const driver = await new DapDriver().debug(app, 'dist/main.js', atSecond(app, 'src/main.ts'));
    await assertEntersOwnCallback(driver, app, 'src/main.ts');
  });

  it("a page's new Worker and postMessage lands in the worker, whose stack goes on in the page @slow", async function () {
    needsBrowser.call(this);
    const app = project({
      'index.html': '<script src="main.js"></script>',
      'main.js': `
        const worker = new Worker('worker.js'); // @new
        worker.onmessage = function send() {
          worker.postMessage('first');
          worker.postMessage('second'); // @post
        };
      `,
      'worker.js': `
        self.onmessage = function receive({ data }) { // @top
          self.seen = data; // @receive
        };
        postMessage('ready');
      `,
    });
    const breakpoints = ['new', 'post'].map((mark) => app.at('main.js', mark));
    const driver = await visit(new DapDriver(), app, await serve(app), { breakpoints });
    await stopsAt(driver, breakpoints[0]);
    await driver.startStep('into');
    assert.equal((await stopsAt(driver, app.at('worker.js', 'top'))).reason, 'step');
    await driver.resume();
    await stopsAt(driver, breakpoints[1]);
    await driver.startStep('into');
    const stop = await driver.stopped();
    assert.deepEqual(
      [stop.reason, stop.name, await driver.evaluate('data')],
      ['step', 'receive', '"second"'],
    );
    assert.deepEqual(
      stop.frames
        .filter(({ file }) => file)
        .map(({ file, line }) => ({ file, line }))
        .slice(1),
      [app.at('main.js', 'post'), { file: app.path('worker.js'), line: 4 }, app.at('main.js', 'new')],
    );
  });

  it("Node's own code goes there only if skipFiles is empty @slow", async () => {
    const app = project({
      'main.js':
        "const path = require('node:path').posix;\npath.join('a', 'b'); // @start\nglobalThis.seen = 1; // @next",
    });
    const start = async (config) => {
      const driver = await new DapDriver().debug(app, 'main.js', {
        breakpoints: [app.at('main.js', 'start')],
        config,
      });
      await driver.stopped();
      return [driver, await driver.step('into')];
    };
    assert.equal((await start({}))[1].line, app.at('main.js', 'next').line);
    const [driver, inside] = await start({ skipFiles: [] });
    assert.deepEqual([inside.name, inside.file, inside.hint], ['join', 'node:path', 'normal']);
    assert.match((await driver.sourceText(inside)).split('\n')[inside.line - 1], /args\.length/);
    assert.equal(await driver.evaluate('args[1]'), '"b"');
    const next = await driver.step('over');
    assert.deepEqual([next.name, next.line > inside.line], ['join', true]);
    await driver.startStep('out');
    await stopsAt(driver, app.at('main.js', 'next'));
  });
});

describe('A step over the end of a handler that a skipped library has called', () => {
  it('passes what the server has added to the page @slow', async function () {
    needsBrowser.call(this);
    const app = project({
      'index.html': '<script src="library.js"></script><script src="main.js"></script>',
      'library.js': `
        (0, eval)('self.hook = function () { self.commits = 1; };\\n//# sourceURL=' + location.origin + '/@added');
        self.dispatch = (handler, effect) => { handler(); hook(); effect(); };
      `,
      'main.js': `
        function handler() {
          self.seen = 1; // @start
        }
        function effect() {
          self.seen = 2; // @effect
        }
        dispatch(handler, effect);
      `,
    });
    const config = { skipFiles: [app.path('library.js')] };
    const driver = await visit(new DapDriver(), app, await serve(app), {
      breakpoints: [app.at('main.js', 'start')],
      config,
    });
    await driver.stopped();
    await driver.step('over');
    await driver.startStep('over');
    await stopsAt(driver, app.at('main.js', 'effect'));
  });
});

describe('The frame of a method', () => {
  const source = `
    class Inner {
      static make() { return new Inner(); }
      constructor() { this.value; }
      get value() { return this.run(); }
      run() { return [1].map(() => this.#own()); }
      #own() { return literal.plain.call(this); }
    }
    const literal = { plain: function plain() {
      globalThis.seen = 1; // @start
    } };
    Inner.make();
  `;
  const NAMES = ['plain', 'Inner.#own', '<anonymous>', 'Inner.run', 'get Inner.value', 'Inner', 'Inner.make'];
  const namesAt = ({ stop }) => stop.frames.slice(0, NAMES.length).map(({ name }) => name);

  it('is named with its class', async () => {
    assert.deepEqual(
      namesAt(await stopAt(project({ 'main.js': source }), 'start', DapDriver, 'main.js', 'main.js')),
      NAMES,
    );
  });

  it('has the same name in a minified build @slow', async () => {
    assert.deepEqual(
      namesAt(await stopAt(esbuild({ minify: true })({ 'src/main.ts': source }), 'start')),
      NAMES,
    );
  });
});
