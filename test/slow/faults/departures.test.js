const assert = require('node:assert/strict');
const fs = require('node:fs');
const http = require('node:http');
const {
  beacon,
  DapDriver,
  lifeline,
  listen,
  IS_WINDOWS,
  needsBrowser,
  onBothRuntimes,
  project,
  startNode,
  temporaryIn,
  throughBothHeads,
} = require('../../support');

const DEPARTURES = {
  'its connection ends': (driver) => driver.hangUp(),
  ...Object.fromEntries(
    // On Windows every signal is a kill.
    (IS_WINDOWS ? ['SIGKILL'] : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL']).map((signal) => [
      `we get ${signal}`,
      (driver) => driver.adapter.kill(signal),
    ]),
  ),
};

throughBothHeads('When the editor goes, an attached program runs on', (Driver) =>
  onBothRuntimes((startRuntime) => {
    for (const [name, leave] of Object.entries(DEPARTURES)) {
      const canTidy = !name.includes('SIGKILL');
      it(`if ${name}${canTidy ? ', without what we put into it' : ''}`, async () => {
        const { call, reached } = await beacon();
        const app = project({
          'main.js': `
            const cart = { total: 1 };
            const waiting = setInterval(() => {
              const go = globalThis.go; // @tick
              if (!globalThis.go) return;
              clearInterval(waiting);
              cart.total++;
              const traces = [
                Object.getOwnPropertyDescriptor(cart, 'total').get,
                globalThis.process?.env.NODE_OPTIONS,
                globalThis.process?.[Symbol.for('indium.gate')],
              ];
              ${call}(cart.total + '/' + traces.filter(Boolean).length);
            }, 5);
          `,
        });
        const program = await startRuntime(app);
        const driver = await new Driver().attach(app, program.port, {
          config: program.config,
          breakpoints: [app.at('main.js', 'tick')],
        });
        await driver.stopped();
        await driver.evaluate('.watch cart.total');
        await driver.evaluate('globalThis.go = true');
        leave(driver);
        assert.match(await reached, canTidy ? /^\/2\/0$/ : /^\/2\//);
      });
    }
  }),
);

describe('When the editor goes', () => {
  for (const [name, leave] of Object.entries(DEPARTURES)) {
    it(`a launched program and its child end if ${name}`, async () => {
      const { port, connected } = await lifeline();
      const app = project({
        'main.js': `require('node:net').connect(${port}, '127.0.0.1', () => {\n  if (process.argv[2]) debugger;\n  else require('node:child_process').fork(__filename, ['child'], { detached: true });\n  while (true);\n});`,
      });
      const driver = await new DapDriver().debug(app, 'main.js');
      const lines = [await connected(), await connected()];
      await driver.stopped();
      leave(driver);
      await Promise.all(lines.map(({ closed }) => closed));
    });

    it(`an attached program loads a file with a breakpoint, and exits, if ${name}`, async () => {
      const app = project({
        'lib.js': 'process.exitCode = 7; // @lib',
        'main.js': "0;\ndebugger;\nrequire('./lib');",
      });
      const program = await startNode(['main.js'], { cwd: app.dir });
      const driver = await new DapDriver().attach(app, program.port, {
        breakpoints: [app.at('lib.js', 'lib')],
      });
      await driver.stopped();
      leave(driver);
      assert.equal(await program.exited, 7);
    });
  }

  it('a launched browser ends even if we get SIGKILL', async function () {
    needsBrowser.call(this);
    // The request for the image is never answered, so it lasts as long as the browser does.
    const server = http.createServer(
      ({ url }, response) => url === '/' && response.end('<!doctype html><img src="lifeline">'),
    );
    const url = `http://127.0.0.1:${await listen(server)}/`;
    const waiting = new Promise((resolve) =>
      server.on('request', (request) => request.url === '/lifeline' && resolve(request)),
    );
    const driver = await new DapDriver().browse(project(), url);
    const { socket } = await waiting;
    driver.adapter.kill('SIGKILL');
    await new Promise((resolve) => socket.on('close', resolve));
  });

  it('while it is launching, nothing is left', async () => {
    const [app, temporary] = [project({ 'main.js': 'setInterval(() => {}, 1000);' }), project()];
    const driver = new DapDriver({ env: temporaryIn(temporary.dir) });
    await driver.initialize();
    await Promise.allSettled([
      driver.request('configurationDone'),
      driver.request('launch', { program: app.path('main.js') }),
      driver.request('disconnect'),
    ]);
    assert.deepEqual([await driver.adapter.exited, fs.readdirSync(temporary.dir)], [0, []]);
  });
});
