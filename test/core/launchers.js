const { serve } = require('../support');

const PAGE = { 'index.html': '<meta charset="utf-8"><script src="main.js"></script>' };

/** Each has a driver start the `main.js` of a project. */
const LAUNCHERS = {
  Node: (driver, app, options) => driver.debug(app, 'main.js', options),
  Chrome: async (driver, app, options) => driver.browse(app.write(PAGE), await serve(app), options),
};

module.exports = { LAUNCHERS };
