const assert = require('node:assert/strict');
const fs = require('node:fs');
const net = require('node:net');
const {
  DapDriver,
  IS_WINDOWS,
  killTree,
  listen,
  needsBrowser,
  needsPosix,
  onBothRuntimes,
  project,
  serve,
  stopsAt,
  throughBothHeads,
} = require('../../support');

const PROGRAM = `
  setInterval(() => {
    globalThis.n = 1; // @tick
    for (globalThis.spin && console.log('spinning'); globalThis.spin; );
  }, 5);
`;
const GONE = /ended|no longer|No program|not started/;

/** Forwards to a runtime, and kills it in place of passing on its first packet that holds `marker`. */
function killingGateway(program, marker) {
  const gateway = net.createServer((socket) => {
    const upstream = net.connect(program.port, '127.0.0.1');
    socket.pipe(upstream);
    upstream.on('error', () => socket.destroy()).on('close', () => socket.end());
    upstream.on('data', (chunk) => {
      if (!chunk.includes(marker)) return socket.write(chunk);
      upstream.removeAllListeners('data');
      killTree(program);
    });
  });
  return listen(gateway);
}

throughBothHeads('A runtime that is killed', (Driver) =>
  onBothRuntimes((startRuntime) => {
    async function stopInNewRuntime(driver, app) {
      const program = await startRuntime(app);
      await driver.attach(app, program.port, {
        config: program.config,
        breakpoints: [app.at('main.js', 'tick')],
      });
      await stopsAt(driver, app.at('main.js', 'tick'));
      return program;
    }

    const STATES = {
      paused: () => {},
      async 'in a step'(driver) {
        await driver.evaluate('globalThis.spin = true');
        await driver.startStep('out');
        await driver.logged(/spinning/);
      },
      async 'in an evaluation'(driver) {
        const pending = assert.rejects(driver.evaluate("console.log('spinning'); while (true);"), GONE);
        await driver.logged(/spinning/);
        return { pending };
      },
    };
    for (const [state, reach] of Object.entries(STATES)) {
      it(`while ${state} fails what is pending and what follows`, async () => {
        const [app, driver] = [project({ 'main.js': PROGRAM }), new Driver()];
        const program = await stopInNewRuntime(driver, app);
        const { pending } = (await reach(driver)) ?? {};
        killTree(program);
        await Promise.all([pending, program.exited]);
        await assert.rejects(driver.repl('1'), GONE);
        if (Driver === DapDriver) await driver.event('terminated');
        else await stopInNewRuntime(driver, app);
      });
    }

    for (const [moment, marker] of [
      ['the handshake', 'HTTP/1.1 101'],
      ['its first answer', '"result"'],
      ['the start of its debugger', '"debuggerId"'],
    ]) {
      it(`at ${moment} fails the attach, and the next one works`, async () => {
        const [app, driver] = [project({ 'main.js': PROGRAM }), new Driver()];
        const program = await startRuntime(app);
        await assert.rejects(
          driver.attach(app, await killingGateway(program, marker), { config: program.config }),
          /Cannot (connect to|debug the Node process at) ws:|ended/,
        );
        await stopInNewRuntime(driver, app);
      });
    }
  }),
);

describe('A launch that is killed', () => {
  it('before it is debugged ends with the exit code', async function () {
    needsPosix.call(this);
    const app = project({ 'die.js': "process.kill(process.pid, 'SIGKILL');" });
    const driver = await new DapDriver().begin('launch', {
      cwd: app.dir,
      runtimeExecutable: 'sh',
      runtimeArgs: ['-c', `"${process.execPath}" die.js & kill -9 $!; kill -9 $$`],
    });
    assert.equal(await driver.finished(), 137);
  });

  it('as its thread is announced ends with the exit code', async () => {
    const app = project({ 'main.js': PROGRAM });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.event('thread');
    const { threads } = await driver.request('threads');
    process.kill(Number(/\[(\d+)\]/.exec(threads[0].name)[1]), 'SIGKILL');
    // Windows has no signals, and gives a killed process this code.
    assert.equal(await driver.finished(), IS_WINDOWS ? 1 : 137);
  });

  it('as the browser opens its port fails, and leaves no profile', async function () {
    needsPosix.call(this);
    needsBrowser.call(this);
    const [app, temporary] = [project({ 'index.html': '' }), project()];
    const browser = require('../../../dist/adapters/runtimes/chrome/find-browser').findBrowser(
      'chrome',
      undefined,
      '.',
    );
    app.write({
      browser: `#!/bin/sh\n"${browser}" "$@" 2>&1 | { grep -m 1 'DevTools listening' >&2; kill -9 0; }`,
    });
    fs.chmodSync(app.path('browser'), 0o755);
    const driver = new DapDriver({ env: { TMPDIR: temporary.dir } });
    await assert.rejects(
      driver.browse(app, await serve(app), { config: { runtimeExecutable: app.path('browser') } }),
      /Cannot connect to ws:|ended/,
    );
    assert.deepEqual(fs.readdirSync(temporary.dir), []);
  });
});
