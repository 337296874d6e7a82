const assert = require('node:assert/strict');
const { once } = require('node:events');
const { PassThrough, Writable } = require('node:stream');
const { readWhileAnswerable } = require('../../../dist/adapters/heads/shared/outbox');
const { LIMITS } = require('../../../dist/src/core/support/limits');
const { beacon, DapDriver, onBothRuntimes, project, throughBothHeads } = require('../../support');

/** On request it prints far more than we keep, says so, and then prints for ever. */
async function floodingProject() {
  const { call, reached } = await beacon();
  const app = project({
    'main.js': `
      const line = 'x'.repeat(10000);
      globalThis.flood = async () => {
        for (let n = 0; n < 4000; n++) console.log(line, { n });
        try { throw 0; } catch {}
        await ${call}();
        while (true) console.log('endless', line, { line });
      };
      setInterval(() => {}, 1000);
      console.log('ready');
    `,
  });
  return { app, reached };
}

async function pausesAndTellsTheLoss(driver, { app, reached }) {
  await driver.logged(/ready/);
  // The exception waits for the adapter's verdict, so all that was printed before it has arrived there.
  await driver.repl('.catch all false');
  driver.incoming.pause();
  const started = driver.repl('setTimeout(flood), 0');
  await reached;
  driver.incoming.resume();
  await Promise.all([started, driver.logged(/^endless/)]);
  await driver.pause();
  assert.equal((await driver.stopped()).file, app.path('main.js'));
  await driver.logged(/^\d+ output messages were dropped/);
}

throughBothHeads('A flood', (Driver) => {
  onBothRuntimes((startRuntime) => {
    async function attached(app) {
      const program = await startRuntime(app);
      program.stdout.removeAllListeners('data').resume();
      return new Driver().attach(app, program.port, { config: program.config });
    }

    it('that is not read is dropped and counted, and a pause gets through', async () => {
      const flood = await floodingProject();
      await pausesAndTellsTheLoss(await attached(flood.app), flood);
    });

    if (Driver === DapDriver)
      it('of objects lets a pause through, and the old ones go', async () => {
        const app = project({
          'main.js': `
            let n = 0;
            globalThis.flood = () => {
              for (; n < 6000; n++) console.log({}, [], {}, [], {}, [], {}, [], { n });
              console.log('spinning');
              while (true);
            };
            setInterval(() => {}, 1000);
            globalThis.Old = class {};
            console.log('ready', new Old());
          `,
        });
        const driver = await attached(app);
        await driver.logged(/ready/);
        await driver.repl('setTimeout(flood), 0');
        await driver.logged(/spinning/);
        await driver.pause();
        assert.equal((await driver.stopped()).file, app.path('main.js'));
        assert.match(await driver.evaluate('.instances Old'), /^0 instances/);
      });
  });

  if (Driver === DapDriver)
    it('from a launched program is dropped and counted too', async () => {
      const flood = await floodingProject();
      await pausesAndTellsTheLoss(await new Driver().debug(flood.app, 'main.js'), flood);
    });
});

describe('What a launched program logs as plain text', () => {
  it('is not kept alive', async () => {
    const app = project({
      'main.js': `
        const logged = new WeakRef({});
        console.log(logged.deref());
        // V8 itself keeps the arguments of the last 1,000 calls.
        for (let n = 0; n < 1000; n++) console.log(n);
        setInterval(() => (gc(), logged.deref() || process.exit(7)), 5);
      `,
    });
    const driver = await new DapDriver().debug(app, ['--expose-gc', 'main.js'], {
      config: { outputCapture: 'std' },
    });
    assert.equal(await driver.finished(), 7);
  });
});

describe('A client that reads no answers', () => {
  it('is not read from until it has caught up', async () => {
    const [input, read, unread] = [new PassThrough(), [], []];
    const output = new Writable({ write: (_chunk, _encoding, done) => unread.push(done) });
    readWhileAnswerable(input, output, (chunk) => {
      read.push(String(chunk));
      output.write(Buffer.alloc(LIMITS.unreadAnswerBytes + 1));
    });
    const paused = once(input, 'pause');
    input.write('first');
    await paused;
    input.write('second');
    assert.deepEqual(read, ['first']);
    const resumed = once(input, 'data');
    unread.shift()();
    await resumed;
    assert.deepEqual(read, ['first', 'second']);
  });
});
