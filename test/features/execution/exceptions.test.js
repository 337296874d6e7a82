const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const {
  DapDriver,
  debuggedOnBothRuntimes,
  needsBrowser,
  project,
  quickIf,
  serve,
  stopsAt,
  textsOf,
  throughBothHeads,
  variablesOf,
} = require('../../support');
const { throwingProgram } = require('./throwing-programs');

/** INDIUM_SEEDS=50 runs that many programs of each kind. */
const SEEDS = Number(process.env.INDIUM_SEEDS ?? 1);
const CHAINS = 40;

/** Waits for a stop, and resumes from it. It is `late` if the calls that it shows are over. */
async function nextStop(driver) {
  const stop = await driver.stopped();
  const { scopes } = await driver.request('scopes', { frameId: stop.id });
  await driver.resume();
  return { ...stop, late: !scopes.some(({ expensive }) => expensive) };
}

async function allStops(driver) {
  const stops = [];
  const isOver = async () => {
    const ends = ({ event }) => event === 'terminated';
    await driver.inbox.until(
      () => driver.events('stopped').length > stops.length || driver.inbox.all.some(ends) || undefined,
    );
    return driver.events('stopped').length === stops.length;
  };
  while (!(await isOver())) stops.push(await nextStop(driver));
  return stops;
}

describe('Exceptions in generated programs @slow', () => {
  const idsIn = (text, word) =>
    [...text.matchAll(new RegExp(`^${word} .*?(E\\d+x)`, 'gm'))].map(([, id]) => id);
  const plainRun = (app, main) =>
    execFileSync(process.execPath, [main], { cwd: app.dir, encoding: 'utf8', stdio: 'pipe' });
  const idOf = ({ description }) => /E\d+x/.exec(description)?.[0];
  const unique = (ids) => [...new Set(ids)].sort();

  for (let seed = 1; seed <= SEEDS; seed++) {
    for (const format of ['cjs', 'mjs']) {
      const main = `main.${format}`;
      const options = { chains: CHAINS, format };
      const number = seed * 2 + Number(format === 'mjs');
      const { files, throwers } = throwingProgram(number, options);
      const stopsUnder = async (app, exceptions) => {
        const config = { skipFiles: [app.path('lib.*')], showAsyncStacks: seed % 2 === 0 };
        return allStops(await new DapDriver().debug(app, main, { exceptions, config }));
      };

      it(`uncaught stops once on each that is reported, where it was thrown (${format}, seed ${seed})`, async () => {
        const app = project(files);
        const reported = unique(idsIn(plainRun(app, main), 'reported'));
        assert.ok(reported.length > 0 && reported.length < CHAINS);
        const stops = await stopsUnder(app, 'uncaught');
        assert.deepEqual(stops.map(idOf).sort(), reported);
        for (const stop of stops) {
          const { id, file, line } = throwers.find((thrower) => thrower.id === idOf(stop));
          const text = files[stop.source.name].split('\n')[stop.line - 1];
          if (!text.includes('throw error'))
            assert.equal(`${id} ${stop.source.name}:${stop.line}`, `${id} ${file}:${line}`);
        }
      });

      it(`all stops on what the user's code throws or receives (${format}, seed ${seed})`, async () => {
        // The same program, but that it tells of each error that comes out of the skipped file.
        const tell = '(error) => console.log(`received ${error}`)';
        const crossing = (call) =>
          `((tell) => { try { const value = ${call}; value?.then?.(noop, tell); return value; } catch (error) { tell(error); throw error; } })(${tell})`;
        const app = project(files);
        const expected = unique([
          ...throwers.filter(({ file }) => file === main).map(({ id }) => id),
          ...idsIn(
            plainRun(project(throwingProgram(number, { ...options, crossing }).files), main),
            'received',
          ),
          ...idsIn(plainRun(app, main), 'reported'),
        ]);
        const stops = await stopsUnder(app, 'all');
        assert.deepEqual(unique(stops.map(idOf)), expected);
      });
    }
  }
});

/** Each has its stops under `uncaught` marked: `@now` for one at the throw, `@late` for one at the report. */
const MANY_CAUGHT = `
    const check = async () => { throw new Error('y'); };
    for (let n = 0; n < 3000; n++) { try { throw new Error('y'); } catch {} check().catch(() => {}); }`;

