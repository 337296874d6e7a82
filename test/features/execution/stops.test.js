// Which stops the user sees, what they show, and that no request waits for ever behind another.
const assert = require('node:assert/strict');
const { DapDriver, debuggedOnBothRuntimes, project, stopsAt } = require('../../support');

const IDLE = "console.log('up');\nglobalThis.process?.stdin.resume();\nsetInterval(() => {}, 1e6);";

/** Its answer shows that the program's script has run to its end. */
const SETTLE = 'await new Promise((resolve) => setTimeout(resolve))';

describe('An uncaught error', () => {
  const run = (code) =>
    new DapDriver().debug(project({ 'main.js': code }), 'main.js', { exceptions: 'uncaught' });

  it("is not made of a handled one by a function's name", async () => {
    const names = ['nextTick', 'setTimeout', 'queueMicrotask', 'forEach', 'map', 'then', 'finally'];
    const driver = await run(`
      const later = (fn) => Promise.resolve().then(fn);
      const quiet = (fn) => void later(fn).catch(() => {});
      const fail = async () => { throw new Error('x'); };
      { const nextTick = later; nextTick(async () => { await 0; throw new Error('x'); }).catch(() => {}); }
      { const setTimeout = later; setTimeout(() => fail()).catch(() => {}); }
      const queue = { ${names.map((name) => `${name}: quiet`).join(', ')} };
      ${names.map((name) => `queue.${name}(async () => { await 0; throw new Error('x'); });`).join('\n')}
      async function walk() { throw new Error('x'); }
      ({ forEach: walk }).forEach(1).catch(() => {});
    `);
    assert.equal(await driver.finished(), 0);
  });

  for (const [kind, first, second] of [
    ['an object', '{ code: 1 }', '{ code: 2 }'],
    ['an equal string', "'no'", "'no'"],
  ])
    it(`never shows the stack of another throw, of ${kind} @slow`, async () => {
      const driver = await run(`
        function first() { throw ${first}; }
        try { first(); } catch {}
        const kept = new Promise((_, reject) => setTimeout(reject, 0, ${second}));
      `);
      const { frames } = await driver.stopped();
      assert.deepEqual(
        frames.filter(({ name }) => name === 'first'),
        [],
      );
      assert.equal(await driver.evaluate('$exception'), second.replaceAll("'", '"'));
    });

  it('shows its own throw, among others that look the same @slow', async () => {
    const driver = await run(`
      async function first() { throw { code: 1 }; }
      async function second() { throw { code: 1 }; }
      const kept = first();
      second().catch(() => {});
    `);
    assert.equal((await driver.stopped()).name, 'first');
  });

  it('shows as much of an endless recursion as V8 keeps, and says that it is cut @slow', async () => {
    const driver = await run('function deeper(n) { return deeper(n + 1) + 1; }\ndeeper(0);');
    const names = (await driver.stopped()).frames.map(({ name }) => name);
    assert.deepEqual(names, Array(200).fill('deeper'));
    assert.match(driver.output('console'), /only its innermost 200 calls/);
  });
});

describe('A step out of a finally block', () => {
  it('reaches the caller, also in a file that is too long to be parsed whole @slow', async () => {
    const code = `
      function guarded(list) {
        try {
          return list.length;
        } finally {
          list.pop(); // @start
        }
      }
      guarded([1]);
      console.log(1); // @after
    `;
    for (const filler of ['', `// ${'-'.repeat(97)}\n`.repeat(11_000)]) {
      const app = project({ 'main.js': code + filler });
      const driver = await new DapDriver().debug(app, 'main.js', {
        breakpoints: [app.at('main.js', 'start')],
      });
      await driver.stopped();
      await driver.startStep('out');
      await stopsAt(driver, app.at('main.js', 'after'));
    }
  });
});

describe('A step out', () => {
  it('stops at a debugger statement on its way, in a plain function and in an async one @slow', async () => {
    const app = project({
      'main.js': `
        function plain() {
          debugger;
          debugger; // @plain
        }
        async function waiting() {
          await null;
          debugger;
          await null;
          debugger; // @waiting
        }
        plain();
        waiting();
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    for (const mark of ['plain', 'waiting']) {
      await driver.stopped();
      await driver.startStep('out');
      await stopsAt(driver, app.at('main.js', mark));
      await driver.resume();
    }
    assert.equal(await driver.finished(), 0);
  });
});

describe('A stopped worker', () => {
  const WORKER =
    "const { workerData } = require('node:worker_threads');\nAtomics.add(workerData, 0, 1);\nglobalThis.seen = 1; // @stop";
  const start = (main) => {
    const app = project({
      'main.js': `const arrived = new Int32Array(new SharedArrayBuffer(4));
const start = () => new (require('node:worker_threads').Worker)('./worker.js', { workerData: arrived });
${main}`,
      'worker.js': WORKER,
    });
    const breakpoint = app.at('worker.js', 'stop');
    return new DapDriver()
      .debug(app, 'main.js', { breakpoints: [breakpoint] })
      .then((driver) => [driver, breakpoint]);
  };

  it('that waits its turn is let go when its breakpoint is removed', async () => {
    const [driver, breakpoint] = await start(`
      for (let n = 0; n < 4; n++) start();
      const poll = setInterval(() => Atomics.load(arrived, 0) === 4 && (clearInterval(poll), console.log('all')), 50);
    `);
    await driver.stopped();
    await driver.logged(/all/);
    await driver.removeBreakpoint(breakpoint);
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });
});

describe('An evaluation in a running program', () => {
  for (const input of ['slow()', 'await slow()'])
    it(`may compute for long and then stop, with another behind it: ${input} @slow`, async () => {
      const app = project({
        'main.js': `globalThis.slow = () => {
          for (const end = Date.now() + 1500; Date.now() < end; );
          return 7; // @stop
        };\n${IDLE}`,
      });
      const driver = await new DapDriver().debug(app, 'main.js', {
        breakpoints: [app.at('main.js', 'stop')],
      });
      await driver.logged(/up/);
      await driver.repl(SETTLE);
      const answers = Promise.all([driver.repl(input), driver.repl('1 + 1')]);
      await stopsAt(driver, app.at('main.js', 'stop'));
      await driver.resume();
      assert.deepEqual(await answers, ['7', '2']);
    });

  it('holds up no other while it awaits @slow', async () => {
    const driver = await new DapDriver().debug(project({ 'main.js': IDLE }), 'main.js');
    await driver.logged(/up/);
    const waiting = driver.repl(
      "await new Promise((resolve) => { globalThis.finish = resolve; console.log('waits'); })",
    );
    await driver.logged(/waits/);
    await driver.repl('finish(5)');
    assert.equal(await waiting, '5');
  });

  debuggedOnBothRuntimes(DapDriver, (debug) => {
    it('does not take the pause that an idle program is to make @slow', async () => {
      const app = project({
        'main.js': `globalThis.wake = () => {\n  globalThis.seen = 1; // @wake\n};\n${IDLE}`,
      });
      const driver = await debug(app);
      await driver.logged(/up/);
      await driver.repl(SETTLE);
      await driver.pause();
      await driver.logged(/is idle\. It will stop when it next runs/);
      assert.deepEqual(
        [await driver.repl('1 + 1'), await driver.repl('({ a: [1] })')],
        ['2', '{ a: [ 1 ] }'],
      );
      assert.deepEqual(driver.events('stopped'), []);
      await driver.repl('void setTimeout(wake)');
      assert.equal((await stopsAt(driver, app.at('main.js', 'wake'))).reason, 'pause');
    });
  });
});
