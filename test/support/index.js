const assert = require('node:assert/strict');
const { DapDriver } = require('./dap-driver');
const { IndiumDriver } = require('./indium-driver');

/** Defines the same tests once for each head. `npm test` runs those of DAP. */
function throughBothHeads(title, define) {
  describe(`${title} (${DapDriver.head})`, () => define(DapDriver));
  describe(`${title} (${IndiumDriver.head}) @slow`, () => define(IndiumDriver));
}

/** A title for one of many cases of a kind, of which `npm test` runs only some. */
function quickIf(isQuick, title) {
  return isQuick ? title : `${title} @slow`;
}

function assertAt(frame, { file, line }) {
  assert.equal(`${frame.file}:${frame.line}`, `${file}:${line}`);
}

/** Waits for the next stop, which must be at `place`. */
async function stopsAt(driver, place) {
  const stop = await driver.stopped();
  assertAt(stop, place);
  return stop;
}

/** The variables of all scopes but the global one. An inner one hides an outer one. */
async function variablesOf(driver, frame) {
  const scopes = await Promise.all((await driver.scopes(frame)).map((scope) => driver.children(scope)));
  return Object.assign({}, ...scopes.reverse());
}

function textsOf(variables) {
  return Object.fromEntries(Object.entries(variables).map(([name, { text }]) => [name, text]));
}

/** Asserts the texts of the variables that `expected` names. */
function assertTexts(variables, expected) {
  assert.deepEqual(
    Object.fromEntries(Object.keys(expected).map((name) => [name, variables[name]?.text])),
    expected,
  );
}

module.exports = {
  ...require('./browser'),
  ...require('./cleanup'),
  ...require('./node-versions'),
  ...require('./platform'),
  ...require('./processes'),
  ...require('./project'),
  ...require('./runtimes'),
  ...require('./shared-browser'),
  ...require('./unchanged'),
  DapDriver,
  IndiumDriver,
  assertAt,
  assertTexts,
  quickIf,
  stopsAt,
  textsOf,
  throughBothHeads,
  variablesOf,
};
