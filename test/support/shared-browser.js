// Starting Chromium costs more than most tests do. So the tests of a process share one browser, and each gets a tab
// in a context of its own, which shares no cookies, storage or workers with the others.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const CDP = require('chrome-remote-interface');
const { spawnBrowser, startBrowser } = require('./browser');
const { afterTest } = require('./cleanup');
const { killTree } = require('./processes');

let shared;
const profiles = [];

process.once('exit', () => {
  if (shared && !shared.wasKilled) killTree(shared);
  for (const dir of profiles) fs.rmSync(dir, { recursive: true, force: true, maxRetries: 10 });
});

function startShared() {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'browser-'));
  profiles.push(dir);
  // The browser ends when this pipe closes, and so with an interrupted run too.
  const browser = spawnBrowser(
    dir,
    ['--no-startup-window', '--remote-debugging-pipe'],
    Array(5).fill('pipe'),
  );
  for (const handle of [browser, ...browser.stdio]) handle.unref();
  return browser;
}

/** Opens the only tab of a browser, and returns that browser. A test may kill it: the next gets a new one. */
async function openTab(url) {
  if (!shared || shared.wasKilled) shared = startShared();
  if (shared.hasTab) return startBrowser(url);
  const browser = Object.assign(shared, await shared.listening);
  const control = await CDP({ target: browser.url, local: true });
  const context = await control.Target.createBrowserContext();
  browser.hasTab = true;
  afterTest(async () => {
    browser.hasTab = false;
    if (browser.wasKilled) return;
    await control.Target.disposeBrowserContext(context);
    await control.close();
  });
  await control.Target.createTarget({ url, ...context });
  return browser;
}

/** Attaches a driver to an empty tab, and opens `url` in it. Only `flags` need a browser of its own. */
async function visit(driver, project, url, { config, flags, ...setup } = {}) {
  const { port } = await (flags ? startBrowser('about:blank', flags) : openTab('about:blank'));
  await driver.attach(project, port, {
    config: { type: 'chrome', continueOnAttach: undefined, ...config },
    ...setup,
  });
  await driver.repl(`.goto ${url}`);
  return driver;
}

module.exports = { openTab, visit };
