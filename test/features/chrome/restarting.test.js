const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const {
  browserArguments,
  DapDriver,
  freePort,
  needsBrowser,
  openTab,
  project,
  serve,
  stopsAt,
} = require('../../support');

const FILES = {
  'index.html': '<button>Go</button><script src="main.js"></script>',
  'main.js': `
    const counts = [localStorage, sessionStorage].map((store) => (store.loads = Number(store.loads ?? 0) + 1));
    console.log('load', location.search, ...counts, document.cookie);
    document.cookie = 'user=ada'; // @login
  `,
};

const nextLoad = async (driver) => (await driver.logged(/^load/)).text.replace(/\s+/g, ' ').trim();

describe('restart', () => {
  before(needsBrowser);

  it('of a launched page keeps its storage and its login, also from a stop and for another url', async () => {
    const app = project(FILES);
    const url = await serve(app);
    const login = app.at('main.js', 'login');
    const port = await freePort();
    const driver = await new DapDriver().browse(app, url, { config: { port } });
    assert.equal(await nextLoad(driver), 'load 1 1');
    await driver.addBreakpoint(login);
    await driver.request('restart');
    assert.equal(await nextLoad(driver), 'load 2 2 user=ada');
    await stopsAt(driver, login);
    const edited = {
      type: 'chrome',
      cwd: app.dir,
      port,
      url: `${url}?edited`,
      runtimeArgs: browserArguments(),
    };
    await driver.request('restart', { arguments: edited });
    assert.equal(await nextLoad(driver), 'load ?edited 3 3 user=ada');
    await stopsAt(driver, login);
    assert.equal((await driver.request('threads')).threads.length, 1);
    assert.deepEqual(driver.events('terminated'), []);
    await driver.detach();
    await assert.rejects(once(net.connect(port, '127.0.0.1'), 'connect'), { code: 'ECONNREFUSED' });
  });

  for (const [state, prepare, expected] of [
    [
      'asks before it is left, and has a popup',
      "onbeforeunload = (event) => event.preventDefault(); document.onclick = () => open('about:blank')",
      '2 2',
    ],
    [
      'is stuck in a loop',
      "document.onclick = () => setTimeout(() => { console.log('stuck'); for (;;); }, 100)",
      '2 1',
    ],
  ]) {
    it(`of a launched page that ${state} @slow`, async () => {
      const app = project(FILES);
      const driver = await new DapDriver().browse(app, await serve(app));
      await nextLoad(driver);
      await driver.repl(prepare);
      await driver.repl('.click button');
      if (state.includes('loop')) await driver.logged(/stuck/);
      else await driver.event('thread', ({ threadId }) => threadId === 2);
      await driver.request('restart');
      assert.equal(await nextLoad(driver), `load ${expected} user=ada`);
      assert.equal((await driver.request('threads')).threads.length, 1);
    });
  }

  it('starts a new browser if that is to get other flags @slow', async () => {
    const app = project(FILES);
    const url = await serve(app);
    const driver = await new DapDriver().browse(app, url);
    await nextLoad(driver);
    const runtimeArgs = [...browserArguments(), '--user-agent=other'];
    await driver.request('restart', {
      arguments: { type: 'chrome', cwd: app.dir, url, runtimeArgs, timeout: 50000 },
    });
    assert.equal(await nextLoad(driver), 'load 1 1');
    assert.equal(await driver.repl('navigator.userAgent'), '"other"');
  });

  it('of a server keeps the storage of the page beside it @slow', async () => {
    const port = await freePort();
    const app = project({
      ...FILES,
      'server.js': `
        const server = require('node:http').createServer(({ url }, response) =>
          response.end(require('node:fs').readFileSync(url === '/main.js' ? 'main.js' : 'index.html')));
        server.listen(${port}, '127.0.0.1');`,
    });
    app.write({ 'index.html': `<!doctype html>${FILES['index.html']}` });
    const browser = { url: `http://127.0.0.1:${port}/`, runtimeArgs: browserArguments() };
    const driver = await new DapDriver().command(app, { program: 'server.js', browser, timeout: 50000 });
    assert.equal(await nextLoad(driver), 'load 1 1');
    await driver.request('restart');
    assert.equal(await nextLoad(driver), 'load 2 2 user=ada');
    assert.doesNotMatch(driver.output('console'), /browser has closed/);
  });

  it('reloads the tab that was attached to, wherever it has gone since @slow', async () => {
    const app = project(FILES);
    const url = await serve(app);
    const { port } = await openTab(`${url}?first`);
    const driver = await new DapDriver().attach(app, port, {
      config: { type: 'chrome', url: `${url}?first`, continueOnAttach: undefined },
    });
    assert.equal(await nextLoad(driver), 'load ?first 1 1');
    await driver.repl('.goto ?second');
    assert.equal(await nextLoad(driver), 'load ?second 2 2 user=ada');
    await driver.addBreakpoint(app.at('main.js', 'login'));
    await driver.request('restart');
    await stopsAt(driver, app.at('main.js', 'login'));
    assert.equal(await driver.evaluate('location.search + counts'), '"?second3,3"');
  });
});
