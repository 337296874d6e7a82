const { needsBrowser, serve, startBrowser } = require('./browser');
const { Inbox } = require('./inbox');
const { startNode } = require('./processes');

/** Each starts `main.js` of a project as a user would, and returns the process with the settings to attach to it. */
const RUNTIMES = {
  async Node(app) {
    return Object.assign(await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' }), { config: {} });
  },
  async Chrome(app) {
    const requests = new Inbox();
    app.write({ 'index.html': '<script src="main.js"></script>' });
    const url = await serve(app, (request) => requests.add(request.url));
    const browser = await startBrowser(url);
    await requests.next((path) => path === '/main.js');
    return Object.assign(browser, { config: { type: 'chrome', url } });
  },
};

/** Defines the same tests once for each runtime. */
function onBothRuntimes(define) {
  for (const [name, startRuntime] of Object.entries(RUNTIMES)) {
    describe(`on ${name}`, () => {
      if (name === 'Chrome') before(needsBrowser);
      define(startRuntime, name);
    });
  }
}

const PAGE = { 'index.html': '<meta charset="utf-8"><script src="main.js"></script>' };

/** Each has a driver start the `main.js` of a project. */
const LAUNCHERS = {
  Node: (driver, app, options) => driver.debug(app, 'main.js', options),
  Chrome: async (driver, app, options) => driver.browse(app.write(PAGE), await serve(app), options),
};

/** As `onBothRuntimes`, with a function that launches a project under a new debugger. */
function launchedOnBothRuntimes(Driver, define) {
  onBothRuntimes((_, name) => define((app, options) => LAUNCHERS[name](new Driver(), app, options), name));
}

module.exports = { LAUNCHERS, launchedOnBothRuntimes, onBothRuntimes };
