// Real Bun, from its makers' package.
const path = require('node:path');

const BUN = path.join(__dirname, 'node_modules/@oven/bun-linux-x64/bin/bun');

/** Bun is on the PATH, sends no crash report, and keeps no cache. */
const BUN_ENV = {
  PATH: `${path.dirname(BUN)}${path.delimiter}${process.env.PATH}`,
  DO_NOT_TRACK: '1',
  NO_COLOR: '1',
  BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
};

/** The same driver, whose `debug` runs Bun. */
function onBun(Driver) {
  return class extends Driver {
    /** WebKit's inspector does not tell what a function returns. */
    hidesReturnValues = true;
    /** Bun compiles every file, and a step does not stop at the end of a compiled file. */
    passesEndOfFile = true;

    debug(app, args, { config, ...setup } = {}) {
      const env = { ...BUN_ENV, ...config?.env };
      return super.debug(app, args, { ...setup, config: { runtimeExecutable: 'bun', ...config, env } });
    }
  };
}

module.exports = { BUN, BUN_ENV, onBun };
