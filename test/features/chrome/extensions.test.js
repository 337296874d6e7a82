const assert = require('node:assert/strict');
const { generateKeyPairSync } = require('node:crypto');
const { DapDriver, needsBrowser, project, serve, stopsAt } = require('../../support');

const manifest = (keys) => JSON.stringify({ manifest_version: 3, name: 'Sample', version: '1', ...keys });

describe('A browser extension @slow', () => {
  before(needsBrowser);

  it('stops on the first line of its service worker, its content script and its page, also after a restart', async () => {
    const app = project({
      'index.html': '<p>A site</p>',
      'ext/manifest.json': manifest({
        background: { service_worker: 'worker.js' },
        content_scripts: [{ matches: ['http://127.0.0.1/*'], js: ['content.js'] }],
      }),
      'ext/worker.js':
        "self.part = 'worker'; // @first\nchrome.runtime.onMessage.addListener((page) => void chrome.tabs.create({ url: page }));",
      'ext/content.js': "self.part = 'content'; // @first\nchrome.runtime.sendMessage('page.html');",
      'ext/page.html': '<script src="page.js"></script>',
      'ext/page.js': "self.part = 'page'; // @first\nconsole.log(self.part);",
    });
    const parts = ['content', 'page', 'worker'];
    const driver = await new DapDriver().browse(app, await serve(app), {
      config: { extensionPath: 'ext' },
      breakpoints: parts.map((part) => app.at(`ext/${part}.js`, 'first')),
    });
    for (const run of ['first', 'second']) {
      if (run === 'second') await driver.request('restart', {});
      const stops = [];
      while (stops.length < parts.length) {
        const { file, line } = await driver.stopped();
        stops.push([file, line, await driver.evaluate('self.part')]);
        await driver.resume();
      }
      assert.deepEqual(
        stops.sort(),
        parts.map((part) => [app.path(`ext/${part}.js`), 1, 'undefined']),
        run,
      );
    }
  });

  it('stops in the TypeScript of a built one that has a key, with no page to open', async () => {
    const key = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey.export({
      type: 'spki',
      format: 'der',
    });
    const app = project({
      'src/main.ts': 'const id: string = chrome.runtime.id; // @first\nconsole.log(id); // @second',
    }).esbuild();
    app.write({
      'dist/manifest.json': manifest({
        key: key.toString('base64'),
        background: { service_worker: 'main.js' },
      }),
    });
    const driver = await new DapDriver().browse(app, undefined, {
      config: { extensionPath: 'dist' },
      breakpoints: [app.at('src/main.ts', 'first')],
    });
    await stopsAt(driver, app.at('src/main.ts', 'first'));
    await driver.startStep('over');
    await stopsAt(driver, app.at('src/main.ts', 'second'));
    const [id] = /[a-p]{32}/.exec(await driver.evaluate('id'));
    assert.match(driver.output('console'), new RegExp(`pages are under chrome-extension://${id}/`));
  });

  it('opens a file of its own as one of its pages', async () => {
    const app = project({
      'manifest.json': manifest({}),
      'popup.html': '<script src="popup.js"></script>',
      'popup.js': 'document.title = chrome.runtime.getManifest().name; // @first',
    });
    const driver = await new DapDriver().browse(app, undefined, {
      config: { extensionPath: '.', file: 'popup.html' },
      breakpoints: [app.at('popup.js', 'first')],
    });
    await stopsAt(driver, app.at('popup.js', 'first'));
    assert.match(await driver.evaluate('chrome.runtime.getManifest().name'), /^.Sample.$/);
  });

  it('says why it cannot be loaded', async () => {
    const app = project({ 'ext/manifest.json': manifest({ version: 'one' }) });
    const launch = (extensionPath) => new DapDriver().browse(app, undefined, { config: { extensionPath } });
    await assert.rejects(launch('.'), /There is no manifest\.json in/);
    const driver = await launch('ext');
    await driver.event('terminated');
    assert.match(driver.output('stderr'), /did not load the extension in .*'version'/);
  });
});
