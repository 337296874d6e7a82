const assert = require('node:assert/strict');
const {
  assertUnchanged,
  DapDriver,
  debuggedOnBothRuntimes,
  needsPosix,
  NEWER_NODES,
  onNodeVersions,
  project,
} = require('../../support');

const eventsOf = (driver) => driver.events('output').map(({ line, output }) => [line, output]);

async function finished(files, options) {
  const driver = await new DapDriver(options?.adapter).debug(project(files), 'main.js', options);
  await driver.finished();
  return driver;
}

/** It prints what it can see of the console's workings. */
const OBSERVER = `
  const stack = () => new Error().stack.replace(/\\(.*\\)/g, '');
  console.log({ [Symbol.for('nodejs.util.inspect.custom')]: stack });
  console.trace('here'); console.table([{ a: 1 }]); console.count(); console.assert(false, 'no');
  process.stdout.write('é\\n', () => console.log(process.stdout.bytesWritten > 200, process.stderr.bytesWritten));
  console.log(console.log.name, console.log.length, String(console.error));
  const session = new (require('node:inspector').Session)();
  session.connect();
  session.on('Runtime.consoleAPICalled', ({ params }) => params.args[0].value === 'heard' && process.stdout.write('event\\n'));
  session.post('Runtime.enable');
  console.log('heard');
  session.disconnect();
`;