const UNCAUGHT = {
  'an async function that nothing awaits': 'async function main(o) { return o.port; } // @now\nmain();',
  'a finally that is no handler': `
    async function main() { await 0; throw new Error('x'); } // @now
    main().finally(() => {});`,
  'a handler that is attached after the throw':
    "async function check() { throw new Error('x'); }\ncheck().catch(() => {});",
  'a method that a timer calls': `
    class Job { async run() { await new Promise((done) => setTimeout(done)); throw new Error('x'); } } // @now
    setTimeout(new Job().run);`,
  'a promise that is awaited too late': `
    const fail = async () => { throw new Error('x'); }; // @late
    const kept = fail();
    setTimeout(() => setTimeout(() => kept.catch(() => {}), 50));`,
  'a promise that is awaited just in time': `
    const fail = async () => { await 0; throw new Error('x'); };
    (async () => { const kept = fail(); await 0; await 0; try { await kept; } catch {} })();`,
  'a rejection from outside the executor': `
    let fail; new Promise((_, reject) => (fail = reject));
    setTimeout(() => fail('x')); // @late`,
  'the first of two rejections that are joined': `
    const first = async () => { throw new Error('x'); }; // @now
    const second = async () => { throw new Error('y'); };
    Promise.all([first(), second()]);`,
  'a finally that returns': "function f() { try { throw new Error('x'); } finally { return 1; } }\nf();",
  'a module that fails to be imported': "import('data:text/javascript,throw 1').catch(() => {});",
  'a request that fails at once': "fetch('http://[').catch(() => {});",
  // The program waits out the second for which throws do not pause after so many.
  'a throw after very many caught ones': `${MANY_CAUGHT}
    setTimeout(() => { throw new Error('x'); }, 4000); // @now`,
};

function assertStops(stops, code) {
  const marked = code.split('\n').flatMap((text, index) => {
    const [, when] = /@(now|late)/.exec(text) ?? [];
    return when ? { line: index + 1, late: when === 'late' } : [];
  });
  assert.deepEqual(
    stops.map(({ line, late }) => ({ line, late })),
    marked,
  );
}

