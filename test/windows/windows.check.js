// What is peculiar to Windows. `npm run test:windows` runs it under Wine.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const {
  afterTest,
  assertAt,
  DapDriver,
  lifeline,
  project,
  start,
  stopsAt,
  throughBothHeads,
} = require('../support');

const SHIM = '@node "%~dp0\\main.js" %*\r\n';
const ENDINGS = {
  terminate: (driver) => driver.request('terminate'),
  'a kill of the adapter': (driver) => driver.adapter.kill('SIGKILL'),
};

throughBothHeads('On Windows', (Driver) => {
  it('a breakpoint binds in a path with spaces, whatever the case of its drive letter', async () => {
    const app = project({ 'my app/main.js': '0;\nglobalThis.a = 1; // @one\nglobalThis.a = 2; // @two' });
    const spelled = (mark, change) => {
      const { file, line } = app.at('my app/main.js', mark);
      return { file: file.replace(/^./, (drive) => drive[change]()), line };
    };
    const breakpoints = [spelled('one', 'toLowerCase'), spelled('two', 'toUpperCase')];
    const driver = await new Driver().debug(app, 'my app\\main.js', { breakpoints });
    for (const { file, line } of breakpoints) {
      const stop = await driver.stopped();
      assert.deepEqual([stop.file.toLowerCase(), stop.line], [file.toLowerCase(), line]);
      await driver.resume();
    }
    assert.equal(await driver.finished(), 0);
  });

  it('a command runs through cmd.exe', async () => {
    const app = project({ 'main.js': 'console.log(process.argv[2]); // @first' });
    const driver = await new Driver().command(
      app,
      { command: 'node main.js "a b"' },
      { breakpoints: [app.at('main.js', 'first')] },
    );
    await stopsAt(driver, app.at('main.js', 'first'));
    await driver.resume();
    await driver.logged(/^a b/);
  });
});

