// Starting Chromium costs more than most tests do. So the tests of a file share one browser, and each gets a tab
// in a context of its own, which shares no cookies, storage or workers with the others.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const CDP = require('chrome-remote-interface');
const { spawnBrowser, startBrowser } = require('./browser');
const { afterTest } = require('./cleanup');
const { killTree } = require('./processes');

let shared;

async function startShared() {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'browser-'));
  const browser = spawnBrowser(dir, ['--no-startup-window']);
  shared = { browser, dir };
  const { url, port } = await browser.listening;
  shared.control = await CDP({ target: url, local: true });
  browser.port = port;
  return shared;
}

async function closeSharedBrowser() {
  if (!shared) return;
  const { browser, dir } = shared;
  shared = undefined;
  killTree(browser);
  await browser.exited;
  await fs.promises.rm(dir, { recursive: true, force: true, maxRetries: 10 });
}

/** Opens the only tab of a browser, and returns that browser. A test may kill it: the next gets a new one. */
async function openTab(url) {
  if (shared?.browser.wasKilled) await closeSharedBrowser();
  if (shared?.hasTab) return startBrowser(url);
  const current = shared ?? (await startShared());
  const { Target } = current.control;
  const context = await Target.createBrowserContext();
  current.hasTab = true;
  afterTest(async () => {
    current.hasTab = false;
    if (!current.browser.wasKilled) await Target.disposeBrowserContext(context);
  });
  await Target.createTarget({ url, ...context });
  return current.browser;
}

/** Attaches a driver to an empty tab, and opens `url` in it. Only `flags` need a browser of its own. */
async function visit(driver, project, url, { config, flags, ...setup } = {}) {
  const { port } = await (flags ? startBrowser('about:blank', flags) : openTab('about:blank'));
  await driver.attach(project, port, { config: { type: 'chrome', ...config }, ...setup });
  await driver.repl(`.goto ${url}`);
  return driver;
}

module.exports = { closeSharedBrowser, openTab, visit };
