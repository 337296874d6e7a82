// A step stays in its own call, whatever else runs, throws or stops meanwhile. Each call knows its own `id`.
const assert = require('node:assert/strict');
const http = require('node:http');
const { DapDriver, afterTest, debuggedOnBothRuntimes, project, stopsAt } = require('../../support');
const { esbuild, tsc } = require('../../support/builds');
const { randomOf } = require('./throwing-programs');

/** INDIUM_SEEDS=50 runs that many programs. */
const SEEDS = Number(process.env.INDIUM_SEEDS ?? 1);
const CALLS = 12;
const HELD = '(function () { return 1; });';
const WAITS = ['turn()', 'turns(3)', 'null', 'Promise.all([turn(), turns(2)])', 'fail(id).catch(() => {})'];
const NOISES = [
  'try { throw new Error(`handled ${id}`); } catch {}',
  'fail(id).catch(() => {});',
  'if (id % 5 === 2 && round === 1) fail(id);',
  // A script that has a breakpoint pauses each time it is compiled.
  `require('node:vm').runInThisContext('${HELD}', { filename: require('node:path').resolve('held.js') });`,
];
const CALLERS = [
  'await work(id, round)',
  'await work(id, round).then((value) => value)',
  '(await Promise.all([work(id, round)]))[0]',
];