describe('A launch on Windows', () => {
  const ARGS = ['plain', 'two words', 'a&b', 'C:\\folder with space\\', ''];
  for (const executable of ['my tools/tool.cmd', 'node'])
    it(`of ${executable} passes its arguments, and shows logs with their position and objects`, async () => {
      const app = project({
        'my tools/tool.cmd': SHIM,
        'my tools/main.js':
          'console.log(JSON.stringify(process.argv.slice(2)), { a: 1 }); // @log\ndebugger;',
      });
      const program = executable === 'node' ? 'my tools/main.js' : undefined;
      const driver = await new DapDriver().begin('launch', {
        cwd: app.dir,
        runtimeExecutable: executable,
        program,
        args: ARGS,
      });
      const message = await driver.logged(/plain/);
      assert.equal(message.text, `${JSON.stringify(ARGS)} { a: 1 }\n`);
      assertAt(message, app.at('my tools/main.js', 'log'));
      assert.equal((await driver.children(await message.value())).a.text, '1');
    });

  it('behind a pipe or a file of the shell writes its bytes there as they are', async () => {
    const app = project({
      'main.js': 'console.log({ a: 1 });',
      'hex.js': "process.stdin.on('data', (data) => console.log(data.toString('hex')));",
      'both.cmd': '@node main.js > out.txt\r\n@node main.js | node hex.js\r\n',
    });
    const driver = await new DapDriver().begin('launch', { cwd: app.dir, runtimeExecutable: 'both.cmd' });
    await driver.finished();
    const text = '{ a: 1 }\n';
    assert.deepEqual(
      [app.read('out.txt'), driver.output()],
      [text, `${Buffer.from(text).toString('hex')}\n`],
    );
  });

  it('of a batch file in the folder, which reads its own argument, passes it whole', async () => {
    const app = project({ 'one.cmd': '@node main.js "%~1"\r\n', 'main.js': 'console.log(process.argv[2]);' });
    const PATH = process.env.PATH.replace(/[^;]+/g, '"$&"');
    const args = ['C:\\my dir (old)\\a~1 & b.txt'];
    const driver = await new DapDriver().begin('launch', { cwd: app.dir, runtimeExecutable: 'one', args });
    assert.deepEqual([await driver.finished(), driver.output()], [0, `${args[0]}\n`]);
    const quoted = await new DapDriver().debug(app, ['main.js', 'found'], {
      config: { runtimeExecutable: 'node.exe', env: { PATH } },
    });
    assert.deepEqual([await quoted.finished(), quoted.output()], [0, 'found\n']);
  });

  it('splits a string of arguments as the program itself would', async () => {
    const app = project({ 'main.js': 'console.log(JSON.stringify(process.argv.slice(2)));' });
    const args = String.raw`C:\O'Brien\a \\srv\c$\d C:\$Recycle.Bin "{\"a\":1}" "C:\my dir\\" #fff "" "it's 'so' ^"`;
    const alone = start(process.execPath, ['main.js', args], {
      cwd: app.dir,
      argv0: 'node',
      windowsVerbatimArguments: true,
    });
    const driver = await new DapDriver().begin('launch', {
      cwd: app.dir,
      program: 'main.js',
      args: `${args} 'a b'`,
    });
    await Promise.all([alone.closed, driver.finished()]);
    assert.deepEqual(JSON.parse(driver.output()), [...JSON.parse(alone.text), 'a b']);
  });

  it("skips files whatever their drive letter's case, and reads a map that has a slash before it", async () => {
    const app = project({
      'app (old)/lib.js': 'exports.n = () => 1;',
      'app (old)/main.ts': "const { n } = require('./lib');\nn(); // @call\nglobalThis.end = 1; // @end",
    });
    const [call, end] = ['call', 'end'].map((mark) => app.at('app (old)/main.ts', mark));
    app.write({
      'app (old)/main.js': `${app.read(call.file)}\n//# sourceMappingURL=main.map`,
      'app (old)/main.map': {
        version: 3,
        sources: [`/${call.file.replaceAll('\\', '/')}`],
        mappings: 'AAAA;AACA;AACA',
      },
    });
    const cwd = app.path('app (old)');
    const skipFiles = [`${cwd[0].toLowerCase()}${cwd.slice(1)}\\lib.js`];
    const driver = await new DapDriver().debug(app, 'main.js', {
      config: { cwd, skipFiles },
      breakpoints: [call],
    });
    await stopsAt(driver, call);
    assertAt(await driver.step('into'), end);
  });

  for (const config of [{ program: 'main.js' }, { command: 'node main.js' }]) {
    const [key] = Object.keys(config);
    it(`of a ${key} without debugging gives its output and its exit code`, async () => {
      const app = project({
        'main.js': 'console.log(process.env.NODE_OPTIONS, process.env.A); process.exitCode = 3;',
      });
      const driver = await new DapDriver().command(app, { ...config, noDebug: true, env: { A: 'a' } });
      assert.deepEqual([await driver.finished(), driver.output()], [3, 'undefined a\n']);
    });

    for (const [name, end] of Object.entries(ENDINGS))
      it(`of a ${key} without debugging ends on ${name}`, async () => {
        const { port, connected } = await lifeline();
        const app = project({ 'main.js': `require('node:net').connect(${port}, '127.0.0.1');` });
        const driver = await new DapDriver().command(app, { ...config, noDebug: true });
        const { closed } = await connected();
        await end(driver);
        await closed;
      });
  }

  it('takes the names of variables in any case, and gives a grandchild the preload once', async () => {
    const app = project({
      'main.js': `
        const depth = Number(process.argv[2] ?? 0);
        if (depth < 2) require('node:child_process').fork(__filename, [depth + 1]);
        else console.log(process.env.PATH.split(';')[0], process.env.OS, process.env.NODE_OPTIONS.match(/--require|--no-warnings/g).join());
      `,
    });
    const env = { Path: `C:\\first;${process.env.PATH}`, os: null, Node_Options: '--no-warnings' };
    const driver = await new DapDriver().debug(app, 'main.js', { config: { env } });
    await driver.finished();
    assert.equal(driver.output(), 'C:\\first undefined --require,--no-warnings\n');
  });

  it('is not held up by an editor that does not read', async () => {
    const { port, connected } = await lifeline();
    const app = project({
      'main.js': `
        debugger;
        for (let n = 0; n < 40; n++) process.stdout.write('x'.repeat(100000));
        require('node:net').connect(${port}, '127.0.0.1').end();
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.stopped();
    driver.incoming.pause();
    const resumed = driver.resume();
    await connected();
    driver.incoming.resume();
    await resumed;
    assert.deepEqual([await driver.finished(), driver.output('stdout').length], [0, 4000000]);
  });

  for (const [name, end] of Object.entries(ENDINGS))
    it(`of a watcher, which is not debugged itself, ends it on ${name}`, async () => {
      const { port, connected } = await lifeline();
      const app = project({
        // Like any watcher, it outlives the program.
        'node_modules/nodemon/bin/nodemon.js': `
          require('node:net').connect(${port}, '127.0.0.1');
          require('node:child_process').fork('main.js');
        `,
        'main.js': 'debugger;',
      });
      const driver = await new DapDriver().debug(app, 'node_modules/nodemon/bin/nodemon.js');
      const [watcher] = await Promise.all([connected(), driver.stopped()]);
      assert.equal((await driver.request('threads')).threads.length, 1);
      await end(driver);
      await watcher.closed;
    });

  for (const [name, end] of Object.entries(ENDINGS))
    it(`of node --watch, which waits behind a shell, ends it on ${name}`, async () => {
      const app = project({ 'main.js': 'debugger;' });
      // It runs no code of ours, but holds its output open for as long as it lives.
      const pipe = `\\\\.\\pipe\\${path.basename(app.dir)}`;
      const server = net.createServer().listen(pipe);
      afterTest(() => server.close());
      const connected = once(server, 'connection');
      const driver = await new DapDriver().command(app, { command: `node --watch main.js > ${pipe}` });
      const [[output]] = await Promise.all([connected, driver.stopped()]);
      const closed = once(output.resume(), 'close');
      await driver.resume();
      await driver.event('thread', ({ reason }) => reason === 'exited');
      await end(driver);
      await closed;
    });

  for (const executable of ['tool.cmd', 'node']) {
    const launch = (main) => {
      const app = project({ 'tool.cmd': SHIM, 'main.js': main });
      return new DapDriver().debug(app, 'main.js', {
        config: { runtimeExecutable: executable === 'node' ? 'node' : app.path(executable) },
      });
    };

    for (const [name, end] of Object.entries(ENDINGS))
      it(`of ${executable} ends with its detached child on ${name}`, async () => {
        const { port, connected } = await lifeline();
        const driver = await launch(`
          require('node:net').connect(${port}, '127.0.0.1');
          if (process.argv[2] !== 'child') require('node:child_process').fork(__filename, ['child'], { detached: true, stdio: 'ignore' });
        `);
        const lines = [await connected(), await connected()];
        await end(driver);
        await Promise.all(lines.map(({ closed }) => closed));
      });

    it(`of ${executable} runs on, and may print, after a disconnect that leaves it`, async () => {
      const driver = await launch(`
        const server = require('node:net').createServer((socket) => {
          require('node:fs').writeSync(1, 'still here');
          socket.end('alive');
          server.close();
        });
        server.listen(0, '127.0.0.1', () => console.log(server.address().port));
      `);
      const port = Number((await driver.logged(/^\d+/)).text);
      await driver.request('disconnect', { terminateDebuggee: false });
      await driver.adapter.exited;
      assert.equal(await text(net.connect(port, '127.0.0.1')), 'alive');
    });
  }
});
