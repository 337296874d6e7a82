const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const esbuild = require('esbuild');
const { assertAt, DapDriver, project, quickIf, serve, stopsAt, throughBothHeads } = require('../../support');

const SOURCE = `interface Shape { // @type
  sides: number;
}
const first: number = 1; // @first
function area(shape: Shape): number {
  return shape.sides * first; // @inside
}
console.log(area({ sides: 4 })); // @call
`;

function compile(source = SOURCE, options) {
  const { code, map } = esbuild.transformSync(source, {
    loader: 'ts',
    sourcemap: true,
    sourcefile: '../src/main.ts',
    ...options,
  });
  return { code, map: JSON.parse(map) };
}

const inline = (map) => `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
const linked = (code, reference) => `${code}//# sourceMappingURL=${reference}\n`;

/** A project whose map is the compiler's, changed by `change`. */
function built(change = () => ({})) {
  const app = project({ 'src/main.ts': SOURCE });
  const { code, map } = compile();
  return app.write({
    'dist/main.js': linked(code, 'main.js.map'),
    'dist/main.js.map': { ...map, ...change(app, map) },
  });
}

throughBothHeads('Source maps', (Driver) => {
  const stopsOnFirst = async (app, config, program = 'dist/main.js', file = 'src/main.ts') => {
    const driver = await new Driver().debug(app, program, { config, breakpoints: [app.at(file, 'first')] });
    await stopsAt(driver, app.at(file, 'first'));
    return driver;
  };

  const SPELLINGS = {
    sourceRoot: () => ({ sourceRoot: '../src', sources: ['main.ts'] }),
    'an absolute path': (app) => ({ sources: [app.path('src/main.ts')] }),
    'a file: URL': (app) => ({ sources: [pathToFileURL(app.path('src/main.ts')).href] }),
    'a webpack: URL': () => ({ sources: ['webpack://@scope/app/./src/main.ts?1f2e'] }),
    'a turbopack: URL': () => ({ sources: ['turbopack:///[project]/src/main.ts'] }),
    'no sourcesContent': () => ({ sourcesContent: undefined }),
  };
  for (const [name, change] of Object.entries(SPELLINGS))
    it(quickIf(name === 'sourceRoot', `follows ${name}`), () => stopsOnFirst(built(change)));

  it('reads a map over HTTP', async () => {
    const app = built((own) => ({ sources: [own.path('src/main.ts')] }));
    app.write({ 'dist/main.js': linked(compile().code, `${await serve(app)}dist/main.js.map`) });
    await stopsOnFirst(app);
  });

  it('reads an index map, also with a section in mid-line @slow', async () => {
    const { code, map } = compile(SOURCE, { minifyWhitespace: true });
    const other = compile('var before: number = 0;', { sourcefile: 'other.ts' });
    const sections = [
      { offset: { line: 0, column: 0 }, map: other.map },
      { offset: { line: 1, column: 8 }, map },
    ];
    await stopsOnFirst(
      project({
        'src/main.ts': SOURCE,
        'dist/main.js': linked(`${other.code}void 10;${code}`, inline({ version: 3, sections })),
      }),
    );
  });

  it('follows a map whose source has a map', async () => {
    const app = built();
    const outer = compile(compile().code, {
      loader: 'js',
      minifyWhitespace: true,
      sourcefile: '../dist/main.js',
      sourcesContent: false,
    });
    await stopsOnFirst(
      app.write({ 'min/bundle.js': linked(outer.code, inline(outer.map)) }),
      {},
      'min/bundle.js',
    );
  });

  it('applies overrides', async () => {
    const overrides =
      Driver === DapDriver
        ? { 'vault://?:*/*': '${workspaceFolder}/src/*' }
        : { '^vault://\\w+/': '${root}/src/' };
    await stopsOnFirst(
      built(() => ({ sources: ['vault://secret/main.ts'] })),
      { sourceMapPathOverrides: overrides },
    );
  });

  it('maps a remote root', async () => {
    const [local, remote] = [project({ 'src/main.ts': SOURCE }), built()];
    const driver = await new Driver().debug(local, remote.path('dist/main.js'), {
      config: { remoteRoot: remote.dir },
      breakpoints: [local.at('src/main.ts', 'first')],
    });
    await stopsAt(driver, local.at('src/main.ts', 'first'));
  });

  it('binds one source in several bundles @slow', async () => {
    const app = built().write({
      'dist/other.js': linked(
        `${compile(SOURCE, { minify: true }).code}`,
        inline(compile(SOURCE, { minify: true }).map),
      ),
      'all.js': "require('./dist/main'); require('./dist/other');",
    });
    const driver = await stopsOnFirst(app, {}, 'all.js');
    await driver.resume();
    await stopsAt(driver, app.at('src/main.ts', 'first'));
  });

  it('stops in a module that is generated and imported at once, 100 times of 100 @slow', async () => {
    const { code, map } = compile();
    const app = project({
      'src/main.ts': SOURCE,
      'dist/template.txt': linked(code, inline(map)),
      'run.mjs': `
        import fs from 'node:fs';
        import { createRequire } from 'node:module';
        for (let round = 0; round < 100; round++) {
          const file = \`./dist/made-\${round}.\${round % 2 ? 'cjs' : 'mjs'}\`;
          fs.copyFileSync('dist/template.txt', file);
          if (round % 2) createRequire(import.meta.url)(file);
          else await import(file);
        }
      `,
    });
    const driver = await stopsOnFirst(app, {}, 'run.mjs');
    for (let round = 1; round < 100; round++) {
      await driver.resume();
      await stopsAt(driver, app.at('src/main.ts', 'first'));
    }
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });

  it("binds names relative to a monorepo's root, and never to a namesake @slow", async () => {
    const { code, map } = compile();
    const pack = (name) => ({
      [`packages/${name}/src/main.ts`]: SOURCE,
      [`packages/${name}/dist/main.js`]: linked(
        `${code}`,
        inline({ ...map, sources: [`packages/${name}/src/main.ts`] }),
      ),
    });
    const repo = project({
      ...pack('a'),
      ...pack('b'),
      'packages/b/run.js': "require('../a/dist/main'); require('./dist/main');",
    });
    const app = Object.assign(Object.create(repo), { dir: repo.path('packages/b') });
    const driver = await stopsOnFirst(app, {}, 'run.js');
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });

  it('shows, and breaks in, a source that only the map has', async () => {
    const { code, map } = compile(SOURCE.replace('const first', 'debugger;\nconst first'));
    const app = project({
      'main.js': "0;\nrequire('dep');",
      'node_modules/dep/index.js': linked(code, inline({ ...map, sources: ['src/hidden.ts'] })),
    });
    const driver = await new Driver().debug(app, 'main.js');
    const stop = await driver.stopped();
    assert.match((await driver.sourceText(stop)).split('\n')[stop.line], /const first: number/);
    await driver.addBreakpoint({ file: stop.file, line: 7 });
    await driver.resume();
    assert.equal((await stopsAt(driver, { file: stop.file, line: 7 })).name, 'area');
  });

  it('reports a broken map once, and goes on in the generated code', async () => {
    const app = project({
      'main.js': linked('0;\nconsole.log(1); // @here\n', 'main.js.map'),
      'main.js.map': '{ "version": 3,',
    });
    const driver = await new Driver().debug(app, 'main.js', { breakpoints: [app.at('main.js', 'here')] });
    await stopsAt(driver, app.at('main.js', 'here'));
    assert.equal(driver.output().match(/source map of .*main\.js: it is not valid JSON/g).length, 1);
  });

  it('shows original positions for console calls and printed stacks', async () => {
    const app = project({
      'src/main.ts':
        "type A = 1;\n\nfunction fail(): void {\n  console.error(new Error('boom')); // @error\n}\nfail();\ndebugger;",
    }).esbuild({ minify: true });
    const message = await (await new Driver().debug(app, 'dist/main.js')).logged(/boom/);
    assertAt(message, app.at('src/main.ts', 'error'));
    assert.ok(message.text.includes(`(${app.path('src/main.ts')}:4:17)`), message.text);
  });

  describe('.why', () => {
    const reasonFor = async (app, mark = 'inside', file = 'src/main.ts') => {
      app.write({ 'run.js': "require('./dist/main');\ndebugger;" });
      const driver = await new Driver().debug(app, 'run.js', { breakpoints: [app.at(file, mark)] });
      assert.equal((await driver.stopped()).file, app.path('run.js'));
      const reason = await driver.repl('.why');
      if (Driver === DapDriver) {
        const told = driver.inbox.all
          .flatMap(({ body }) => body?.breakpoints ?? body?.breakpoint ?? [])
          .at(-1);
        assert.deepEqual([told.verified, reason.endsWith(told.message)], [false, true]);
      }
      return reason;
    };

    it('the file never loads', async () =>
      assert.match(
        await reasonFor(built().write({ 'src/other.ts': SOURCE }), 'inside', 'src/other.ts'),
        /Not loaded yet.*imported/,
      ));
    it('there is no map', async () =>
      assert.match(
        await reasonFor(built().write({ 'dist/main.js': compile().code })),
        /No source map: .*dist.main\.js.*Turn on source maps/,
      ));
    it('the map is missing @slow', async () => {
      const app = built();
      fs.rmSync(app.path('dist/main.js.map'));
      assert.match(await reasonFor(app), /No usable source map .*main\.js\.map does not exist/);
    });
    it('the root is wrong @slow', async () => {
      const app = built(() => ({ sources: ['/builds/42/src/main.ts'] }));
      assert.ok(
        (await reasonFor(app)).includes(
          `nearest candidate is /builds/42/src/main.ts, which is not on disk. If that is this file, set "sourceMapPathOverrides": {"/builds/42/*":${JSON.stringify(path.join(app.dir, '*'))}}`,
        ),
      );
    });
    it('the line has no code @slow', async () =>
      assert.match(await reasonFor(built(), 'type'), /No code on line 1 of main\.ts/));
    for (const [kind, change] of [
      ['with', {}],
      ['without', { sourcesContent: undefined }],
    ]) {
      it(`the build is stale, ${kind} the source in the map @slow`, async () => {
        const app = built(() => change).write({ 'src/main.ts': `// new\n// lines\n${SOURCE}` });
        fs.utimesSync(app.path('dist/main.js'), 1, 1);
        assert.match(await reasonFor(app), /build is older than its source.*Rebuild/);
      });
    }
    it('a source that is newer but unchanged still binds @slow', async () => {
      const app = built(() => ({ sourcesContent: undefined }));
      fs.utimesSync(app.path('dist/main.js'), 1, 1);
      assert.match(await (await stopsOnFirst(app)).repl('.why'), /main\.ts:4: bound at .*main\.ts:4:/);
    });
  });

  it('steps by original statement, through generated helpers', async () => {
    const app = project({
      'src/main.ts': `
        async function pick(options: { a?: { b: number }; c: number }) {
          const { a, ...rest } = options; // @one
          const b = a?.b ?? (await Promise.resolve(rest.c)); // @two
          return b; // @three
        }
        pick({ c: 1 }); // @call
      `,
    }).tsc({ target: 'es2015' });
    const driver = await new Driver().debug(app, 'dist/main.js', {
      breakpoints: [app.at('src/main.ts', 'call')],
    });
    await driver.stopped();
    let stop = await driver.step('into');
    // tsc maps the wrapper of an async function to its head.
    if (stop.line === 1) stop = await driver.step('into');
    assertAt(stop, app.at('src/main.ts', 'one'));
    for (const mark of ['two', 'three']) assertAt(await driver.step('over'), app.at('src/main.ts', mark));
  });

  it('steps through ignore-listed sources, into the callbacks that they call', async () => {
    const app = project({
      'src/main.ts':
        "import { each } from './library';\neach([1], (n: number) => { // @call\n  console.log(n); // @callback\n});",
      'src/library.ts':
        'export function each(list: number[], visit: Function) {\n  for (const item of list) visit(item);\n}',
    }).esbuild();
    const map = JSON.parse(app.read('dist/main.js.map'));
    app.write({ 'dist/main.js.map': { ...map, ignoreList: [map.sources.indexOf('../src/library.ts')] } });
    const driver = await new Driver().debug(app, 'dist/main.js', {
      breakpoints: [app.at('src/main.ts', 'call')],
    });
    await driver.stopped();
    assertAt(await driver.step('into'), app.at('src/main.ts', 'callback'));
  });
});

