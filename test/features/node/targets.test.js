const assert = require('node:assert/strict');
const {
  DapDriver,
  freePort,
  isAlive,
  needsPosix,
  project,
  quickIf,
  startNode,
  stopsAt,
  throughBothHeads,
} = require('../../support');

const CHILD = 'const role = process.argv[2] ?? "worker"; // @first\nconsole.log("hello from", role);\n';

throughBothHeads('Targets', (Driver) => {
  const STARTERS = {
    'a worker thread': "new (require('node:worker_threads').Worker)('./child.js');",
    fork: "require('node:child_process').fork('./child.js', ['fork']);",
    spawn:
      "require('node:child_process').spawn(process.execPath, ['child.js', 'spawn'], { stdio: 'inherit' });",
    execSync:
      "require('node:child_process').execSync(`\"${process.execPath}\" child.js sync`, { stdio: 'inherit' });",
    cluster:
      "const cluster = require('node:cluster'); cluster.setupPrimary({ exec: 'child.js' }); cluster.fork().on('online', function () { this.disconnect(); });",
  };
  for (const [name, code] of Object.entries(STARTERS)) {
    it(
      quickIf(['a worker thread', 'fork'].includes(name), `stops on the first statement of ${name}`),
      async () => {
        const app = project({ 'main.js': code, 'child.js': CHILD });
        const driver = await new Driver().debug(app, 'main.js', {
          breakpoints: [app.at('child.js', 'first')],
        });
        await stopsAt(driver, app.at('child.js', 'first'));
        await driver.resume();
        assert.equal((await driver.logged(/hello from/)).line, 2);
        assert.equal(await driver.finished(), 0);
        assert.equal(driver.output().match(/hello from/g).length, 1);
      },
    );
  }

  it('shows simultaneous stops one at a time, and loses none', async () => {
    const app = project({
      'main.js':
        "const { Worker } = require('node:worker_threads');\nfor (const workerData of [1, 2, 3]) new Worker('./child.js', { workerData });",
      'child.js':
        "const { workerData } = require('node:worker_threads');\nconsole.log(workerData); // @stop\nconsole.log('end');",
    });
    const driver = await new Driver().debug(app, 'main.js', { breakpoints: [app.at('child.js', 'stop')] });
    const seen = [];
    while (seen.length < 3) {
      await stopsAt(driver, app.at('child.js', 'stop'));
      seen.push(await driver.evaluate('workerData'));
      await driver.resume();
    }
    assert.deepEqual(seen.sort(), ['1', '2', '3']);
    assert.equal(await driver.finished(), 0);
  });

  it('binds in a worker that ran before the attach @slow', async () => {
    const app = project({
      'main.js': "new (require('node:worker_threads').Worker)('./child.js');",
      'child.js': "console.log('up');\nsetInterval(() => {\n  Math.random(); // @tick\n}, 5);",
    });
    const program = await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' });
    await program.printed(/up/);
    await stopsAt(
      await new Driver().attach(app, program.port, { breakpoints: [app.at('child.js', 'tick')] }),
      app.at('child.js', 'tick'),
    );
  });
});