/** Calls of `work` overlap until the watched one is over. Its lines are marked in the order in which they run. */
function overlappingProgram(seed) {
  const { below, pick } = randomOf(seed);
  const body = Array.from({ length: 4 }, () => [
    `await ${pick(WAITS)};`,
    `noise(id, round, ${below(NOISES.length)});`,
  ]).flat();
  return `
const turn = () => new Promise((resolve) => setImmediate(resolve));
const turns = async (count) => { while (count--) await turn(); };
const fail = async (id) => { await turn(); throw new Error('rejected ' + id); };
function noise(id, round, kind) {
${NOISES.map((noise, kind) => `  if (kind === ${kind}) { ${noise} }`).join('\n')}
}
async function work(id, round) {
  globalThis.seen = id; // @start
${body.map((line) => `  ${line} // @line`).join('\n')}
  return id * 100;
}
async function caller(id) {
  for (let round = 0; !globalThis.over; round++) {
    await turns(id % 3 + 1);
    globalThis.last = ${CALLERS[seed % CALLERS.length]};
    if (id === 0 && round === 3) globalThis.over = true;
  }
}
process.on('unhandledRejection', (error) => console.log('reported', error.message));
for (let id = 0; id < ${CALLS}; id++) caller(id);
`;
}

describe('A step among overlapping calls', () => {
  const BUILDS = {
    written: (source) => [project({ 'main.js': source }), 'main.js', 'main.js'],
    ES2016: (source) => [tsc('es2016')({ 'src/main.ts': source }), 'src/main.ts', 'dist/main.js'],
    ES5: (source) => [tsc('es5')({ 'src/main.ts': source }), 'src/main.ts', 'dist/main.js'],
    bundled: (source) => [esbuild({})({ 'src/main.ts': source }), 'src/main.ts', 'dist/main.js'],
  };
  for (let seed = 1; seed <= SEEDS * CALLERS.length; seed++)
    for (const [name, build] of Object.entries(BUILDS))
      it(`stays in its call (${name}, seed ${seed})${seed === 1 && name === 'written' ? '' : ' @slow'}`, async () => {
        const [app, file, program] = build(overlappingProgram(seed));
        const start = app.at(file, 'start', { condition: 'id === 0 && round < 2' });
        const lines = app
          .read(file)
          .split('\n')
          .flatMap((text, index) => (text.includes('@line') ? index + 1 : []));
        const driver = await new DapDriver().debug(app, program, {
          breakpoints: [start, { file: app.write({ 'held.js': HELD }).path('held.js'), line: 1, column: 16 }],
          exceptions: 'uncaught',
        });
        const errors = [];
        const nextOwnStop = async () => {
          for (;;) {
            const stop = await driver.stopped();
            if (stop.reason !== 'exception') return stop;
            errors.push(/rejected \d+/.exec(stop.description)[0]);
            await driver.resume();
          }
        };
        await nextOwnStop();
        const visited = [];
        while (visited.length < lines.length) {
          await driver.startStep('over');
          const { reason, line } = await nextOwnStop();
          visited.push(`${reason} ${line} ${await driver.evaluate('id')}`);
        }
        assert.deepEqual(
          visited,
          lines.map((line) => `step ${line} 0`),
        );

        // In its second round, the call is left from a place at which it has been resumed.
        await driver.resume();
        await nextOwnStop();
        for (const kind of ['over', 'over', 'out']) {
          await driver.startStep(kind);
          await nextOwnStop();
        }
        const returned = {
          ES2016: '0',
          written: 'Promise { <fulfilled> 0 }',
          bundled: 'Promise { <fulfilled> 0 }',
        }[name];
        if (returned) assert.equal(await driver.evaluate('$returnValue'), returned);
        // Only a function that awaits the call itself is known to be next.
        if (seed % CALLERS.length === 0 && !name.startsWith('ES'))
          assert.deepEqual([driver.stop.name, await driver.evaluate('id')], ['caller', '0']);
        await driver.resume();
        const isOver = ({ event }) => event === 'terminated';
        while (
          (await driver.inbox.next((message) => isOver(message) || message.event === 'stopped')).event ===
          'stopped'
        ) {
          errors.push(/rejected \d+/.exec(driver.events('stopped').at(-1).description)[0]);
          await driver.resume();
        }
        assert.deepEqual(errors.sort(), (driver.output('stdout').match(/rejected \d+/g) ?? []).sort());
      });

  debuggedOnBothRuntimes(DapDriver, (debug) => {
    it('passes the errors that a call throws and handles, whether it waits or not @slow', async () => {
      const app = project({
        'main.js': `
          function noise() {
            try { throw new Error('handled'); } catch {}
            const kept = Promise.reject(new Error('handled'));
            kept.catch(() => {});
          }
          async function work(id) {
            noise(); // @start
            await new Promise((resolve) => setTimeout(resolve, id === 1 ? 30 : 1)); // @wait
            noise(); // @again
            globalThis.seen = id; // @end
          }
          work(1);
          work(2);
        `,
      });
      const driver = await debug(app, {
        breakpoints: [app.at('main.js', 'start', { condition: 'id === 1' })],
        exceptions: 'uncaught',
      });
      await driver.stopped();
      for (const mark of ['wait', 'again', 'end']) {
        await driver.startStep('over');
        await stopsAt(driver, app.at('main.js', mark));
        assert.equal(await driver.evaluate('id'), '1');
      }
    });

    it('goes on after a stop in another call, at a breakpoint or a debugger statement @slow', async () => {
      const app = project({
        'main.js': `
          async function work(id, gate) {
            await gate; // @wait
            if (id === 2) debugger; // @other
            return id; // @return
          }
          let open;
          work(1, new Promise((resolve) => (open = resolve)));
          work(2, null).then(() => setTimeout(open));
        `,
      });
      const breakpoints = [
        app.at('main.js', 'wait', { condition: 'id === 1' }),
        app.at('main.js', 'return', { condition: 'id === 2' }),
      ];
      const driver = await debug(app, { breakpoints });
      await driver.stopped();
      await driver.startStep('over');
      const stops = [];
      while (stops.length < 3) {
        const { reason, line } = await driver.stopped();
        stops.push(`${reason === 'step' ? 'step' : 'other'} ${line} ${await driver.evaluate('id')}`);
        await driver.resume();
      }
      assert.deepEqual(stops, ['other 3 2', 'other 4 2', 'step 3 1']);
    });
  });

  it('goes out to its own caller, also if another call is equal in every way @slow', async () => {
    const app = project({
      'main.js': `
        const delays = [30, 1];
        async function work() {
          await new Promise((resolve) => setTimeout(resolve, delays.shift())); // @start
        }
        async function caller(id) {
          await work();
          globalThis.seen = id; // @after
        }
        caller(1);
        caller(2);
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('main.js', 'start', { hitCondition: '1' })],
    });
    await driver.stopped();
    await driver.startStep('out');
    await stopsAt(driver, app.at('main.js', 'after'));
    assert.equal(await driver.evaluate('id'), '1');
  });

  it('stays in its request 200 times of 200, on a server under load that catches errors @slow', async function () {
    this.timeout(240_000);
    const app = project({
      'main.js': `
        const turn = () => new Promise((resolve) => setTimeout(resolve, 2));
        let count = 0;
        async function handle(request, response) {
          const id = ++count;
          await turn(); // @wait
          if (id % 10 === 0) try { JSON.parse('{'); } catch {} // @after
          response.end();
        }
        const server = require('node:http').createServer(handle);
        server.listen(0, '127.0.0.1', () => console.log('port', server.address().port));
      `,
    });
    const breakpoints = [app.at('main.js', 'wait', { condition: 'request.url === "/watched"' })];
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints, exceptions: 'uncaught' });
    const port = Number(/\d+/.exec((await driver.logged(/port/)).text)[0]);
    const agent = new http.Agent({ keepAlive: true });
    const get = (path) =>
      new Promise((resolve, reject) =>
        http
          .get({ host: '127.0.0.1', port, path, agent }, (response) => response.resume().on('end', resolve))
          .on('error', reject),
      );
    afterTest(() => agent.destroy());
    let isLoading = true;
    const load = Array.from({ length: 8 }, async () => {
      while (isLoading) await get('/other');
    });
    let stayed = 0;
    for (let round = 0; round < 200; round++) {
      const answered = get('/watched');
      await stopsAt(driver, app.at('main.js', 'wait'));
      const id = await driver.evaluate('id');
      const { line } = await driver.step('over');
      if (line === app.at('main.js', 'after').line && (await driver.evaluate('id')) === id) stayed++;
      await driver.resume();
      await answered;
    }
    isLoading = false;
    await Promise.all(load);
    assert.equal(stayed, 200);
  });
});
