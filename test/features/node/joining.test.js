// Every process joins, or one line says why not.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { assertUnchanged, CLI, DapDriver, needsPosix, project, stopsAt } = require('../../support');

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';
const NODE = JSON.stringify(process.execPath);
/** An id that no account has, so that nothing on this machine belongs to it. */
const STRANGER = 54321;

/** Launches, and expects one stop at each of `marks`, and then the end. */
async function stopsOnceAt(app, config, ...marks) {
  const breakpoints = marks.map((mark) => app.at(...mark));
  const driver = await new DapDriver().command(app, config, { breakpoints });
  for (const place of breakpoints) {
    await stopsAt(driver, place);
    await driver.resume();
  }
  assert.equal(await driver.finished(), 0, driver.output());
  return driver;
}

describe('A process joins', () => {
  const HEAP = 'console.log(require("node:v8").getHeapStatistics().heap_size_limit < 7e8); // @first';
  const SMALL = '--max-old-space-size=300';
  const FIRST = ['a.js', 'first'];

  for (const [how, line] of [
    ['a script that sets NODE_OPTIONS', 'npm run --silent dev'],
    ['a shell script that exports it @slow', 'sh start.sh'],
    ['a tool with a hashbang, for which it is set @slow', `NODE_OPTIONS=${SMALL} ./tool`],
    [
      'a runner that passes on only NODE_OPTIONS @slow',
      `env -i NODE_OPTIONS="$NODE_OPTIONS ${SMALL}" ${NODE} a.js`,
    ],
    ['a program that gives a shell an environment of its own @slow', 'node runner.js'],
  ])
    it(`behind ${how}`, async function () {
      needsPosix.call(this);
      const app = project({
        'package.json': { scripts: { dev: `NODE_OPTIONS=${SMALL} node a.js` } },
        'start.sh': `export NODE_OPTIONS=${SMALL}\nnode a.js`,
        tool: "#!/usr/bin/env node\nrequire('./a.js');",
        'runner.js': `require('node:child_process').execSync('sh start.sh', { stdio: 'inherit', env: { PATH: process.env.PATH } });`,
        'a.js': HEAP,
      });
      fs.chmodSync(app.path('tool'), 0o755);
      assert.equal((await stopsOnceAt(app, { command: line }, FIRST)).output(), 'true\n');
    });

  it('and sees its own PATH behind a shell @slow', function () {
    needsPosix.call(this);
    return assertUnchanged(project(), ['-c', 'node -p process.env.PATH'], { executable: 'sh' });
  });

  it('and a command that starts no Node keeps the environment that it was given @slow', function () {
    needsPosix.call(this);
    const code = "String(child_process.execSync('env', { env: { PATH: process.env.PATH } }))";
    return assertUnchanged(project(), ['-p', code]);
  });

  it('whatever the types of its arguments and its folder @slow', () =>
    assertUnchanged(project(), [
      '-p',
      "String(child_process.execFileSync(process.execPath, ['-p', 1, null], { cwd: url.pathToFileURL('.') }))",
    ]));

  describe('with the NODE_OPTIONS of its --env-file', () => {
    const app = () =>
      project({
        '.env': 'NODE_OPTIONS=--require ./setup.js',
        'setup.js': 'console.log("setup"); // @first',
        'a.js': 'console.log("a"); // @first',
        'parent.js': "require('node:child_process').fork('a.js', { execArgv: ['--env-file', '.env'] });",
      });
    for (const [how, config] of [
      ['when launched', { runtimeArgs: ['--env-file=.env', 'a.js'] }],
      ['as a child @slow', { program: 'parent.js' }],
      ['behind a shell @slow', { command: 'node --no-warnings --title x --env-file .env a.js' }],
    ])
      it(how, async function () {
        if (config.command) needsPosix.call(this);
        const driver = await stopsOnceAt(app(), config, ['setup.js', 'first'], FIRST);
        assert.equal(driver.output(), 'setup\na\n');
      });

    it('or says that they are lost @slow', async () => {
      const driver = await stopsOnceAt(app(), { command: `${NODE} --env-file=.env a.js` }, FIRST);
      assert.match(driver.output('console'), /^Process \d+ lacks the NODE_OPTIONS of its --env-file.*\n$/);
    });
  });

  it("if the words that look like Node's flags are the program's own @slow", async () => {
    const app = project({ 'a.js': 'console.log(process.argv.slice(2).join()); // @first' });
    const args = [PERMISSION, 'admin', '--inspect-brk'];
    for (const config of [
      { runtimeArgs: ['--enable-source-maps'], program: 'a.js', args },
      { runtimeArgs: ['--enable-source-maps', 'a.js', ...args] },
      { command: `node --title x --enable-source-maps a.js ${args.join(' ')}` },
    ])
      assert.equal((await stopsOnceAt(app, config, FIRST)).output(), `${args}\n`);
  });

  it('beside a restricted one in a shell script, which runs and is named @slow', async function () {
    needsPosix.call(this);
    const app = project({
      'start.sh': `node --title x ${PERMISSION} --no-warnings -p 1\nnode a.js`,
      'a.js': 'console.log(2); // @first',
    });
    const driver = await stopsOnceAt(app, { command: 'sh start.sh' }, FIRST);
    assert.equal(driver.output('stdout'), '1\n2\n');
    assert.match(
      driver.output('console'),
      /^node --title .* is not debugged: Node's permission model[^\n]*\n$/,
    );
  });

  it('and has an inspector URL, by which test runners lift their time limits @slow', async () => {
    const app = project({
      'a.mjs': `
        import { url } from 'node:inspector';
        import { Worker, isMainThread } from 'node:worker_threads';
        console.log(new URL(url()).protocol);
        if (isMainThread) new Worker(new URL(import.meta.url));
      `,
    });
    assert.equal((await stopsOnceAt(app, { program: 'a.mjs' })).output(), 'ws:\nws:\n');
  });
});