describe('Targets of a launch', () => {
  const launch = (app, config, mark = ['child.js', 'first']) =>
    new DapDriver().begin('launch', { cwd: app.dir, ...config }, { breakpoints: [app.at(...mark)] });
  const threadNames = async (driver) =>
    (await driver.request('threads')).threads.map(({ name }) => name.replace(/\[\d+\]/, '[pid]'));

  for (const script of ['node child.js', 'node --inspect-brk=0 child.js', 'node --inspect=0 child.js']) {
    it(
      quickIf(script === 'node child.js', `debugs "${script}" behind npm run, without npm's own process`),
      async () => {
        const app = project({ 'package.json': { scripts: { dev: script } }, 'child.js': CHILD });
        const driver = await launch(app, { runtimeExecutable: 'npm', runtimeArgs: ['run', 'dev'] });
        await stopsAt(driver, app.at('child.js', 'first'));
        assert.deepEqual(await threadNames(driver), ['child.js [pid]']);
        await driver.resume();
        assert.equal(await driver.finished(), 0);
        // What a flag makes Node print is output like any other.
        const banner =
          /^Debugger listening on .*\r?\nFor help.*\r?\nDebugger attached\.\r?\nDebugger ending on .*\r?\nFor help.*\r?\n$/;
        assert.match(driver.output('stderr'), script.includes('--inspect') ? banner : /^$/);
      },
    );
  }

  it('debugs a program behind npx', async () => {
    const app = project({ 'child.ts': CHILD }).withPackages();
    const driver = await launch(
      app,
      { runtimeExecutable: 'npx', runtimeArgs: ['--offline', 'tsx', 'child.ts'] },
      ['child.ts', 'first'],
    );
    await stopsAt(driver, app.at('child.ts', 'first'));
    assert.deepEqual(
      (await threadNames(driver)).filter((name) => !name.startsWith('worker')),
      ['child.ts [pid]'],
    );
  });

  it("keeps the user's NODE_OPTIONS, and survives inspector flags", async () => {
    const app = project({ 'child.js': CHILD, 'setup.js': 'globalThis.prepared = true;' });
    const driver = await launch(app, {
      program: 'child.js',
      runtimeArgs: ['--inspect-brk'],
      env: { NODE_OPTIONS: '--require ./setup.js --inspect-brk=9229' },
    });
    await stopsAt(driver, app.at('child.js', 'first'));
    assert.equal(await driver.evaluate('prepared'), 'true');
  });

  it('follows a child whose environment was replaced, and none with autoAttachChildProcesses off @slow', async () => {
    const app = project({
      'main.js': "require('node:child_process').fork('./child.js', { env: { ONLY: '1' } });",
      'child.js': CHILD,
    });
    await stopsAt(await launch(app, { program: 'main.js' }), app.at('child.js', 'first'));
    const alone = await launch(app, { program: 'main.js', autoAttachChildProcesses: false });
    assert.equal(await alone.finished(), 0);
    assert.match(alone.output('stdout'), /hello from/);
  });

  it('debugs a child once whose NODE_OPTIONS names the preload twice @slow', async () => {
    const app = project({
      'main.js':
        "const twice = process.env.NODE_OPTIONS.replace('--require', '-r');\nprocess.env.NODE_OPTIONS += ' ' + twice;\nrequire('node:child_process').fork('./child.js');",
      'child.js': CHILD,
    });
    const driver = await launch(app, { program: 'main.js' });
    await stopsAt(driver, app.at('child.js', 'first'));
    await driver.resume();
    assert.deepEqual([await driver.finished(), driver.events('thread').length], [0, 4]);
  });

  it('leaves output that a parent captures as it is', async () => {
    const app = project({
      'main.js': `
        const text = require('node:child_process').execFileSync(process.execPath, ['child.js', 'child'], { stdio: 'pipe' });
        const worker = new (require('node:worker_threads').Worker)('./child.js', { stdout: true });
        worker.stdout.on('data', (data) => console.log(JSON.stringify([String(text), String(data)])));
      `,
      'child.js': CHILD,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.finished();
    assert.equal(driver.output(), '["hello from child\\n","hello from worker\\n"]\n');
  });

  const WATCHERS = {
    'node --watch': { runtimeArgs: ['--watch'] },
    'tsx watch': { runtimeExecutable: 'tsx', runtimeArgs: ['watch'] },
    nodemon: { runtimeExecutable: 'nodemon' },
  };
  for (const [name, config] of Object.entries(WATCHERS)) {
    it(quickIf(name === 'node --watch', `stops in the new process under ${name}`), async () => {
      // The watchers give no sign of being ready, so the program saves its own file until it is restarted.
      const code = `const pid = process.pid; // @first\nsetInterval(() => require('node:fs').appendFileSync(__filename, '\\n'), 1500);\n`;
      const app = project({ 'child.js': code });
      if (config.runtimeExecutable) app.withPackages();
      const driver = await launch(app, { program: 'child.js', ...config });
      const before = await driver.stopped();
      await driver.resume();
      assert.notEqual((await stopsAt(driver, app.at('child.js', 'first'))).threadId, before.threadId);
      assert.deepEqual(await threadNames(driver), ['child.js [pid]']);
    });
  }

  it('shows several stops at once to VS Code', async () => {
    const app = project({
      'main.js':
        "for (const name of ['a', 'b']) new (require('node:worker_threads').Worker)('./child.js', { name });",
      'child.js': CHILD,
    });
    const driver = await new DapDriver({ clientID: 'vscode' }).debug(app, 'main.js', {
      breakpoints: [app.at('child.js', 'first')],
    });
    assert.notEqual((await driver.stopped()).threadId, (await driver.stopped()).threadId);
    assert.deepEqual((await threadNames(driver)).sort(), ['main.js [pid]', 'worker 1: a', 'worker 2: b']);
  });

  it('ends the whole tree, and frees its port at once @slow', async function () {
    needsPosix.call(this);
    const port = await freePort();
    const app = project({
      'package.json': { scripts: { dev: 'node child.js' } },
      'child.js': `
        process.on('SIGTERM', () => {});
        const sleeper = require('node:child_process').spawn('sleep', ['600'], { detached: true, stdio: 'ignore' });
        require('node:net').createServer().listen(${port}, '127.0.0.1', () => {
          console.log(sleeper.pid); // @up
        });
      `,
    });
    const driver = await launch(app, { runtimeExecutable: 'npm', runtimeArgs: ['run', 'dev'] }, [
      'child.js',
      'up',
    ]);
    for (const request of ['restart', 'terminate']) {
      await driver.stopped();
      const pids = JSON.parse(await driver.evaluate('[process.pid, process.ppid, sleeper.pid]'));
      await driver.request(request);
      assert.deepEqual(pids.filter(isAlive), []);
    }
    assert.equal(driver.events('terminated').length, 1);
  });

  it('attaches again with restart', async () => {
    const app = project({ 'child.js': `0;\n${CHILD}` });
    const first = await startNode(['child.js'], { cwd: app.dir });
    const driver = await new DapDriver().attach(app, first.port, {
      config: { restart: true },
      breakpoints: [app.at('child.js', 'first')],
    });
    await driver.stopped();
    await driver.resume();
    await first.exited;
    await startNode(['child.js', 'again'], { cwd: app.dir, flag: `--inspect-brk=${first.port}` });
    await driver.stopped();
    assert.equal(await driver.evaluate('process.argv[2]'), '"again"');
  });
});
