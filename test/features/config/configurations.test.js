// Launch configurations as people have them.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const https = require('node:https');
const path = require('node:path');
const { findBrowser } = require('../../../dist/adapters/runtimes/chrome/find-browser');
const { nodeProcesses } = require('../../../dist/adapters/editors/vscode/node-processes');
const {
  DapDriver,
  freePort,
  linkFolder,
  listen,
  needsBrowser,
  needsPosix,
  project,
  quickIf,
  serve,
  start,
  startNode,
  stopsAt,
  temporaryIn,
} = require('../../support');

async function outputOf(config, options) {
  const driver = await new DapDriver(options).begin('launch', config);
  await driver.finished();
  return driver.output();
}

/** Plays the editor's terminal, whose shell has a profile of its own. */
async function openTerminal(driver, env) {
  const [command, ...args] = (await driver.inbox.next((message) => message.command === 'runInTerminal'))
    .arguments.args;
  return start(command, args, { env: { ...process.env, ...env } });
}

describe('A launch configuration', () => {
  it('may have ~ in every path', async () => {
    const home = project({ 'cart/main.js': 'console.log(process.env.A); // @first', 'cart/.env': 'A=1' });
    const config = {
      cwd: '~/cart/',
      program: '~/cart/main.js',
      envFile: '~/cart/.env',
      trace: { logFile: '~/log' },
    };
    const driver = await new DapDriver({ env: { HOME: home.dir, USERPROFILE: home.dir } }).begin(
      'launch',
      config,
      {
        breakpoints: [{ file: '~/cart/main.js', line: 1 }],
      },
    );
    await stopsAt(driver, home.at('cart/main.js', 'first'));
    assert.equal(await driver.evaluate('process.env.A'), '"1"');
    assert.match(home.read('log'), /Debugger\.paused/);
  });

  it('finds the newest fitting runtimeVersion of nvm, fnm or Volta, or says which there are @slow', async function () {
    needsPosix.call(this);
    const folders = {
      '18.2.0': '.nvm/versions/node/v18.2.0/bin',
      '18.10.0': '.local/share/fnm/node-versions/v18.10.0/installation/bin',
      '22.1.0': '.volta/tools/image/node/22.1.0/bin',
    };
    const home = project({ '.nvm/alias/default': 'lts/old', '.nvm/alias/lts/old': 'v18.2.0\n' });
    for (const [version, folder] of Object.entries(folders))
      fs.chmodSync(
        home.write({ [`${folder}/node`]: `#!/bin/sh\necho ${version}` }).path(folder, 'node'),
        0o755,
      );
    const env = {
      HOME: home.dir,
      NVM_DIR: home.path('.nvm'),
      FNM_DIR: '',
      VOLTA_HOME: '',
      XDG_DATA_HOME: '',
    };
    const run = (runtimeVersion) => outputOf({ runtimeVersion, runtimeArgs: ['-v'] }, { env });
    assert.deepEqual(await Promise.all([18, 'v22.1', 'default'].map(run)), [
      '18.10.0\n',
      '22.1.0\n',
      '18.2.0\n',
    ]);
    await assert.rejects(
      run('2'),
      /Node 2 is not installed by nvm, fnm or Volta; they have 22\.1\.0, 18\.10\.0, 18\.2\.0/,
    );
  });

  it('with restart starts a program again that has failed', async () => {
    const app = project({
      'main.js':
        "const fs = require('node:fs');\nfs.appendFileSync('runs', 'x'); // @run\nprocess.exitCode = 3 - fs.readFileSync('runs').length;",
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      config: { restart: { delay: 1 } },
      breakpoints: [app.at('main.js', 'run')],
    });
    for (let run = 0; run < 3; run++) {
      await stopsAt(driver, app.at('main.js', 'run'));
      await driver.resume();
    }
    assert.equal(await driver.finished(), 0);
  });

  it('with attachSimplePort attaches to the port of its own flag @slow', async () => {
    const [app, port] = [
      project({ 'main.js': '0;\nconsole.log(process.env.NODE_OPTIONS); // @log' }),
      await freePort(),
    ];
    const driver = await new DapDriver().debug(app, [`--inspect-brk=${port}`, 'main.js'], {
      config: { attachSimplePort: port },
      breakpoints: [app.at('main.js', 'log')],
    });
    await stopsAt(driver, app.at('main.js', 'log'));
    await driver.resume();
    assert.deepEqual(
      [await driver.finished(), driver.output('stdout'), driver.output('console')],
      [0, 'undefined\n', ''],
    );
    assert.match(
      driver.output('stderr'),
      /^Debugger listening on .*\nFor help.*\nDebugger attached\.\nWaiting for the debugger.*\n$/,
    );
  });

  it('finds an executable of the workspace from a package, past a PATH entry that cannot be read', async function () {
    needsPosix.call(this);
    const app = project({ 'node_modules/.bin/tool': '#!/bin/sh\necho found', 'packages/a/.keep': '' });
    fs.chmodSync(app.path('node_modules/.bin/tool'), 0o755);
    const env = { PATH: `/${'x'.repeat(300)}:${process.env.PATH}` };
    assert.equal(await outputOf({ cwd: app.path('packages/a'), runtimeExecutable: 'tool', env }), 'found\n');
  });

  it('takes --inspect-port with its value, and trace as verbose @slow', async () => {
    const temporary = project();
    const config = { runtimeArgs: ['--inspect-port', '1234', '-p', '1 + 1'], trace: 'verbose' };
    assert.match(
      await outputOf(config, { env: temporaryIn(temporary.dir) }),
      /^The traffic is logged to .*\n2\n$/,
    );
  });

  it('attaches to a program with --inspect-port and its value, whose children get neither @slow', async () => {
    const app = project({
      'main.js': "require('node:child_process').fork('./child.js');",
      'child.js': 'globalThis.flags = process.execArgv; // @first',
    });
    const { port } = await startNode(['--inspect-port', '0', 'main.js'], { cwd: app.dir });
    const driver = await new DapDriver().attach(app, port, { breakpoints: [app.at('child.js', 'first')] });
    await stopsAt(driver, app.at('child.js', 'first'));
    assert.equal(await driver.evaluate('process.execArgv.length'), '0');
  });

  it('names an entry of .indium.json that has no name by the empty one', async () => {
    const entry = (args, name) => ({ name, type: 'node', program: 'node', args });
    const app = project({ '.indium.json': { configurations: [entry('-p 1', 'named'), entry('-p 2')] } });
    assert.equal(await outputOf({ cwd: app.dir, configuration: '' }), '2\n');
  });

  it('takes ~ in the file of a REPL command @slow', async () => {
    const home = project({ 'app/main.js': 'debugger;\n0;\nglobalThis.last = 1; // @last' });
    const driver = await new DapDriver({ env: { HOME: home.dir, USERPROFILE: home.dir } }).begin('launch', {
      cwd: home.path('app'),
      program: 'main.js',
    });
    await driver.stopped();
    await driver.repl('.until ~/app/main.js:3');
    await stopsAt(driver, home.at('app/main.js', 'last'));
  });

  it('tells a program that reads its input in the debug console where to run @slow', async () => {
    const app = project({
      'main.js': "require('node:readline').createInterface(process.stdin).question('', () => {});",
    });
    assert.match(
      await outputOf({ program: app.path('main.js') }),
      /^The program has read its standard input.*"integratedTerminal"/,
    );
  });

  describe('with a TypeScript program that has no build', () => {
    const SOURCE = 'const n: number = 1;\nconsole.log(n); // @log';
    for (const [tool, type] of [
      ['tsx', 'module'],
      ['ts-node', 'commonjs'],
      ['ts-node', 'module'],
    ])
      it(quickIf(tool === 'tsx', `runs it through ${tool} as ${type}, if Node cannot`), async () => {
        const compilerOptions = { target: 'es2022', module: 'nodenext', rootDir: '.' };
        const app = project({
          'main.ts': SOURCE,
          'package.json': { type },
          'node_modules/.keep': '',
          'tsconfig.json': { compilerOptions, 'ts-node': { transpileOnly: true } },
        });
        linkFolder(path.dirname(require.resolve(`${tool}/package.json`)), app.path('node_modules', tool));
        const driver = await new DapDriver().begin(
          'launch',
          { cwd: app.dir, program: 'main.ts' },
          { breakpoints: [app.at('main.ts', 'log')] },
        );
        await stopsAt(driver, app.at('main.ts', 'log'));
      });

    it('says what to do if there is neither', () =>
      assert.rejects(
        outputOf({ program: project({ 'main.tsx': SOURCE }).path('main.tsx') }),
        /has no build.*install tsx/,
      ));
  });

  describe('in a terminal', () => {
    const TERMINAL = { supportsRunInTerminalRequest: true };

    it("keeps the variables of the shell's profile, and redirects @slow", async () => {
      const app = project({
        'in.txt': 'piped',
        'main.js':
          "console.log(process.env.PROFILE, process.env.OWN, require('node:fs').readFileSync(0, 'utf8'));",
      });
      const config = {
        cwd: app.dir,
        program: 'main.js',
        args: '< in.txt',
        env: { OWN: 'own' },
        console: 'integratedTerminal',
      };
      const driver = await new DapDriver(TERMINAL).begin('launch', config);
      const terminal = await openTerminal(driver, { PROFILE: 'profile', OWN: 'loses' });
      assert.deepEqual([await terminal.closed, terminal.text], [0, 'profile own piped\n']);
    });

    it('runs a node-terminal command, also where there is none', async () => {
      const app = project({ 'main.js': 'process.exitCode = 4; // @first' });
      for (const client of [TERMINAL, {}]) {
        const config = { type: 'node-terminal', cwd: app.dir, command: 'node main.js' };
        const driver = await new DapDriver(client).begin('launch', config, {
          breakpoints: [app.at('main.js', 'first')],
        });
        if (client === TERMINAL) await openTerminal(driver);
        await stopsAt(driver, app.at('main.js', 'first'));
        await driver.resume();
        assert.equal(await driver.finished(), 4);
      }
    });

    it('opens a shell for node-terminal without a command @slow', async function () {
      needsPosix.call(this);
      const app = project({ 'main.js': 'process.exitCode = 4; // @first' });
      const config = { type: 'node-terminal', cwd: app.dir };
      await assert.rejects(new DapDriver().begin('launch', config), /no terminal to open a shell in/);
      const driver = await new DapDriver(TERMINAL).begin('launch', config, {
        breakpoints: [app.at('main.js', 'first')],
      });
      (await openTerminal(driver, { SHELL: '/bin/sh' })).stdin.write('node main.js\n');
      await stopsAt(driver, app.at('main.js', 'first'));
    });
  });

  it('can be given a process from the list of the extension', async function () {
    needsPosix.call(this);
    const [program, other] = [
      start(process.execPath, ['-e', "console.log('up'); setInterval(() => {}, 1000)"]),
      start('sleep', ['600']),
    ];
    await program.printed(/up/);
    const listed = nodeProcesses().map(({ pid }) => Number(pid));
    assert.deepEqual(
      [program, other].map(({ pid }) => listed.includes(pid)),
      [true, false],
    );
  });

  describe('of a browser', () => {
    before(needsBrowser);
    before(needsPosix);

    it('never takes another browser for a channel', () =>
      assert.rejects(
        new DapDriver({ env: { PATH: '', HOME: project().dir } }).begin('launch', {
          type: 'msedge',
          url: 'about:blank',
          runtimeExecutable: 'canary',
        }),
        /Cannot find the browser Edge canary/,
      ));

    it('passes env, and takes the usual profile for userDataDir false @slow', async () => {
      const [app, home] = [
        project({
          'index.html': '<script>console.log(Intl.DateTimeFormat().resolvedOptions().timeZone)</script>',
        }),
        project(),
      ];
      const env = { TZ: 'Asia/Tokyo', HOME: home.dir, XDG_CONFIG_HOME: home.dir };
      const driver = await new DapDriver().browse(app, await serve(app), {
        config: { env, userDataDir: false },
      });
      await driver.logged(/Asia\/Tokyo/);
      assert.ok(fs.readdirSync(home.dir).some((name) => /chrom/.test(name)));
    });

    it('finds a relative runtimeExecutable from cwd @slow', async () => {
      const app = project({
        'tools/browser': `#!/bin/sh\nTZ=Asia/Tokyo exec "${findBrowser('chrome', undefined, '.')}" "$@"`,
        'index.html': '<script>console.log(Intl.DateTimeFormat().resolvedOptions().timeZone)</script>',
      });
      fs.chmodSync(app.path('tools/browser'), 0o755);
      const config = { runtimeExecutable: 'tools/browser' };
      await (await new DapDriver().browse(app, await serve(app), { config })).logged(/Asia\/Tokyo/);
    });

    it('names a certificate that is not trusted', async function () {
      needsPosix.call(this);
      const app = project();
      execFileSync(
        'openssl',
        'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert'.split(' '),
        { cwd: app.dir, stdio: 'ignore' },
      );
      const port = await listen(https.createServer({ key: app.read('key'), cert: app.read('cert') }));
      await (
        await new DapDriver().browse(app, `https://127.0.0.1:${port}/`)
      ).logged(/ERR_CERT.*--ignore-certificate-errors/);
    });
  });
});