describe('Source maps, in launch configurations', () => {
  it('runs the build of a TypeScript program, and stops on its first statement', async () => {
    const app = project({ 'src/main.ts': SOURCE }).tsc({ outDir: 'compiled/js' });
    const driver = await new DapDriver().debug(app, [], {
      config: { program: 'src/main.ts', stopOnEntry: true },
    });
    assert.equal((await stopsAt(driver, app.at('src/main.ts', 'first'))).reason, 'entry');
  });

  it('skips skipFiles, and subdues their frames', async () => {
    const app = project({
      '[a]/main.js':
        "const each = require('../vendor/each');\neach(() => { // @call\n  each; // @callback\n});",
      'vendor/each.js': 'module.exports = (visit) => {\n  visit();\n};',
    });
    const config = { skipFiles: ['<node_internals>/**', '${workspaceFolder}/vendor/**'] };
    const driver = await new DapDriver().debug(app, '[a]/main.js', {
      config,
      breakpoints: [app.at('[a]/main.js', 'call')],
    });
    await driver.stopped();
    const stop = await driver.step('into');
    assertAt(stop, app.at('[a]/main.js', 'callback'));
    assert.deepEqual(
      stop.frames.slice(0, 3).map(({ hint }) => hint),
      ['normal', 'subtle', 'normal'],
    );
  });

  it('reads no map that sourceMaps or resolveSourceMapLocations rules out @slow', async () => {
    for (const config of [{ sourceMaps: false }, { resolveSourceMapLocations: ['**', '!**/dist/**'] }]) {
      const app = built();
      const driver = await new DapDriver().debug(app, 'dist/main.js', {
        config,
        breakpoints: [{ file: app.path('dist/main.js'), line: 1 }],
      });
      assert.equal((await driver.stopped()).file, app.path('dist/main.js'));
    }
  });

  for (const [extension, load] of [
    ['cjs', (name) => `require('${name}');`],
    ['mjs', (name) => `await import('${name}');`],
  ]) {
    it(`pauses for one of 1,000 mapped .${extension} modules @slow`, async () => {
      const { code, map } = compile();
      const names = Array.from({ length: 1000 }, (_, index) => index);
      const app = project({
        [`run.${extension}`]: names.map((index) => load(`./dist/${index}/index.${extension}`)).join('\n'),
      });
      for (const index of names)
        app.write({
          [`src/${index}/index.ts`]: SOURCE,
          [`dist/${index}/index.${extension}`]: linked(
            code,
            inline({ ...map, sources: [`../../src/${index}/index.ts`] }),
          ),
        });
      const breakpoint = app.at('src/999/index.ts', 'first');
      await stopsAt(
        await new DapDriver({ args: ['--log', app.path('log')] }).debug(app, `run.${extension}`, {
          breakpoints: [breakpoint],
        }),
        breakpoint,
      );
      assert.equal(app.read('log').match(/"method":"Debugger\.paused"/g).length, 2);
    });
  }

  it('holds every script although evaluations keep interrupting the program @slow', async () => {
    const app = project({
      'lib.js': 'exports.n = 1; // @first',
      'main.js':
        "console.log('up');\nfor (let round = 0; round < 150; round++) { delete require.cache[require.resolve('./lib')]; require('./lib'); }",
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('lib.js', 'first', { logMessage: 'hit' })],
    });
    await driver.logged(/up/);
    const hover = async () => {
      while (driver.events('terminated').length === 0)
        await Promise.allSettled([driver.evaluate('1', null, 'hover')]);
    };
    await Promise.all([hover(), hover(), driver.finished()]);
    assert.equal(driver.output().match(/hit/g).length, 150);
  });

  it('uses the large map of a large program, and reports it once if it is broken @slow', async () => {
    const app = project({
      'src/main.ts': `const text: string = '${'x'.repeat(1_000_000)}';\n\nconsole.log(text.length); // @log`,
    }).esbuild();
    const launch = () =>
      new DapDriver().begin(
        'launch',
        { program: app.path('dist/main.js') },
        { breakpoints: [app.at('src/main.ts', 'log')] },
      );
    await stopsAt(await launch(), app.at('src/main.ts', 'log'));
    app.write({ 'dist/main.js.map': app.read('dist/main.js.map').slice(0, -10) });
    const driver = await launch();
    assert.equal(await driver.finished(), 0);
    assert.equal(driver.output('console').match(/it is not valid JSON/g).length, 1);
  });

  it('refuses a chain of maps that is circular or too long @slow', async () => {
    const { code, map } = compile('debugger;');
    const link = (from, to) => ({
      [`${from}.js`]: linked(code, `${from}.map`),
      [`${from}.map`]: { ...map, sources: [`${to}.js`], sourcesContent: undefined },
    });
    const chain = Object.assign({}, ...Array.from({ length: 12 }, (_, index) => link(index, index + 1)));
    for (const [files, message] of [
      [{ ...link(0, 1), ...link(1, 0) }, /leads back to itself/],
      [chain, /more than 8 maps/],
    ]) {
      const driver = await new DapDriver().debug(project(files), '0.js');
      await driver.logged(message);
      await driver.stopped();
    }
  });

  it('refuses a map beyond the size limit without reading it @slow', async () => {
    const app = built();
    fs.truncateSync(app.path('dist/main.js.map'), 300 * 1024 * 1024);
    await (await new DapDriver().debug(app, 'dist/main.js')).logged(/larger than the limit of 256 MB/);
  });
});
