const { needsBrowser, serve } = require('./browser');
const { Inbox } = require('./inbox');
const { startNode } = require('./processes');
const { openTab, visit } = require('./shared-browser');

/** Each starts `main.js` of a project as a user would, and returns the process with the settings to attach to it. */
const RUNTIMES = {
  async Node(app) {
    return Object.assign(await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' }), { config: {} });
  },
  async Chrome(app) {
    const requests = new Inbox();
    app.write({ 'index.html': '<script src="main.js"></script>' });
    const url = await serve(app, (request) => requests.add(request.url));
    const browser = await openTab(url);
    await requests.next((path) => path === '/main.js');
    return Object.assign(browser, { config: { type: 'chrome', url } });
  },
};

/** Defines the same tests once for each runtime. `npm test` runs those of Node. */
function onBothRuntimes(define) {
  for (const [name, startRuntime] of Object.entries(RUNTIMES)) {
    describe(name === 'Node' ? 'on Node' : `on ${name} @slow`, () => {
      if (name === 'Chrome') before(needsBrowser);
      define(startRuntime, name);
    });
  }
}

const PAGE = { 'index.html': '<meta charset="utf-8"><script src="main.js"></script>' };

/** Each has a driver start the `main.js` of a project. */
const STARTERS = {
  Node: (driver, app, options) => driver.debug(app, 'main.js', options),
  Chrome: async (driver, app, options) => visit(driver, app.write(PAGE), await serve(app), options),
};

/** As `onBothRuntimes`, with a function that runs a project under a new debugger. */
function debuggedOnBothRuntimes(Driver, define) {
  onBothRuntimes((_, name) => define((app, options) => STARTERS[name](new Driver(), app, options), name));
}

module.exports = { STARTERS, debuggedOnBothRuntimes, onBothRuntimes };
