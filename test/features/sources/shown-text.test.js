// The text that is shown is the text that runs. The truth is the line on which each program says `debugger`.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const esbuild = require('esbuild');
const {
  DapDriver,
  assertAt,
  freePort,
  needsBrowser,
  project,
  serve,
  start,
  stopsAt,
  visit,
} = require('../../support');

const inline = (map) => `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
const linked = (code, reference) => `${code}//# sourceMappingURL=${reference}\n`;
const TYPED = 'type A = 1;\n\nconst first: A = 1; // @first\nconsole.log(first);\n';

function compile(source, sourcefile, change) {
  const { code, map } = esbuild.transformSync(source, { loader: 'ts', sourcemap: true, sourcefile });
  return { code, map: { ...JSON.parse(map), ...change } };
}

/** The line that an editor would mark, and whether it would open a file for that. */
async function shown(driver, stop) {
  const isFile = !stop.source.sourceReference;
  const text = isFile ? fs.readFileSync(stop.file, 'utf8') : await driver.sourceText(stop);
  return [isFile ? 'file' : 'text', text.split('\n')[stop.line - 1].trim()];
}

async function shownAtStops(driver, count) {
  const lines = [];
  while (lines.length < count) {
    lines.push(await shown(driver, await driver.stopped()));
    await driver.resume();
  }
  return lines;
}

/** Serves `texts` by path, in place of the project's files. */
const serveTexts = (app, texts) =>
  serve(app, ({ url }, response) => {
    if (!(url in texts)) return false;
    return response
      .writeHead(200, { 'content-type': url.endsWith('js') ? 'text/javascript' : 'text/html' })
      .end(texts[url]);
  });

