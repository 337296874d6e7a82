const assert = require('node:assert/strict');
const { assertTexts, DapDriver, project, stopsAt } = require('../../support');

/** Each output event as its line, its text, and whether it can be expanded. */
const eventsOf = (driver) =>
  driver.events('output').map(({ line, output, variablesReference }) => [line, output, !!variablesReference]);

const MIXED = `
  console.log('1');
  console.error('2', { a: 1 });
  console.log('3', 3);
  console.log({ long: 'x'.repeat(80), list: [{ b: 2 }] });
  console.warn(new Map([[1, 2]]));
  console.count();
  console.info({ [Symbol.for('nodejs.util.inspect.custom')]: () => 'own' });
`;
const MIXED_EVENTS = [
  [1, '1\n', false],
  [2, '2 { a: 1 }\n', true],
  [3, '3 3\n', false],
  [4, `{\n  long: '${'x'.repeat(80)}',\n  list: [ { b: 2 } ]\n}\n`, true],
  [5, 'Map(1) { 1 => 2 }\n', true],
  [6, 'default: 1\n', false],
  [7, 'own\n', true],
];

describe("A launched program's console", () => {
  const STARTS = {
    'in the main thread': { runtimeArgs: ['mixed.js'] },
    'behind a shell': { runtimeExecutable: 'npm', runtimeArgs: ['run', '--silent', 'shell'] },
    'in a child': { runtimeArgs: ['-e', "require('node:child_process').fork('mixed.js', { execArgv: [] })"] },
    'in a worker': { runtimeArgs: ['-e', "new (require('node:worker_threads').Worker)('./mixed.js')"] },
  };
  for (const [where, config] of Object.entries(STARTS))
    it(`shows each call once, in order, with its position and objects, ${where}`, async () => {
      const app = project({
        'mixed.js': MIXED,
        'package.json': { scripts: { shell: 'node mixed.js && cd .' } },
      });
      const driver = await new DapDriver().begin('launch', { cwd: app.dir, ...config });
      await driver.finished();
      assert.deepEqual(eventsOf(driver), MIXED_EVENTS);
    });

  it('keeps the order of thousands of calls across both streams @slow', async () => {
    const app = project({
      'main.js': "for (let n = 0; n < 3000; n++) console[n % 3 ? 'log' : 'error'](n % 7, { n });",
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.finished();
    assert.deepEqual(
      eventsOf(driver),
      Array.from({ length: 3000 }, (_, n) => [1, `${n % 7} { n: ${n} }\n`, true]),
    );
  });

  it('tells calls from direct writes, whatever the values', async () => {
    const values = [
      "'two\\nlines'",
      "''",
      "'%s and %d', 'a', 2",
      "'%o', [1]",
      'new Error("one\\ntwo", { cause: 1 })',
      "'failed:', new RangeError('bad'), 'after'",
      'Object.create(null)',
      'Array(200).fill(0)',
      'new (class Point { x = 1 })()',
      'function f() {}',
      'new Date(0)',
      "'x'.repeat(300000)",
      "'😀'.repeat(150)",
      "Buffer.from('a')",
      "'ends in {'",
    ];
    const app = project({
      'main.js': values
        .map((value) => `console.log(${value}); process.stdout.write('direct\\n');\n`)
        .join(''),
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.finished();
    assert.deepEqual(
      driver.events('output').map(({ line, output }) => line ?? output),
      values.flatMap((_, index) => [index + 1, 'direct\n']),
    );
  });

  it('shows what a worker has logged while it is stopped, and not again', async () => {
    const app = project({
      'main.js': "new (require('node:worker_threads').Worker)('./child.js');",
      'child.js': "console.log('one');\nconsole.log('two');\nconsole.log('three'); // @stop",
    });
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints: [app.at('child.js', 'stop')] });
    await stopsAt(driver, app.at('child.js', 'stop'));
    await driver.logged(/two/);
    await driver.resume();
    await driver.finished();
    assert.equal(driver.output(), 'one\ntwo\nthree\n');
  });

  it('lets go of old objects to save memory, and keeps the newest @slow', async () => {
    const app = project({
      'main.js': `
        class Chunk { bytes = Buffer.alloc(20e6, 1); }
        let n = 0;
        globalThis.next = () => console.log('chunk', ++n, new Chunk());
        debugger;
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.stopped();
    let newest;
    for (let n = 1; n <= 12; n++) {
      await driver.evaluate('next()');
      newest = await driver.logged(new RegExp(`^chunk ${n} `));
    }
    assert.ok((await driver.children(await newest.value())).bytes.reference);
    assert.match(await driver.evaluate('.instances Chunk'), /^[1-5] instances/);
  });

  it('has expandable objects for a table', async () => {
    const driver = await new DapDriver().debug(
      project({ 'main.js': 'console.table([{ a: 1 }]);\ndebugger;' }),
      'main.js',
    );
    assertTexts(await driver.children(await (await driver.logged(/index/)).value()), { 0: '{ a: 1 }' });
  });
});
