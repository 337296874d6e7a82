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

/** As `onBothRuntimes`, with a function that launches `main.js` of a project under the debugger. */
function launchedOnBothRuntimes(Driver, define) {
  describe('on Node', () => define((app, options) => new Driver().debug(app, 'main.js', options), 'Node'));
  describe('on Chrome', () => {
    before(needsBrowser);
    define(async (app, options) => {
      app.write({ 'index.html': '<script src="main.js"></script>' });
      return new Driver().browse(app, await serve(app), options);
    }, 'Chrome');
  });
}

module.exports = { launchedOnBothRuntimes, onBothRuntimes };
