const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const {
  afterTest,
  CLI,
  DapDriver,
  lifeline,
  needsBrowser,
  needsPosix,
  project,
  serve,
  start,
  stopsAt,
  temporaryIn,
} = require('../../support');

/** An id that no account has, so that nothing but this test's own files belongs to it. */
const STRANGER = 54321;

/** Makes a session's folder again, with a socket that counts its callers. */
async function imitate({ folder, socket }, spoil) {
  fs.mkdirSync(folder, { mode: 0o700 });
  const server = net.createServer((caller) => (server.callers++, caller.destroy()));
  server.callers = 0;
  await once(server.listen(socket), 'listening');
  spoil(folder, socket);
  afterTest(() => (server.close(), fs.rmSync(folder, { recursive: true, force: true })));
  return server;
}

describe("A session's folder", () => {
  before(needsPosix);

  const SPOILED = {
    'is open to others': (folder) => fs.chmodSync(folder, 0o777),
    "is another user's @slow": (...paths) => paths.forEach((path) => fs.chownSync(path, STRANGER, STRANGER)),
  };
  for (const [how, spoil] of Object.entries(SPOILED))
    it(`is trusted by no child and no listing if it ${how}`, async function () {
      if (how.includes('user') && process.geteuid() !== 0) this.skip();
      const [line, home] = [await lifeline(), project()];
      const app = project({
        'main.js': `
          process.on('SIGUSR2', () => require('node:child_process').spawnSync(process.execPath, ['child.js']));
          setTimeout(() => {}, 60000);
          debugger;
        `,
        'child.js': `require('node:net').connect(${line.port}, '127.0.0.1').end();`,
      });
      const driver = await new DapDriver().debug(app, 'main.js');
      await driver.stopped();
      const pid = Number(await driver.evaluate('process.pid'));
      afterTest(() => process.kill(pid));
      const { session } = JSON.parse(JSON.parse(await driver.evaluate('process.env.INDIUM_PRELOAD')));
      await driver.request('disconnect', { terminateDebuggee: false });
      const imitation = await imitate(session, spoil);
      process.kill(pid, 'SIGUSR2');
      await line.connected();

      const listing = { cwd: app.dir, session: { ...session, adapterPid: process.pid } };
      home.write({ '.cache/indium/listening/1.json': listing });
      const env = { ...process.env, HOME: home.dir };
      const command = start(process.execPath, [CLI, 'run', 'node', 'child.js'], { cwd: app.dir, env });
      assert.equal(await command.closed, 0);
      assert.match(command.text, /no editor is listening/);
      assert.deepEqual([imitation.callers, fs.readdirSync(session.folder)], [0, ['relay']]);
    });

  function longFolder() {
    const folder = project().path('x'.repeat(110));
    fs.mkdirSync(folder);
    return folder;
  }

  it('is made elsewhere if TMPDIR is too long or missing @slow', async () => {
    const [app, long] = [project({ 'main.js': '0; // @first' }), longFolder()];
    const first = app.at('main.js', 'first');
    for (const folder of [long, long, app.path('missing')]) {
      const driver = new DapDriver({ env: temporaryIn(folder) });
      await stopsAt(await driver.debug(app, 'main.js', { breakpoints: [first] }), first);
    }
  });

  it('lets a browser start under a long TMPDIR @slow', async function () {
    needsBrowser.call(this);
    const app = project({ 'index.html': '<script>console.log("up")</script>' });
    const driver = await new DapDriver({ env: temporaryIn(longFolder()) }).browse(app, await serve(app));
    await driver.logged(/up/);
  });

  it('may be removed by the program @slow', async () => {
    const app = project({
      'main.js': `
        const fs = require('node:fs');
        for (const name of fs.readdirSync(process.argv[2])) fs.rmSync(process.argv[2] + '/' + name, { recursive: true });
        process.exitCode = 3;
      `,
    });
    const { dir } = project();
    const driver = await new DapDriver({ env: temporaryIn(dir) }).debug(app, ['main.js', dir]);
    assert.equal(await driver.finished(), 3);
    assert.match(driver.output(), /^Processes that start from now on are not debugged: .* removed\.\n$/);
  });
});
