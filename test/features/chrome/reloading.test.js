const assert = require('node:assert/strict');
const fs = require('node:fs');
const { DapDriver, needsBrowser, project, serve, stopsAt, visit } = require('../../support');

/** As a plain static server: with an old `Last-Modified` and no other advice, a browser may keep a file for weeks. */
function serveCacheable(app) {
  return serve(app, ({ url }, response) => {
    if (!/\.(js|map)$/.test(url)) return false;
    const headers = { 'content-type': 'text/javascript', 'last-modified': new Date(0).toUTCString() };
    return response.writeHead(200, headers).end(fs.readFileSync(app.path(`.${url}`)));
  });
}

describe('An edited script', () => {
  before(needsBrowser);

  const build = (app, text) => app.write({ 'src/main.ts': text }).esbuild({ platform: 'browser' });

  it('runs after a reload, with its new map', async () => {
    const app = build(
      project({ 'index.html': '<script src="dist/main.js"></script>' }),
      "console.log('old');",
    );
    const driver = await visit(new DapDriver(), app, await serveCacheable(app));
    assert.equal((await driver.logged(/old/)).line, 1);
    build(app, "\n\n\nconsole.log('new');\ndebugger; // @stop");
    await driver.repl('.reload');
    await stopsAt(driver, app.at('src/main.ts', 'stop'));
  });

  for (const [disableNetworkCache, expected] of [
    [undefined, 'new'],
    [false, 'old'],
  ]) {
    it(`of a worker is the ${expected} one with disableNetworkCache ${disableNetworkCache} @slow`, async () => {
      const app = project({
        'index.html': '<script>new Worker("worker.js")</script>',
        'worker.js': 'importScripts("part.js")',
        'part.js': 'console.log("ran old")',
      });
      const driver = await visit(new DapDriver(), app, await serveCacheable(app), {
        config: { disableNetworkCache },
      });
      await driver.logged(/ran old/);
      app.write({ 'part.js': 'console.log("ran new")' });
      await driver.repl('.goto ?again');
      assert.equal((await driver.logged(/ran/)).text, `ran ${expected}\n`);
    });
  }
});
