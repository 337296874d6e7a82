// Being paused changes nothing else.
const assert = require('node:assert/strict');
const { CLI, DapDriver, needsPosix, project, start, startNode, stopsAt } = require('../../support');

const threadsOf = async (driver) =>
  (await driver.request('threads')).threads.map(({ name }) => name.replace(/ \[\d+\]/, ''));

describe('While a worker is stopped', () => {
  /** The main thread does `action` when the user's REPL has told the worker to say so. */
  async function stoppedWorker(action, script = 'stopped.js') {
    const app = project({
      'main.js': `
        const worker = new (require('node:worker_threads').Worker)('./${script}');
        worker.on('message', async () => { ${action} });
      `,
      'between.js': `
        const { Worker, parentPort } = require('node:worker_threads');
        new Worker('./stopped.js').on('message', () => parentPort.postMessage(0));
      `,
      'stopped.js': `
        const { parentPort } = require('node:worker_threads');
        require('node:fs').writeSync(1, 'ran on\\n'); // @stop
        for (;;);
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('stopped.js', 'stop')],
    });
    await driver.stopped();
    // The worker may be gone before it has answered.
    await Promise.allSettled([driver.evaluate('parentPort.postMessage(0)')]);
    return driver;
  }

  for (const [how, action, code] of [
    ['calls process.exit', 'process.exit(3)', 3],
    ['runs out of work @slow', 'worker.unref(); process.exitCode = 4', 4],
    ['throws @slow', 'throw 0', 1],
  ])
    it(`the process ends if its main thread ${how}`, async () => {
      const driver = await stoppedWorker(action);
      assert.deepEqual([await driver.finished(), driver.output('stdout')], [code, '']);
    });

  it('it runs on when the debugger leaves, and an attached process can exit @slow', async () => {
    const app = project({
      'main.js': `
        new (require('node:worker_threads').Worker)('./stopped.js');
        process.stdin.on('data', () => process.exit(3));
      `,
      'stopped.js': "setInterval(() => {\n  require('node:fs').writeSync(1, 'ran on'); // @stop\n}, 5);",
    });
    const [env, breakpoints] = [{ HOME: app.dir, USERPROFILE: app.dir }, [app.at('stopped.js', 'stop')]];
    const listening = await new DapDriver({ env }).listen(app, { breakpoints });
    const command = start(process.execPath, [CLI, 'run', 'node', 'main.js'], {
      cwd: app.dir,
      env: { ...process.env, ...env },
    });
    await listening.stopped();
    listening.adapter.kill('SIGKILL');
    await command.printed(/ran on/);

    const program = await startNode(['main.js'], { cwd: app.dir });
    const first = await new DapDriver().attach(app, program.port, { breakpoints });
    await first.stopped();
    await first.detach();
    await program.printed(/ran on/);
    await (await new DapDriver().attach(app, program.port, { breakpoints })).stopped();
    program.stdin.write('exit');
    assert.equal(await program.exited, 3);
  });

  for (const script of ['stopped.js', 'between.js'])
    it(`it is gone once the worker of ${script} is terminated @slow`, async () => {
      const action = 'console.log("ended", await worker.terminate()); debugger;';
      const driver = await stoppedWorker(action, script);
      await driver.stopped();
      assert.deepEqual([await threadsOf(driver), driver.output()], [['main.js'], 'ended 1\n']);
    });
});

describe('Workers that are terminated', () => {
  it('as they start, or under a false condition, cause no error @slow', async () => {
    const app = project({
      'main.js': `
        const { Worker } = require('node:worker_threads');
        const { once } = require('node:events');
        const round = async (n) => {
          const worker = new Worker('./busy.js');
          await (n % 4 ? new Promise((resolve) => setTimeout(resolve, n * 3)) : once(worker, 'message'));
          await worker.terminate();
        };
        const lane = async (n) => { for (; n < 48; n += 3) await round(n); };
        Promise.all([0, 1, 2].map(lane)).then(() => console.log('done'));
      `,
      'busy.js': `
        require('node:worker_threads').parentPort.postMessage(0);
        for (let n = 0; ; n++) {
          Math.random(); // @hot
        }
      `,
    });
    const breakpoints = [app.at('busy.js', 'hot', { condition: 'n < 0' })];
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints, exceptions: 'uncaught' });
    assert.deepEqual([await driver.finished(), driver.output()], [0, 'done\n']);
  });
});

describe('A signal', () => {
  before(needsPosix);

  const listening = () =>
    project({
      'main.js': `
        for (const name of ['SIGINT', 'SIGUSR2'])
          process.once(name, () => {
            console.log('got', name);
            process.kill(process.pid, name); // @handler
          });
        setInterval(() => {}, 1000);
        console.log('ready'); // @stop
      `,
    });

  it('resumes a paused program that listens for it, as Ctrl-C does in a terminal', async () => {
    const app = listening();
    const env = { HOME: app.dir };
    const breakpoints = [app.at('main.js', 'stop'), app.at('main.js', 'handler')];
    const driver = await new DapDriver({ env }).listen(app, { breakpoints });
    const command = start(process.execPath, [CLI, 'run', 'node', 'main.js'], {
      cwd: app.dir,
      env: { ...process.env, ...env },
    });
    await stopsAt(driver, breakpoints[0]);
    process.kill(-command.pid, 'SIGINT');
    await driver.logged(/has received SIGINT/);
    await stopsAt(driver, breakpoints[1]);
    await driver.resume();
    assert.deepEqual([await command.closed, command.text], ['SIGINT', 'ready\ngot SIGINT\n']);
  });

  it('by which nodemon restarts a paused program takes effect @slow', async () => {
    const app = listening().withPackages();
    const stop = app.at('main.js', 'stop');
    const config = {
      runtimeExecutable: 'nodemon',
      runtimeArgs: ['--no-update-notifier', '--verbose'],
      program: 'main.js',
    };
    const driver = await new DapDriver().command(app, config, { breakpoints: [stop] });
    const before = await stopsAt(driver, stop);
    await driver.logged(/watching \d+ file/);
    app.write({ 'main.js': app.read('main.js') });
    assert.notEqual((await stopsAt(driver, stop)).threadId, before.threadId);
    assert.equal(driver.output('stdout').match(/got SIGUSR2/g).length, 1);
  });

  it('to the group of indium run, or to it alone, reaches the program once @slow', async () => {
    const app = project({
      'main.js': `
        let count = 0;
        process.on('SIGTERM', () => count++);
        process.on('SIGHUP', () => setImmediate(() => console.log('terms', count)));
        process.stdin.resume();
        console.log('terms', count);
      `,
    });
    const env = { ...process.env, HOME: project().dir };
    const command = start(process.execPath, [CLI, 'run', 'node', 'main.js'], { cwd: app.dir, env });
    const counts = () => command.text.match(/(?<=terms )\d+/g).map(Number);
    await command.printed(/terms/);
    for (let sent = 1; sent <= 40; sent++) {
      process.kill(-command.pid, 'SIGTERM');
      command.kill('SIGHUP');
      await command.printed(new RegExp(`(terms \\d+\\n){${sent + 1}}`));
    }
    assert.deepEqual(counts(), [...Array(41).keys()]);
  });
});