describe('The text that is shown in a page', () => {
  before(needsBrowser);

  it('is the right line of a filled template, or else the served text', async () => {
    const app = project({
      'index.html': `
        {{ head }}
        <script>
          globalThis.one = 1; // @one
          debugger; // first
        </script>
        <script>
          globalThis.two = 2;
          {{ code }}
          globalThis.three = 3; // @three
          globalThis.user = {{ user }}; // @user
          debugger; // second
        </script>
        {{ foot }}
      `,
    });
    const values = {
      head: '<title>\na\n</title>',
      code: 'void 0;\ndebugger; // filled in',
      user: '"ada"',
      foot: '<script>debugger; // fourth\n</script><p>\n<script>\n\ndebugger; // fifth\n</script>',
    };
    const url = await serveTexts(app, {
      '/': app.read('index.html').replace(/{{ (\w+) }}/g, (_, key) => values[key]),
    });
    const breakpoints = ['one', 'three', 'user'].map((mark) => app.at('index.html', mark));
    const driver = await visit(new DapDriver(), app, url, { breakpoints });
    assert.deepEqual(await shownAtStops(driver, 8), [
      ['file', 'globalThis.one = 1; // @one'],
      ['file', 'debugger; // first'],
      ['text', 'debugger; // filled in'],
      ['file', 'globalThis.three = 3; // @three'],
      ['file', 'globalThis.user = {{ user }}; // @user'],
      ['file', 'debugger; // second'],
      ['text', 'debugger; // fourth'],
      ['text', 'debugger; // fifth'],
    ]);
    await driver.logged(/The running script .* differs from the file .*index\.html/);
  });

  it('is the served text of a script that only has the name of a file @slow', async () => {
    const app = project({
      'index.html': '<script src="a.js"></script>',
      'a.js': 'mine(); // @mine\nmore();',
    });
    const url = await serveTexts(app, {
      '/a.js': '\ndebugger; // theirs\nglobalThis.a = 1;\nglobalThis.b = 2;',
    });
    const driver = await visit(new DapDriver(), app, url, { breakpoints: [app.at('a.js', 'mine')] });
    const stop = await driver.stopped();
    assert.deepEqual(await shown(driver, stop), ['text', 'debugger; // theirs']);
    assert.match(await driver.repl('.why'), /The running text differs from the file: line 1 of a\.js/);
    await driver.request('setBreakpoints', { source: stop.source, breakpoints: [{ line: 4 }] });
    assert.deepEqual(await shown(driver, await driver.step('over')), ['text', 'globalThis.a = 1;']);
    await driver.resume();
    assert.deepEqual(await shown(driver, await driver.stopped()), ['text', 'globalThis.b = 2;']);
  });

  it('is the file under any base and folder, and never a namesake @slow', async () => {
    const app = project({
      'site/index.html': '<p>\n<script>debugger; // page</script><script src="js/a.js"></script>',
      'site/js/a.js': 'debugger; // é',
      'other/js/a.js': 'debugger; // o',
      'other/index.html': '<script>debugger; // other</script>',
    });
    const url = await serveTexts(app, {
      '/shop/': app.read('site/index.html'),
      '/shop/js/a.js': app.read('site/js/a.js'),
    });
    const driver = await visit(new DapDriver(), app, `${url}shop/`);
    await stopsAt(driver, { file: app.path('site/index.html'), line: 2 });
    await driver.resume();
    await stopsAt(driver, { file: app.path('site/js/a.js'), line: 1 });
  });

  it('is the file under the base of Vite, without a breakpoint in it @slow', async () => {
    const app = project({
      'index.html': '<script type="module" src="/src/main.ts"></script>',
      'src/main.ts':
        "import { typed } from './lib/util';\nimport { plain } from './plain.js';\ndebugger;\ntyped(); // @call\nplain();",
      'src/lib/util.ts': 'export function typed(): void {\n  console.log(1); // @in\n}',
      'src/plain.js': 'export function plain() {\n  debugger; // @in\n}',
      'util.ts': '// A namesake.',
    }).withPackages();
    const port = await freePort();
    const args = ['node_modules/vite/bin/vite.js', '--host', '127.0.0.1', '--port', port, '--base', '/shop/'];
    await start(process.execPath, args, { cwd: app.dir, env: { ...process.env, NO_COLOR: '1' } }).printed(
      /Local:/,
    );
    const driver = await visit(new DapDriver(), app, `http://127.0.0.1:${port}/shop/`);
    await driver.stopped();
    assertAt(await driver.step('over'), app.at('src/main.ts', 'call'));
    assertAt(await driver.step('into'), app.at('src/lib/util.ts', 'in'));
    await driver.resume();
    await stopsAt(driver, app.at('src/plain.js', 'in'));
    assert.equal(driver.output('console'), '');
  });

  it('comes from a map that only pathMapping leads to, or is the built file if the server has no sources @slow', async () => {
    const mapped = compile(TYPED, '../src/main.ts');
    const bare = compile('type B = 1;\n\ndebugger;', 'hidden.ts', { sourcesContent: undefined });
    const app = project({ 'src/main.ts': TYPED, 'out/main.js.map': mapped.map });
    const page = '<!doctype html><script src="/static/main.js"></script>\n\n<script src="/bare.js"></script>';
    const url = await serveTexts(app, {
      '/': page,
      '/hidden.ts': page,
      '/static/main.js': linked(mapped.code, 'main.js.map'),
      '/bare.js': linked(bare.code, inline(bare.map)),
    });
    const config = { pathMapping: { '/static': app.path('out') } };
    const driver = await visit(new DapDriver(), app, url, {
      config,
      breakpoints: [app.at('src/main.ts', 'first')],
    });
    assert.deepEqual(await shownAtStops(driver, 2), [
      ['file', 'const first: A = 1; // @first'],
      ['text', 'debugger;'],
    ]);
  });

  it('is found in a folder named #hello @slow', async () => {
    for (const devtool of ['source-map', 'eval-source-map']) {
      const app = await project({
        'src/main.js': "require('./#hello/a.js');",
        'src/#hello/a.js': 'globalThis.a = 1; // @first',
        'index.html': '<script src="dist/main.js"></script>',
      }).webpack({ target: 'web', devtool });
      const breakpoint = app.at('src/#hello/a.js', 'first');
      await stopsAt(
        await visit(new DapDriver(), app, await serve(app), { breakpoints: [breakpoint] }),
        breakpoint,
      );
    }
  });
});

