const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { findBrowser } = require('../../dist/adapters/runtimes/chrome/find-browser');
const { killedAfterTest, listen, spawnWatched } = require('./processes');
const { project } = require('./project');

const TYPES = {
  '.css': 'text/css',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.wasm': 'application/wasm',
};

function browserArguments() {
  return ['--headless', '--disable-gpu', '--disable-quic'];
}

/** For a `before` hook. Without a browser the tests are skipped, unless INDIUM_TEST_BROWSER requires one. */
function needsBrowser() {
  if (process.env.INDIUM_TEST_BROWSER === 'none') this.skip();
  try {
    findBrowser('chrome', undefined, '.');
  } catch (error) {
    if (process.env.INDIUM_TEST_BROWSER === 'required') throw error;
    console.log(`Skipping the browser tests. ${error.message}`);
    this.skip();
  }
}

/** A browser with its profile in `dir`. `listening` resolves with its address. */
function spawnBrowser(dir, args, stdio) {
  const quiet = [
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    // The browser's own pages and its spare process take a third of its start. `args` can bring them back.
    '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess',
  ];
  const own = [
    '--remote-debugging-port=0',
    `--user-data-dir=${dir}`,
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  const child = spawnWatched(
    findBrowser('chrome', undefined, '.'),
    [...browserArguments(), ...quiet, ...own, ...args],
    { env: { ...process.env, TMPDIR: dir }, stdio },
  );
  child.listening = child
    .printed(/DevTools listening on (ws:\S+:(\d+)\/\S+)\s/)
    .then(([, url, port]) => ({ url, port: Number(port) }));
  return child;
}

/** A browser for one test, as the user, or Emacs, starts it. */
async function startBrowser(url, flags = []) {
  const child = killedAfterTest(spawnBrowser(project().dir, [...flags, url]));
  return Object.assign(child, await child.listening);
}

/** Serves a project's files. `intercept` returns true if it has answered. */
function fileServer(site, intercept = () => false) {
  return (request, response) => {
    if (intercept(request, response)) return;
    const file = site.path(
      `.${decodeURIComponent(new URL(request.url, 'http://localhost').pathname).replace(/\/$/, '/index.html')}`,
    );
    if (!fs.existsSync(file)) return response.writeHead(request.url === '/favicon.ico' ? 204 : 404).end();
    response
      .writeHead(200, {
        'content-type': TYPES[path.extname(file)] ?? 'text/plain',
        'cache-control': 'no-store',
      })
      .end(fs.readFileSync(file));
  };
}

async function serve(site, intercept) {
  return `http://127.0.0.1:${await listen(http.createServer(fileServer(site, intercept)))}/`;
}

module.exports = { browserArguments, fileServer, needsBrowser, serve, spawnBrowser, startBrowser };
