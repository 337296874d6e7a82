const assert = require('node:assert/strict');
const http = require('node:http');
const {
  DapDriver,
  deafPort,
  killedAfterTest,
  listen,
  needsBrowser,
  project,
  serve,
  spawnBrowser,
  stopsAt,
} = require('../../support');

const attach = (driver, app, config, setup) => driver.begin('attach', { cwd: app.dir, ...config }, setup);

describe("The user's own browser @slow", () => {
  before(needsBrowser);

  it('is found through its profile, even if it starts after the attach', async () => {
    const app = project({
      'index.html': '<script src="app.js"></script>',
      'app.js': 'setInterval(() => {\n  document.title = "tick"; // @tick\n}, 20);',
    });
    const profile = project({ DevToolsActivePort: `${await deafPort()}\n/devtools/browser/ended` });
    const [url, tick, driver] = [await serve(app), app.at('app.js', 'tick'), new DapDriver()];
    const attached = attach(
      driver,
      app,
      { userDataDir: profile.dir, url, timeout: 50000 },
      { breakpoints: [tick] },
    );
    await driver.event('output', ({ output }) => output.includes('chrome://inspect/#remote-debugging'));
    killedAfterTest(spawnBrowser(profile.dir, [url]));
    await attached;
    await stopsAt(driver, tick);
  });

  it('says what to do if debugging is off, or the folder is wrong', async () => {
    const app = project();
    const attachTo = (userDataDir) => attach(new DapDriver(), app, { userDataDir, timeout: 200 });
    await assert.rejects(attachTo('.'), /running with debugging on\. Turn it on at chrome:\/\/inspect/);
    await assert.rejects(attachTo('missing'), /does not exist\. Set "userDataDir"/);
  });

  it('says what to do while consent is asked, and when it is refused', async () => {
    const server = http.createServer();
    const asked = new Promise((resolve) => server.on('upgrade', (_, socket) => resolve(socket)));
    const app = project({ DevToolsActivePort: `${await listen(server)}\n/devtools/browser/asking` });
    const driver = new DapDriver();
    const refused = assert.rejects(
      attach(driver, app, { userDataDir: '.' }),
      /403.*Attach again.*choose "Allow"/,
    );
    await driver.event('output', ({ output }) => /Waiting for the browser.*choose "Allow"/.test(output));
    (await asked).end('HTTP/1.1 403 Forbidden\r\n\r\n');
    await refused;
  });
});
