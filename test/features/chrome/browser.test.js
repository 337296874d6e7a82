const assert = require('node:assert/strict');
const fs = require('node:fs');
const {
  DapDriver,
  IndiumDriver,
  isAlive,
  needsBrowser,
  project,
  serve,
  startBrowser,
  stopsAt,
} = require('../../support');
const { download } = require('../../../dist/adapters/runtimes/cdp/http');

const FILES = {
  'index.html': '<script src="main.js"></script>',
  'main.js': "console.log('ready');\nsetInterval(() => {\n  window.n = 1; // @tick\n}, 5);",
};

/** The processes whose command line mentions `text`. */
function processesWith(text) {
  const commandLine = (pid) => {
    try {
      return fs.readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return '';
    }
  };
  if (process.platform !== 'linux') return [];
  return fs
    .readdirSync('/proc')
    .filter((pid) => /^\d+$/.test(pid) && commandLine(pid).includes(text))
    .map((pid) => ({ pid: Number(pid), line: commandLine(pid) }));
}

describe('A browser', () => {
  before(needsBrowser);

  async function launched() {
    const [app, temporary] = [project(FILES), project()];
    const driver = await new DapDriver({ env: { TMPDIR: temporary.dir } }).browse(app, await serve(app), {
      breakpoints: [app.at('main.js', 'tick')],
    });
    await driver.stopped();
    const processes = processesWith(`--user-data-dir=${temporary.dir}`);
    const leavesNothing = () =>
      assert.deepEqual(
        [processes.map(({ pid }) => pid).filter(isAlive), fs.readdirSync(temporary.dir)],
        [[], []],
      );
    return { driver, processes, leavesNothing };
  }

  const ENDINGS = {
    'the editor disconnects': ({ driver }) => driver.detach(),
    'the browser is killed': ({ processes }) =>
      process.kill(processes.find(({ line }) => !line.includes('--type=')).pid, 'SIGKILL'),
    'the tab crashes': ({ processes }) =>
      processes
        .filter(({ line }) => line.includes('--type=renderer'))
        .forEach(({ pid }) => process.kill(pid, 'SIGKILL')),
  };
  for (const [name, end] of Object.entries(ENDINGS)) {
    it(`that was launched leaves no process and no profile when ${name} @slow`, async function () {
      if (process.platform !== 'linux') this.skip();
      const session = await launched();
      await end(session);
      await session.driver.event('terminated');
      session.leavesNothing();
    });
  }

  async function running() {
    const app = project(FILES);
    const url = await serve(app);
    const browser = await startBrowser(`${url}?first`, ['--disable-features=']);
    await fetch(`http://127.0.0.1:${browser.port}/json/new?${url}index.html?second`, { method: 'PUT' });
    const tabs = async () =>
      JSON.parse(await download(`http://127.0.0.1:${browser.port}/json/list`)).filter(
        ({ type }) => type === 'page',
      );
    return { app, url, browser, tabs };
  }

  it('is attached to by url or urlFilter, and runs on afterwards', async () => {
    const { app, url, browser, tabs } = await running();
    for (const [config, search] of [
      [{ url: `${url}?first` }, '"?first"'],
      [{ urlFilter: '127.0.0.1:*/index.html' }, '"?second"'],
    ]) {
      const driver = await new DapDriver().attach(app, browser.port, {
        config: { type: 'pwa-chrome', ...config },
        breakpoints: [app.at('main.js', 'tick')],
      });
      await stopsAt(driver, app.at('main.js', 'tick'));
      assert.equal(await driver.evaluate('location.search'), search);
      assert.equal((await driver.request('threads')).threads.length, 1);
      await driver.detach();
    }
    assert.equal((await tabs()).length, 2);
  });

  it('lists its tabs when none matches @slow', async () => {
    const { app, browser } = await running();
    await assert.rejects(
      new IndiumDriver().connect(app, { type: 'chrome', port: browser.port, url: 'http://localhost:1/' }),
      /No tab matches http:\/\/localhost:1\/\. The open tabs are: .*\?first/,
    );
  });

  it('ends the session when the tab is closed', async () => {
    const { app, url, browser, tabs } = await running();
    const driver = await new DapDriver().attach(app, browser.port, { config: { url: `${url}?first` } });
    await download(
      `http://127.0.0.1:${browser.port}/json/close/${(await tabs()).find((tab) => tab.url.endsWith('first')).id}`,
    );
    await driver.finished();
  });

  it('stops a runaway evaluation on cancel @slow', async () => {
    const { driver } = await launched();
    const runaway = driver.evaluate("console.log('spinning'); while (true);");
    await driver.logged(/spinning/);
    await driver.request('cancel', { requestId: driver.client.sequence - 1 });
    await assert.rejects(runaway, /cancelled/);
    assert.equal(await driver.evaluate('1 + 1'), '2');
  });

  it('is named in the error if it is missing or does not start', async () => {
    const launch = (runtimeExecutable) =>
      new DapDriver().begin('launch', { url: 'http://localhost:1/', runtimeExecutable });
    await assert.rejects(launch('/no/such/browser'), /Cannot find the browser \/no\/such\/browser/);
    // Node refuses a browser's flags.
    await assert.rejects(launch(process.execPath), /node(\.exe)? ended \(9\) before it could be debugged/);
  });
});