describe('Output', () => {
  it('is never judged by what it says', async () => {
    const driver = await finished({
      'main.js': `
        console.log({ a: 1 }, '[');
        console.log('  next');
        console.error('Debugger attached.');
        console.log('x at ' + '\\n'.repeat(150000));
        require('node:fs').writeSync(1, 'Waiting for the debugger to disconnect...\\n');
      `,
    });
    assert.deepEqual(eventsOf(driver), [
      [1, '{ a: 1 } [\n'],
      [2, '  next\n'],
      [3, 'Debugger attached.\n'],
      [4, `x at ${'\n'.repeat(150001)}`],
      [undefined, 'Waiting for the debugger to disconnect...\n'],
    ]);
  });

  it('can be written to /dev/stdout @slow', async function () {
    needsPosix.call(this);
    const driver = await finished({
      'main.js':
        "for (const name of ['stdout', 'stderr']) require('node:fs').writeFileSync(`/dev/${name}`, name);",
    });
    assert.deepEqual([driver.output('stdout'), driver.output('stderr')], ['stdout', 'stderr']);
  });

  it('has its positions on a machine without mkfifo @slow', async function () {
    needsPosix.call(this);
    const options = {
      adapter: { env: { PATH: project().dir } },
      config: { runtimeExecutable: process.execPath },
    };
    const driver = await finished(
      { 'main.js': "console.log(require('node:fs').fstatSync(1).isSocket());\nconsole.error(2);" },
      options,
    );
    assert.deepEqual(eventsOf(driver), [
      [1, 'true\n'],
      [2, '2\n'],
    ]);
  });

  it('goes out plain where it is not known to be one call @slow', async () => {
    const driver = await finished({
      'main.js': `
        const inspect = Symbol.for('nodejs.util.inspect.custom');
        console.log({ [inspect]: () => (console.log('inner'), 'outer') });
        const kept = [];
        process.stdout.write = (...args) => kept.push(args);
        console.log('first'); console.log('second');
        delete process.stdout.write;
        for (const args of kept) process.stdout.write(...args);
        process.stdout.cork(); console.log('corked'); process.stdout.uncork();
        console.log({ [inspect]: () => (process.stdout.write('raw\\n'), 'known') });
      `,
    });
    assert.equal(driver.output(), 'inner\nouter\nfirst\nsecond\ncorked\nraw\nknown\n');
    assert.deepEqual(
      eventsOf(driver).filter(([line]) => line),
      [[9, 'known\n']],
    );
  });

  it('of two workers that flood is all shown @slow', async () => {
    const driver = await finished({
      'main.js': "for (const _ of 'ab') new (require('node:worker_threads').Worker)('./worker.js');",
      'worker.js': "for (let n = 0; n < 10000; n++) console.log('ok');",
    });
    assert.deepEqual(eventsOf(driver), Array(20000).fill([1, 'ok\n']));
  });

  it('that comes faster than the editor reads is all shown @slow', async () => {
    const app = project({ 'main.js': 'for (let n = 0; n < 6000; n++) console.log(String(n).padEnd(9999));' });
    const driver = new DapDriver();
    // One chunk in each turn of the timers is several times slower than the program.
    driver.incoming.on('data', () => setTimeout(() => driver.incoming.resume(), 3, driver.incoming.pause()));
    await (await driver.debug(app, 'main.js')).finished();
    assert.deepEqual(
      driver.events('output').map(({ line, output }) => [line, Number(output), output.length]),
      Array.from({ length: 6000 }, (_, n) => [1, n, 10000]),
    );
  });

  it('of a stopped worker is shown once, among the lines of the main thread @slow', async () => {
    const app = project({
      'main.js': `
        let n = 0;
        const timer = setInterval(() => process.stdout.write(\`tick \${n++}\\n\`), 5);
        new (require('node:worker_threads').Worker)('./worker.js').on('exit', () => (clearInterval(timer), console.error(n)));
      `,
      'worker.js': "process.stdout.write('raw\\n');\nconsole.log(new (class Job { id = 7 })());\ndebugger;",
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.stopped();
    assert.equal((await driver.children(await (await driver.logged(/Job/)).value())).id.text, '7');
    await driver.resume();
    await driver.finished();
    const ticks = Array.from({ length: Number(driver.output('stderr')) }, (_, n) => `tick ${n}\n`);
    assert.equal(driver.output('stdout').replace('raw\n', '').replace('Job { id: 7 }\n', ''), ticks.join(''));
  });

  for (const ending of ["process.kill(process.pid, 'SIGKILL')", 'process.exit(3)', "throw 'crash'"])
    it(`survives ${ending} right after a write @slow`, () =>
      assertUnchanged(
        project({
          'main.js': `console.log({ a: 1 }); console.error('b'); process.stdout.write('c');\n${ending}`,
        }),
        'main.js',
      ));

  it('keeps a logpoint in its place among direct writes, also just before a kill @slow', async () => {
    const app = project({
      'main.js':
        "process.stdout.write('one\\n');\nprocess.stdout.write('three\\n'); // @log\nprocess.kill(process.pid, 'SIGKILL');",
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('main.js', 'log', { logMessage: 'two' })],
    });
    await driver.finished();
    assert.equal(driver.output('stdout'), 'one\ntwo\nthree\n');
  });

  it('reaches a pipe of the program as it is @slow', function () {
    needsPosix.call(this);
    const app = project({ 'main.js': 'console.log({ a: 1 }); console.error(2);' });
    return assertUnchanged(
      app,
      ['-c', `"${process.execPath}" main.js | od -c; "${process.execPath}" main.js 2>&1`],
      { executable: 'sh' },
    );
  });

  const assertUnseen = (executable) =>
    assertUnchanged(project({ 'main.js': OBSERVER }), 'main.js', { executable });
  it('is labelled unseen by the program @slow', () => assertUnseen(process.execPath));
  onNodeVersions(NEWER_NODES, (node) =>
    it('is labelled unseen by the program', () => assertUnseen(node.executable)),
  );
});

describe('A console call @slow', () =>
  debuggedOnBothRuntimes(DapDriver, (start) => {
    it('inside a file that skipFiles names is placed at its caller', async () => {
      const app = project({
        'logger.js': 'globalThis.info = (text) => [text].forEach((each) => console.log(each));',
        'main.js': `
          const load = globalThis.document ? (src, onload) => document.head.append(Object.assign(document.createElement('script'), { src, onload })) : (name, then) => (require(name), then());
          load('./logger.js', () => {
            info('hello'); // @call
          });
        `,
      });
      const driver = await start(app, { config: { skipFiles: ['**/logger.js'] } });
      const { file, line } = await driver.logged(/hello/);
      assert.deepEqual({ file, line }, app.at('main.js', 'call'));
    });

    it("shows a list's named properties", async () => {
      const driver = await start(project({ 'main.js': 'console.log(Object.assign([1], { k: 2 }));' }));
      assert.equal((await driver.logged(/1/)).text, '[ 1, k: 2 ]\n');
    });
  }));
