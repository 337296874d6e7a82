const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const net = require('node:net');
const { version } = require('../../../package.json');
const { CLI, DapDriver, IS_WINDOWS, listen, project, quickIf, start, stopsAt } = require('../../support');

const indium = (args, cwd) => spawnSync(process.execPath, [CLI, ...args], { cwd, encoding: 'utf8' });

describe('The command line', () => {
  it('prints its help and version', () => {
    assert.match(indium(['--help']).stdout, /^Usage: indium \[PORT\]/);
    for (const name of ['probe', 'debug', 'send', 'run', 'init', 'doctor'])
      assert.match(
        indium([name, '--help']).stdout,
        new RegExp(`^Usage: indium ${name}[^]+For example:\\n  indium ${name}`),
      );
    assert.equal(indium(['--version']).stdout, `${version}\n`);
  });

  for (const [args, named] of [
    [['--nope'], '--nope'],
    [['abc'], 'abc'],
    [['70000'], '70000'],
    [['-1'], '-1'],
    [['--log'], '--log'],
    [['--dap', 'extra'], 'extra'],
    [['1', '2'], '2'],
    [['--dap=1'], '--dap'],
  ]) {
    it(`refuses ${args.join(' ')} in one line, with exit code 2`, () => {
      const { status, stdout, stderr } = indium(args);
      assert.deepEqual([status, stdout, stderr.split('\n').length, stderr.includes(named)], [2, '', 2, true]);
    });
  }

  it('logs the traffic of both sides', async () => {
    const app = project({ 'main.js': '0;' });
    await (await new DapDriver({ args: ['--log', app.path('log')] }).debug(app, 'main.js')).finished();
    for (const route of ['editor -> indium', 'indium -> editor', 'indium -> runtime', 'runtime -> indium'])
      assert.ok(app.read('log').includes(route), route);
  });
});

describe('indium init', () => {
  const entriesFor = (files) => {
    const app = project(files);
    assert.equal(indium(['init'], app.dir).status, 0);
    const { configurations } = JSON.parse(app.read('.indium.json'));
    assert.deepEqual(configurations.pop(), { name: 'listen', type: 'node', listen: true });
    return configurations.map(
      ({ name, args, url, port, command, browser }) =>
        `${name}: ${args ?? url ?? port ?? `${command} ${browser.url}`}`,
    );
  };

  it('fits the project', () => {
    assert.deepEqual(entriesFor({}), ['attach: 9229']);
    assert.deepEqual(
      entriesFor({ 'package.json': { main: 'my app.js', devDependencies: { jest: '*' } }, 'my app.js': '' }),
      [
        IS_WINDOWS ? 'app: "my app.js"' : "app: 'my app.js'",
        'tests: node_modules/jest/bin/jest.js --runInBand',
      ],
    );
    assert.deepEqual(
      entriesFor({ 'tsconfig.json': { compilerOptions: { outDir: './out' } }, 'src/index.ts': '' }),
      ['app: out/index.js'],
    );
    assert.deepEqual(
      entriesFor({
        'package.json': { scripts: { dev: 'vite --port 4000' }, devDependencies: { vite: '*' } },
        'src/main.ts': '',
      }),
      ['browser: http://localhost:4000/', 'dev: npm run dev http://localhost:4000/'],
    );
    for (const [framework, port] of [
      ['next', 3000],
      ['@sveltejs/kit', 5173],
    ])
      assert.deepEqual(
        entriesFor({
          'package.json': { scripts: { dev: 'serve' }, dependencies: { [framework]: '*' } },
          'pnpm-lock.yaml': '',
        }),
        [`browser: http://localhost:${port}/`, `dev: pnpm run dev http://localhost:${port}/`],
      );
  });

  it('finds the build as the compiler would place it @slow', () => {
    const base = (compilerOptions) => ({ compilerOptions });
    for (const [files, built] of [
      [
        { 'tsconfig.json': '{"compilerOptions": {\n// "outDir": "./",\n/* "outDir": "old" */}}' },
        'src/index.ts',
      ],
      [{ 'tsconfig.json': '{"compilerOptions": {\n// "outDir": "old",\n"outDir": "new",}}' }, 'new/index.js'],
      [{ 'tsconfig.json': base({ outDir: 'out/', rootDir: '.' }) }, 'out/src/index.js'],
      [
        { 'tsconfig.json': { extends: './conf/base' }, 'conf/base.json': base({ outDir: '../out' }) },
        'out/index.js',
      ],
      [
        {
          'tsconfig.json': { extends: ['./tsconfig.json', 'shared'] },
          'node_modules/shared/tsconfig.json': base({ outDir: '${configDir}/lib' }),
        },
        'lib/index.js',
      ],
    ])
      assert.deepEqual(entriesFor({ ...files, 'src/index.ts': '' }), [`app: ${built}`]);
  });

  it('writes a file that debugs the project @slow', async () => {
    const app = project({
      'package.json': { devDependencies: { tsx: '*' } },
      'src/server.ts': 'type A = 1;\nconsole.log(1 as A); // @first',
    }).withPackages();
    indium(['init'], app.dir);
    await stopsAt(
      await new DapDriver().begin('launch', { cwd: app.dir, configuration: 'app' }),
      app.at('src/server.ts', 'first'),
    );
  });

  for (const [runner, header, manifest = { devDependencies: { [runner]: '*' } }] of [
    ['mocha', ''],
    ['jest', ''],
    ['vitest', "import { it } from 'vitest';"],
    ['node --test', "const { it } = require('node:test');", { scripts: { test: 'node --test' } }],
  ]) {
    it(quickIf(runner === 'mocha', `writes an entry that stops in a test under ${runner}`), async () => {
      const app = project({
        'package.json': manifest,
        'test/sum.test.js': `${header}\nit('adds', () => {\n  console.log(1 + 1); // @inside\n});`,
      }).withPackages();
      indium(['init'], app.dir);
      const breakpoint = app.at('test/sum.test.js', 'inside');
      const driver = await new DapDriver().begin(
        'launch',
        { cwd: app.dir, configuration: 'tests', stopOnEntry: false },
        { breakpoints: [breakpoint] },
      );
      await stopsAt(driver, breakpoint);
    });
  }

  it('writes entries for the dev and test scripts and for terminals, which work as they are @slow', async () => {
    assert.deepEqual(
      entriesFor({ 'package.json': { scripts: { test: 'echo "Error: no test specified" && exit 1' } } }),
      ['attach: 9229'],
    );
    const app = project({
      'package.json': { scripts: { dev: 'node work.js dev', test: 'node work.js test' } },
      'work.js': 'const mode = process.argv[2];\nconsole.log(mode); // @mode',
    });
    indium(['init'], app.dir);
    const place = app.at('work.js', 'mode');
    const env = { npm_config_update_notifier: 'false' };
    for (const [configuration, mode] of [
      ['dev', 'dev'],
      ['test-script', 'test'],
      ['listen', 'terminal'],
    ]) {
      const driver = await new DapDriver({ env }).begin(
        'launch',
        { cwd: app.dir, configuration },
        { breakpoints: [place] },
      );
      if (configuration === 'listen')
        start(process.execPath, [CLI, 'run', 'node', 'work.js', mode], { cwd: app.dir });
      await stopsAt(driver, place);
      assert.equal(await driver.evaluate(`mode === '${mode}'`), 'true');
    }
  });

  it('never writes over a file', () => {
    const app = project({ '.indium.json': 'mine' });
    const { status, stderr } = indium(['init'], app.dir);
    assert.deepEqual([status, /already exists/.test(stderr), app.read('.indium.json')], [1, true, 'mine']);
  });
});