describe('A launcher, and the thread for module hooks', () => {
  const threadsOf = async (driver) =>
    (await driver.request('threads')).threads.map(({ name }) => name.replace(/ \[\d+\]/, ''));
  const launcher = () =>
    project({
      'node_modules/nodemon/bin/nodemon.js': `
        const child = require('node:child_process').fork('a.js'); // @first
        require('../../../config.js');
        try { throw new Error('its own'); } catch {}
        child.on('exit', () => {
          process.exitCode = 0; // @end
        });
      `,
      'config.js': 'exports.a = 1; // @first',
      'a.js': 'exports.a = 1; // @first',
    });
  const program = 'node_modules/nodemon/bin/nodemon.js';

  it('stop at a breakpoint in them, or in a file that they load', async () => {
    const app = launcher();
    await stopsOnceAt(app, { program }, [program, 'first']);
    await stopsOnceAt(app, { program }, ['config.js', 'first']);
  });

  it('are shown only once a breakpoint concerns them, and stop at no exception before @slow', async () => {
    const app = launcher();
    const driver = await new DapDriver().command(
      app,
      { program },
      { breakpoints: [app.at('a.js', 'first')], exceptions: 'all' },
    );
    await stopsAt(driver, app.at('a.js', 'first'));
    assert.deepEqual(await threadsOf(driver), ['a.js']);
    await driver.request('setExceptionBreakpoints', { filters: [] });
    await driver.addBreakpoint(app.at(program, 'end'));
    await driver.resume();
    await stopsAt(driver, app.at(program, 'end'));
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });

  it('as with the real nodemon @slow', async () => {
    const app = project({ 'a.js': '' });
    const file = require.resolve('nodemon/bin/nodemon.js');
    const line =
      fs
        .readFileSync(file, 'utf8')
        .split('\n')
        .findIndex((text) => text.includes('cli.parse')) + 1;
    const config = { program: file, args: ['--no-update-notifier', 'a.js'] };
    await stopsAt(await new DapDriver().command(app, config, { breakpoints: [{ file, line }] }), {
      file,
      line,
    });
  });

  it('as in a hook that module.register has loaded @slow', async () => {
    const app = project({
      'hooks.mjs': `
        export const loaded = true; // @first
        export function load(url, context, next) {
          return next(url, context); // @load
        }
      `,
      'main.mjs':
        "import { register } from 'node:module';\nregister('./hooks.mjs', import.meta.url);\nawait import('./a.mjs');",
      'a.mjs': 'export const a = 1; // @first',
    });
    await stopsOnceAt(
      app,
      { program: 'main.mjs' },
      ['hooks.mjs', 'first'],
      ['hooks.mjs', 'load'],
      ['a.mjs', 'first'],
    );
  });
});

