const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const https = require('node:https');
const { pathToFileURL } = require('node:url');
const esbuild = require('esbuild');
const {
  assertAt,
  fileServer,
  listen,
  needsBrowser,
  needsPosix,
  project,
  quickIf,
  serve,
  stopsAt,
  throughBothHeads,
  visit,
} = require('../../support');
const { sharedScenarios } = require('../shared-scenarios');

const SOURCE = 'type Unused = 1;\n\nconst first: number = 1; // @first\nconsole.log(first);\n';

function mapped(reference, change = {}) {
  const { code, map } = esbuild.transformSync(SOURCE, {
    loader: 'ts',
    sourcemap: true,
    sourcefile: 'src/main.ts',
  });
  return {
    'src/main.ts': SOURCE,
    'index.html': '<script src="main.js"></script>',
    'main.js': `${code}//# sourceMappingURL=${reference}\n`,
    'main.js.map': { ...JSON.parse(map), ...change },
  };
}

throughBothHeads('Chrome', (Driver) => {
  before(needsBrowser);

  const open = async (app, options) => new Driver().browse(app, await serve(app), options);

  describe('in the scenarios that it shares with Node @slow', () =>
    sharedScenarios(async (app, options) => {
      app.write({ 'index.html': '<script src="main.js?v=1"></script>' });
      return visit(new Driver(), app, await serve(app), options);
    }));

  it('stops in load-time code on the first load, a reload and a navigation', async () => {
    const app = project(mapped('main.js.map'));
    const url = await serve(app);
    const driver = await new Driver().browse(app, url, { breakpoints: [app.at('src/main.ts', 'first')] });
    // The last is another site, and so another process.
    for (const command of ['.reload', '.goto /?again', `.goto ${url.replace('127.0.0.1', 'localhost')}`]) {
      await stopsAt(driver, app.at('src/main.ts', 'first'));
      await driver.repl(command);
    }
    await stopsAt(driver, app.at('src/main.ts', 'first'));
  });

  it('stops in the inline scripts of a file: page @slow', async () => {
    const app = project({
      'a page.html':
        '<p>text</p><script>window.a = 1; // @one\n</script>\n<p></p>\n<script>\n  window.b = 2; // @two\n</script>',
    });
    const breakpoints = [app.at('a page.html', 'one'), app.at('a page.html', 'two')];
    const driver = await new Driver().browse(app, pathToFileURL(app.path('a page.html')).href, {
      breakpoints,
    });
    for (const breakpoint of breakpoints) {
      await stopsAt(driver, breakpoint);
      await driver.resume();
    }
  });

  const STARTERS = {
    'a frame': "document.body.innerHTML = '<iframe src=child.html></iframe>';",
    'a cross-site frame':
      'document.body.innerHTML = `<iframe src=http://localhost:${location.port}/child.html></iframe>`;',
    'a popup': "open('child.html');",
    'a popup without an opener': "open('child.html', '_blank', 'noopener');",
    'a worker': "new Worker('child.js');",
    'a module worker': "new Worker('child.js', { type: 'module' });",
    'a shared worker': "new SharedWorker('child.js');",
    'a service worker': "navigator.serviceWorker.register('child.js');",
  };
  for (const [name, code] of Object.entries(STARTERS)) {
    it(quickIf(name === 'a worker', `stops on the first statement of ${name}`), async () => {
      const app = project({
        'index.html': `<body><script>${code}</script>`,
        'child.html': '<script src="child.js"></script>',
        'child.js': 'globalThis.n = 1; // @first\nconsole.log("child ran");',
      });
      const driver = await open(app, {
        flags: name.includes('popup') ? ['--disable-popup-blocking'] : undefined,
        breakpoints: [app.at('child.js', 'first')],
      });
      await stopsAt(driver, app.at('child.js', 'first'));
      await driver.resume();
      await driver.logged(/child ran/);
    });
  }

  it('binds a whole module graph, and what is imported later @slow', async () => {
    const names = Array.from({ length: 30 }, (_, index) => `m${index}.js`);
    const app = project({
      ...Object.fromEntries([...names, 'late.js'].map((name) => [name, 'globalThis.n = 1; // @first\n'])),
      'index.html': `<script type="module">${names.map((name) => `import './${name}';`).join('')} await import('./late.js');</script>`,
    });
    const breakpoints = ['m0.js', 'm29.js', 'late.js'].map((name) => app.at(name, 'first'));
    const driver = await open(app, { breakpoints });
    for (const breakpoint of breakpoints) {
      await stopsAt(driver, breakpoint);
      await driver.resume();
    }
  });

  it('loads a map behind a cookie and a self-signed certificate @slow', async function () {
    needsPosix.call(this);
    const app = project({
      ...mapped('main.js.map'),
      'index.html': '<script>document.cookie = "key=1"</script><script src="main.js"></script>',
    });
    execFileSync(
      'openssl',
      'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert'.split(' '),
      { cwd: app.dir, stdio: 'ignore' },
    );
    const guard = ({ url, headers }, response) =>
      url.endsWith('.map') && headers.cookie !== 'key=1' && response.writeHead(403).end();
    const port = await listen(
      https.createServer({ key: app.read('key'), cert: app.read('cert') }, fileServer(app, guard)),
    );
    const driver = await new Driver().browse(app, `https://127.0.0.1:${port}/`, {
      flags: ['--ignore-certificate-errors'],
      breakpoints: [app.at('src/main.ts', 'first')],
    });
    await stopsAt(driver, app.at('src/main.ts', 'first'));
  });

  it('reads no local file outside the project that a page names @slow', async () => {
    const outside = project({ ...mapped(''), 'secret.ts': 'secret' });
    const secret = {
      sources: [pathToFileURL(outside.path('secret.ts')).href],
      sourcesContent: undefined,
      mappings: 'AAAA;AACA',
    };
    const app = project({
      ...mapped(pathToFileURL(outside.path('main.js.map')).href),
      'other.js': 'debugger;\n//# sourceMappingURL=other.map',
      'other.map': { version: 3, ...secret },
    });
    const driver = await open(
      app.write({ 'index.html': '<script src="main.js"></script><script src="other.js"></script>' }),
    );
    await driver.logged(/main\.js\.map is outside the project/);
    // A source without a text gives way to the code that runs.
    assert.equal(await driver.sourceText(await driver.stopped()), app.read('other.js'));
    assert.ok(!(await driver.loadedSources()).some((path) => path.endsWith('secret.ts')));
  });

  it("reports uncaught errors and the browser's log @slow", async () => {
    const app = project({
      'index.html': '<script src="main.js"></script>',
      'main.js': "fetch('/nothing');\ndebugger;\nnull.x; // @throw",
    });
    const driver = await open(app);
    await driver.stopped();
    await driver.repl('.catch none');
    await driver.resume();
    assertAt(await driver.logged(/Uncaught TypeError/), app.at('main.js', 'throw'));
    await driver.logged(/404.*\/nothing/);
  });

  it('formats tables, groups, traces and assertions @slow', async () => {
    const app = project({
      'index.html': '<script src="main.js"></script>',
      'main.js': `
        console.group('outer');
        console.log('%c%i%% of %o', 'color: red', 7.5, [1], document.head.firstChild);
        console.groupEnd();
        console.table([{ a: 1, b: 'x' }]);
        console.assert(false, 'why');
        (function traced() { console.trace('here'); })();
      `,
    });
    const driver = await open(app);
    await driver.logged(/Trace: here\n {4}at traced \(.*main\.js:6:/);
    assert.match(
      driver.output(),
      /outer\n {2}7% of \[ 1 \] <script src="main.js"><\/script>\n┌.*\n│ \(index\) │ a │ b {3}│\n.*\n│ 0 {7}│ 1 │ "x" │\n.*\nAssertion failed: why\n/,
    );
  });
});