describe('indium doctor', () => {
  const node = (name, more) => ({ name, type: 'node', program: 'node', args: 'main.js', ...more });

  it('passes a sound project', () => {
    const { status, stdout } = indium(
      ['doctor', '0'],
      project({ 'main.js': '', '.indium.json': { configurations: [node('app')] } }).dir,
    );
    assert.equal(status, 0);
    assert.match(stdout, /ok +Node: v\d+[^]*ok +configuration "app": runs node main\.js/);
  });

  it('names the key that a mistyped one is near, as a launch does, and lets both pass @slow', () => {
    const configurations = [node('app', { remotRoot: '/app', owner: 'me', env: {} })];
    const { dir } = project({ 'main.js': '', '.indium.json': { configurations } });
    for (const args of [
      ['doctor', '0'],
      ['probe', '--catch', 'uncaught', '--config', 'app'],
    ]) {
      const { status, stdout, stderr } = indium(args, dir);
      assert.deepEqual(
        [status, (stdout + stderr).match(/The key.*/g)],
        [0, ['The key "remotRoot" in .indium.json has no effect. Did you mean "remoteRoot"?']],
      );
    }
    const untyped = project({ '.indium.json': { configurations: [{ tpye: 'node' }] } });
    assert.match(indium(['doctor', '0'], untyped.dir).stdout, /"type" is missing.*Did you mean "type"\?/);
  });

  it('says how to fix each problem', async () => {
    const configurations = [
      node('a'),
      node('b', { program: 'main.js' }),
      node('c', { root: 'none' }),
      node('a'),
    ];
    const { status, stdout } = indium(
      ['doctor', String(await listen(net.createServer()))],
      project({ '.indium.json': { configurations } }).dir,
    );
    assert.equal(status, 1);
    for (const advice of [
      /port \d+: in use/,
      /main\.js does not exist/,
      /"program" is the executable/,
      /Correct "root"/,
      /Rename one/,
    ])
      assert.match(stdout, advice);
  });
});
