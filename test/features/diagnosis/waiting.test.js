const assert = require('node:assert/strict');
const { DapDriver, onNodeVersions, project } = require('../../support');

const BANK = `
  const locks = new Map();
  async function lock(name) {
    while (locks.has(name)) await new Promise((resolve) => locks.get(name).push(resolve)); // @lock
    locks.set(name, []);
  }
  async function transfer(from, to) {
    await lock(from);
    await null;
    await lock(to); // @second
  }
  async function finished() { await null; }
  function* idle() { yield 1; }
  const kept = [idle(), finished()];
  kept[0].next();
  transfer('a', 'b'), transfer('b', 'a');
  setInterval(() => [kept, locks], 60000); // @interval
  setInterval(() => {}, 50000).unref();
  clearTimeout(setTimeout(() => {}, 40000));
  const child = require('node:child_process').spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e3)'], { stdio: 'ignore', env: {} }); // @child
  require('node:net').createServer().listen(0, '127.0.0.1').unref();
  require('node:net').createServer().listen(0, '127.0.0.1', () => console.log('ready')); // @server`;

async function assertDeadlock(app, file, program, config) {
  const driver = await new DapDriver().debug(app, program, { config });
  await driver.logged(/ready/);
  const answer = await driver.value('.waiting');
  const at = (mark) => `${file}:${app.at(file, mark).line}`;
  const rows = await driver.children(answer);
  const names = Object.keys(rows).map((name) =>
    name.replace(/port \d+/, 'port').replace(/process .* {2}/, 'process  '),
  );
  const transfer = `transfer ${at('second')}  × 2`;
  assert.deepEqual(
    names.sort(),
    [
      `child process  ${at('child')}`,
      `interval of 60000 ms  ${at('interval')}`,
      `lock ${at('lock')}  × 2`,
      `server on port  ${at('server')}`,
      transfer,
    ],
    answer.text,
  );
  const calls = await Promise.all(
    Object.values(await driver.children(rows[transfer])).map((call) => driver.children(call)),
  );
  assert.deepEqual(
    calls.map(({ from, to }) => from.text + to.text).sort(),
    ['"a""b"', '"b""a"'],
    answer.text,
  );
  assert.match(answer.text, /from = "a", to = "b"/);
}

describe('.waiting', () => {
  const plain = (config) => assertDeadlock(project({ 'main.js': BANK }), 'main.js', 'main.js', config);
  it('shows a deadlock, and what keeps the process alive', () => plain());
  onNodeVersions([24], (node) => it('shows the same', () => plain({ runtimeExecutable: node.executable })));
  it('shows the same in the written places of a minified bundle @slow', () =>
    assertDeadlock(
      project({ 'src/main.ts': BANK }).esbuild({ minify: true }),
      'src/main.ts',
      'dist/main.js',
    ));
});

describe('.thread @slow', () => {
  it('lists and picks processes by their arguments, running or stopped', async () => {
    const app = project({
      'main.js':
        "for (const queue of ['mail', 'billing']) require('node:child_process').fork('jobs/worker.js', ['--queue', queue]);",
      'jobs/worker.js': `
        globalThis.queue = process.argv[3];
        setInterval(() => {}, 1000);
        if (queue === 'billing') debugger;
        else console.log('ready');`,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await Promise.all([driver.stopped(), driver.logged(/ready/)]);
    const lines = (await driver.repl('.thread')).replaceAll('\\', '/');
    assert.match(lines, /worker\.js \[\d+\] {2}running {2}jobs\/worker\.js --queue mail$/m);
    assert.match(lines, /worker\.js \[\d+\] {2}stopped at \S+ {2}jobs\/worker\.js --queue billing$/m);
    await assert.rejects(driver.repl('.thread worker'), /Several threads match/);
    for (const queue of ['mail', 'billing']) {
      await driver.repl(`.thread --queue ${queue}`);
      assert.equal(await driver.repl('queue'), `"${queue}"`);
    }
  });
});