describe('One line names NODE_OPTIONS for a process that nothing has reached @slow', () => {
  before(needsPosix);
  const launch = (code) => {
    const app = project({ 'a.js': `${code} // @first` });
    const command = `NODE_OPTIONS=--no-warnings ${NODE} a.js`;
    return new DapDriver().command(app, { command }, { breakpoints: [app.at('a.js', 'first')] });
  };

  it('while it runs', async function () {
    if (process.platform !== 'linux') this.skip();
    await (
      await launch('setInterval(() => {}, 1000);')
    ).logged(/^node a\.js \[\d+\] is not debugged: .*NODE_OPTIONS/);
  });

  it('when it has ended', async () => {
    const driver = await launch('0;');
    await driver.finished();
    assert.match(driver.output('console'), /^[^\n]*NODE_OPTIONS[^\n]*\n$/);
  });
});

describe('A launch @slow', () => {
  it('stops at the start under --inspect-brk', async () => {
    const app = project({ 'a.js': 'exports.a = 1; // @first' });
    for (const config of [
      { runtimeArgs: ['--inspect-brk=9229'], program: 'a.js' },
      { runtimeArgs: ['--inspect-brk', 'a.js'] },
    ]) {
      const driver = await new DapDriver().command(app, config);
      assert.equal((await stopsAt(driver, app.at('a.js', 'first'))).reason, 'entry');
      await driver.resume();
      assert.equal(await driver.finished(), 0);
    }
  });

  it('says if the TypeScript program, or a file that it imports, has been edited since its build', async () => {
    const app = project({ 'src/a.ts': "import './b';", 'src/b.ts': 'export const b = 1;' }).tsc();
    const said = async () => (await stopsOnceAt(app, { program: 'src/a.ts' })).output();
    const edit = (name) => {
      const later = new Date(Date.now() + 5000);
      fs.utimesSync(app.write({ [name]: `${app.read(name)}\nconsole.log(1);` }).path(name), later, later);
    };
    assert.equal(await said(), '');
    edit('src/b.ts');
    assert.match(await said(), /^\S+b\.ts has changed since the last build, so a\.js runs the older code/);
    edit('src/a.ts');
    assert.match(await said(), /^\S+a\.ts and 1 more have changed since the last build/);
  });
});

describe('A process of another user runs, and one line says that it is not debugged @slow', () => {
  before(function () {
    if (process.geteuid?.() !== 0) this.skip();
  });

  /** Runs `code` under a copy of Indium in a folder with this mode. */
  async function outputOf(mode, code) {
    const [home, app] = [
      project(),
      project({ 'main.js': code, 'child.js': 'console.log(process.getuid());' }),
    ];
    fs.cpSync(path.dirname(CLI), home.dir, { recursive: true });
    fs.copyFileSync(process.execPath, app.path('node'));
    fs.chmodSync(home.dir, mode);
    fs.chmodSync(app.dir, 0o755);
    const driver = await new DapDriver({ cli: home.path('indium.js') }).debug(app, 'main.js');
    assert.deepEqual([await driver.finished(), driver.output('stdout')], [0, `${STRANGER}\n`]);
    return driver.output('console') + driver.output('stderr');
  }
  const fork = (options = '') =>
    `require('node:child_process').fork('child.js', { execPath: './node', ${options} });`;
  const ONE_LINE = /^[^\n]*child\.js[^\n]* is not debugged: it runs as another user\.\n$/;

  for (const mode of [0o700, 0o755])
    it(`with Indium in a folder of mode ${mode.toString(8)}`, async () => {
      assert.match(await outputOf(mode, `process.setuid(${STRANGER}); ${fork()}`), ONE_LINE);
      assert.match(await outputOf(mode, fork(`uid: ${STRANGER}`)), ONE_LINE);
    });

  it('if a native program has changed the user', async function () {
    if (!fs.existsSync('/usr/bin/setpriv')) this.skip();
    const args = JSON.stringify([`--reuid=${STRANGER}`, './node', 'child.js']);
    const code = `require('node:child_process').spawn('setpriv', ${args}, { stdio: 'inherit' });`;
    assert.match(await outputOf(0o755, code), ONE_LINE);
  });
});
