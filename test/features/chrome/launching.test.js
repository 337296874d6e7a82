const assert = require('node:assert/strict');
const fs = require('node:fs');
const { pathToFileURL } = require('node:url');
const { findBrowser } = require('../../../dist/adapters/runtimes/chrome/find-browser');
const {
  DapDriver,
  needsBrowser,
  needsPosix,
  project,
  serve,
  stopsAt,
  temporaryIn,
} = require('../../support');

const READY = { 'index.html': '<script>console.log("ready")</script>' };

describe('A launched page @slow', () => {
  before(needsBrowser);

  for (const [named, expected] of [
    [false, 'served.js'],
    [true, 'secret.ts'],
  ]) {
    it(`has a map read from the adapter's folder only if cwd names that: ${named}`, async () => {
      const map = { version: 3, sources: ['secret.ts'], sourcesContent: ['secret'], mappings: 'AAAA' };
      const home = project({ 'private.map': map, 'own.js': 'globalThis.ran = true; // @own' });
      const site = project({
        'index.html': '<script src="own.js"></script><script src="served.js"></script>',
        'own.js': home.read('own.js'),
        'served.js': `debugger;\n//# sourceMappingURL=${pathToFileURL(home.path('private.map'))}`,
      });
      const driver = await new DapDriver({ cwd: home.dir }).browse(home, await serve(site), {
        config: { cwd: named ? home.dir : undefined },
        breakpoints: [home.at('own.js', 'own')],
      });
      await stopsAt(driver, home.at('own.js', 'own'));
      await driver.resume();
      assert.equal((await driver.stopped()).source.name, expected);
    });
  }

  it('opens with a TMPDIR that is too long for a socket, and leaves nothing in it', async () => {
    const app = project(READY);
    const folder = app.path('t'.repeat(110));
    fs.mkdirSync(folder);
    const driver = await new DapDriver({ env: temporaryIn(folder) }).browse(app, await serve(app));
    await driver.logged(/ready/);
    await driver.detach();
    assert.deepEqual(fs.readdirSync(folder), []);
  });

  it('opens in the browser of CHROME_PATH, without the default flags', async function () {
    needsPosix.call(this);
    const app = project(READY);
    const wrapper = `#!/bin/sh\necho "$@" > '${app.path('flags')}'\nexec '${findBrowser('chrome', undefined, '.')}' "$@"`;
    fs.writeFileSync(app.path('browser'), wrapper, { mode: 0o755 });
    const flags = [
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ];
    const driver = await new DapDriver({ env: { CHROME_PATH: app.path('browser') } }).browse(
      app,
      await serve(app),
      {
        config: { runtimeExecutable: 'custom', includeDefaultArgs: false },
        flags,
      },
    );
    await driver.logged(/ready/);
    assert.deepEqual(app.read('flags').match(/--disable-[\w-]+/g), [
      '--disable-gpu',
      '--disable-quic',
      ...flags.slice(1),
    ]);
  });
});