describe('The text that is shown in Node', () => {
  const stopsOnMarks = async (app, program, files, config) => {
    const breakpoints = files.map((file) => app.at(file, 'first'));
    const driver = await new DapDriver().debug(app, program, { breakpoints, config });
    for (const breakpoint of breakpoints) {
      await stopsAt(driver, breakpoint);
      await driver.resume();
    }
    assert.equal(await driver.finished(), 0);
    return driver;
  };

  for (const withOwn of [false, true]) {
    it(`is the built file of a package without its sources${withOwn ? ', also in a bundle @slow' : ''}`, async () => {
      const source =
        'type A = 1;\n\n\nexports.twice = (n: number) => {\n  const sum = n + n;\n  return sum;\n};';
      const { code, map } = compile(source, withOwn ? '../src/index.ts' : 'src/index.ts', {
        sourcesContent: undefined,
      });
      const app = project({
        'src/index.ts': "// The project's own.",
        'src/main.ts': "const { twice } = require('dep/dist');\ntwice(2); // @call\nconsole.log('end');",
        'node_modules/dep/dist/index.js': linked(code, 'index.js.map'),
        'node_modules/dep/dist/index.js.map': map,
      }).esbuild({ packages: withOwn ? 'bundle' : 'external' });
      const driver = await new DapDriver().debug(app, 'dist/main.js', {
        breakpoints: [app.at('src/main.ts', 'call')],
      });
      await driver.stopped();
      const lines = [];
      for (const kind of ['into', 'over', 'out']) lines.push(await shown(driver, await driver.step(kind)));
      assert.deepEqual(lines, [
        ['file', 'const sum = n + n;'],
        ['file', 'return sum;'],
        ['file', "console.log('end');"],
      ]);
    });
  }

  it("is each application's own in a monorepo that builds into one folder @slow", async () => {
    const app = project({
      'src/main.js': '// A namesake.',
      'run.js': ['api', 'web', 'jobs'].map((name) => `require('./dist/apps/${name}/main');`).join('\n'),
      'apps/api/src/main.js': 'console.log(1); // @first',
      'apps/web/src/main.js': 'console.log(1); // @first',
      'services/worker/src/main.js': 'console.log(2); // @first',
    });
    const folders = { api: 'apps/api', web: 'apps/web', jobs: 'services/worker' };
    for (const [name, folder] of Object.entries(folders))
      await app.webpack({
        context: app.path(folder),
        devtool: 'source-map',
        output: { path: app.path('dist/apps', name) },
      });
    await stopsOnMarks(
      app,
      'run.js',
      Object.values(folders).map((folder) => `${folder}/src/main.js`),
    );
  });

  it('is found through encoded padding, an overridden sourceURL, a folder with #, and a part of a component @slow', async () => {
    const padded = ['', ' ', '  ']
      .map((pad) => compile(TYPED + pad, 'padded.ts'))
      .find(({ map }) => inline(map).endsWith('='));
    const part = compile(`\n${TYPED}`, 'Card.astro?astro&type=script&index=0&lang.ts');
    const app = await project({
      'padded.ts': TYPED,
      'padded.js': linked(padded.code, inline(padded.map).replaceAll('=', '%3D')),
      'lib/named.js': 'console.log(1); // @first',
      'src/main.js': "require('./#hello/a.js');",
      'src/#hello/a.js': 'console.log(1); // @first',
      'Card.astro': `---\nconst title = 1;\n---\n<h1>{title}</h1>\n<script>\n${TYPED}</script>\n`,
      'card.js': linked(part.code, inline(part.map)),
      'run.js': `
        require('./padded');
        (0, eval)(require('fs').readFileSync('lib/named.js') + '\\n//# source' + 'URL=app://bundle/named.js');
        require('./dist/main');
        require('./card');
      `,
    }).webpack({ devtool: 'source-map' });
    const config = { sourceMapPathOverrides: { 'app://bundle/*': '${workspaceFolder}/lib/*' } };
    const driver = await stopsOnMarks(
      app,
      'run.js',
      ['padded.ts', 'lib/named.js', 'src/#hello/a.js', 'Card.astro'],
      config,
    );
    assert.equal(driver.output('console'), '');
  });

  it('follows the lines that a require hook without a map has moved @slow', async () => {
    const app = project({
      'lib.js': 'exports.a = 1;\nexports.b = VALUE;\nexports.c = 3; // @first',
      'run.js': `
        require.extensions['.js'] = (module, file) =>
          module._compile('// one\\n// two\\n' + require('fs').readFileSync(file, 'utf8').replace('VALUE', 2), file);
        require('./lib');
      `,
    });
    const driver = await new DapDriver().debug(app, 'run.js', { breakpoints: [app.at('lib.js', 'first')] });
    await stopsAt(driver, app.at('lib.js', 'first'));
    assert.equal(await driver.evaluate('exports'), '{ a: 1, b: 2 }');
    await driver.logged(/differs from the file/);
  });

  it('comes with a notice in a stale build, without a breakpoint in it @slow', async () => {
    const app = project({ 'src/main.ts': 'debugger;' }).esbuild();
    fs.utimesSync(app.path('dist/main.js'), 1, 1);
    const driver = await new DapDriver().debug(
      app.write({ 'src/main.ts': 'one();\ndebugger;' }),
      'dist/main.js',
    );
    await driver.logged(/The build is older than its source: .*main\.ts has changed/);
  });
});