describe('The uncaught filter', () => {
  for (const [name, code] of Object.entries(UNCAUGHT)) {
    it(quickIf(name === 'an async function that nothing awaits', `knows ${name}, in Node`), async () => {
      const app = project({ 'main.cjs': code, 'main.mjs': code });
      const config = { showAsyncStacks: false };
      await Promise.all(
        ['main.cjs', 'main.mjs'].map(async (main) => {
          const driver = await new DapDriver().debug(app, main, { exceptions: 'uncaught', config });
          assertStops(await allStops(driver), app.read(main));
        }),
      );
    });
  }

  debuggedOnBothRuntimes(DapDriver, (run) => {
    it('stops once on the line and the error of a throw that directly follows very many caught ones @slow', async () => {
      const app = project({
        'main.js': `${MANY_CAUGHT}
    setTimeout(() => { throw new Error('x'); }); // @throw
    globalThis.process?.on('uncaughtException', () => {});
    setTimeout(() => setTimeout(() => console.log('went on')));`,
      });
      const driver = await run(app, { exceptions: 'uncaught' });
      const { threadId } = await stopsAt(driver, app.at('main.js', 'throw'));
      assert.equal((await driver.request('exceptionInfo', { threadId })).details.message, 'x');
      await driver.resume();
      await driver.logged(/went on/);
      assert.equal(driver.events('stopped').length, 1);
    });
  });

  it('knows the same in a page @slow', async function () {
    needsBrowser.call(this);
    const codes = Object.values(UNCAUGHT);
    const app = project({
      ...Object.fromEntries(codes.map((code, index) => [`${index}.js`, code])),
      'index.html': '<script>console.log("up")</script>',
    });
    const driver = await new DapDriver().browse(app, await serve(app), { exceptions: 'uncaught' });
    await driver.logged(/up/);
    for (const index of codes.keys()) {
      const script = `Object.assign(document.createElement('script'), { type: 'module', src: '${index}.js', onload() { console.log('ran ${index}.'); } })`;
      await driver.repl(`document.head.append(${script})`);
      const code = app.read(`${index}.js`);
      const stops = code.includes('@') ? [await nextStop(driver)] : [];
      await driver.logged(new RegExp(`ran ${index}\\.`));
      assertStops(stops, code);
    }
    assert.equal(driver.events('stopped').length, codes.filter((code) => code.includes('@')).length);
  });

  it("leaves alone what Node's test runner, streams and vm handle, and the exit code of what they do not @slow", async () => {
    const app = project({
      'main.js': `
        const { pipeline } = require('node:stream/promises');
        require('node:test').todo('fails', async () => { throw new Error('test'); });
        pipeline(async function* () { throw new Error('source'); }, async (items) => { for await (const item of items); }).catch(() => {});
      `,
      'sandbox.js': "require('node:vm').runInNewContext('throw new Error(\"vm\")');",
    });
    for (const [main, errors, code] of [
      ['main.js', [], 0],
      ['sandbox.js', ['Error: vm'], 1],
    ]) {
      const driver = await new DapDriver().debug(app, main, { exceptions: 'uncaught' });
      assert.deepEqual(
        (await allStops(driver)).map(({ description }) => description),
        errors,
      );
      assert.equal(await driver.finished(), code);
    }
  });

  it("shows the caller of what Node's own code rejects, and stops in an imported module and in a worker", async () => {
    const app = project({
      'main.mjs': `
        import { readFile } from 'node:fs/promises';
        import { Worker } from 'node:worker_threads';
        process.on('unhandledRejection', () => new Worker('./worker.mjs').on('error', () => {}));
        (async () => { await readFile('missing'); })(); // @read
      `,
      'worker.mjs': "import './job.mjs';",
      'job.mjs': "await new Promise(setImmediate);\nthrow new Error('job'); // @job",
    });
    const stops = await allStops(await new DapDriver().debug(app, 'main.mjs', { exceptions: 'uncaught' }));
    assert.deepEqual(
      stops.map(({ file, line, late }) => ({ file, line, late })),
      [app.at('main.mjs', 'read', { late: true }), app.at('job.mjs', 'job', { late: false })],
    );
  });

  throughBothHeads('at a report', (Driver) => {
    it('shows the calls that threw and the error, and can be stepped from', async () => {
      const app = project({
        'main.js': `
          process.on('unhandledRejection', () => console.log('told')); // @told
          async function fail() { throw { code: 7 }; } // @throw
          const kept = fail(); // @call
        `,
      });
      const driver = await new Driver().debug(app, 'main.js', { exceptions: 'uncaught' });
      const { frames } = await stopsAt(driver, app.at('main.js', 'throw'));
      assert.deepEqual(
        frames.slice(0, 2).map(({ line }) => line),
        [2, 3],
      );
      assert.deepEqual(textsOf(await variablesOf(driver)), { Exception: '{ code: 7 }' });
      assert.equal(await driver.evaluate('$exception.code + typeof promiseInfo'), '"7undefined"');
      await driver.startStep('into');
      await stopsAt(driver, app.at('main.js', 'told'));
    });
  });
});

describe('The all filter', () => {
  it("stops on what a skipped file or Node hands to the user's code, and on nothing that they keep", async () => {
    const app = project({
      'lib.js': `
        exports.quiet = () => Promise.reject(new Error('quiet')).catch(() => {});
        exports.loud = async () => { await 0; throw new Error('loud'); };
        exports.relay = (work) => { try { work(); } catch (error) { throw error; } };
      `,
      'main.js': `
        const lib = require('./lib');
        (async () => {
          await lib.quiet();
          await lib.loud().catch(() => {});
          try { lib.relay(() => { throw new Error('own'); }); } catch {}
          try { await require('fs').promises.readFile('awaited'); } catch {}
          require('fs').existsSync({});
        })();
      `,
    });
    const config = { skipFiles: [app.path('lib.js')], showAsyncStacks: false };
    const stops = await allStops(await new DapDriver().debug(app, 'main.js', { exceptions: 'all', config }));
    assert.deepEqual(
      stops.map(({ description }) => /\w+(?='?$)/.exec(description)[0]),
      ['loud', 'own', 'awaited'],
    );
  });

  it('takes several conditions, and leaves a malformed one unverified', async () => {
    const app = project({ 'main.js': 'debugger;\nfor (const n of [1, 2, 3]) try { throw n; } catch {}' });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.stopped();
    const { breakpoints } = await driver.request('setExceptionBreakpoints', {
      filters: [],
      filterOptions: ['error === 1', 'error ===', 'error === 3'].map((condition) => ({
        filterId: 'all',
        condition,
      })),
    });
    assert.deepEqual(
      breakpoints.map(({ verified }) => verified),
      [true, false, true],
    );
    assert.match(breakpoints[1].message, /"error ===" is not a valid expression/);
    await driver.resume();
    for (const thrown of ['1', '3']) assert.equal((await nextStop(driver)).description, thrown);
    await driver.finished();
  });
});
