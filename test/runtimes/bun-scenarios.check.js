// The scenarios of Node, against real Bun.
const assert = require('node:assert/strict');
const { processScenarios } = require('../features/process-scenarios');
const { DapDriver } = require('../support');
const { onBun } = require('./bun');

/** By a part of its title, each scenario that cannot hold on Bun. `bun.check.js` tests what happens instead. */
const EXCEPTIONS = {
  'pauses a loop that spends its time': 'Bun answers no command while JavaScript runs',
  'leads into an endless loop': 'Bun answers no command while JavaScript runs',
  'binds the first statement of .mjs': 'Bun does not decode the escapes in the path of an import',
  'gives up on an endless getter': 'Bun cannot stop code that the debugger has started',
};

describe('Bun', function () {
  processScenarios(onBun(DapDriver));
  for (const [title, reason] of Object.entries(EXCEPTIONS)) {
    const [test, another] = this.tests.filter((each) => each.title.includes(title));
    assert.ok(test && !another, `Exactly one scenario has "${title}" in its title.`);
    Object.assign(test, { pending: true, title: `${test.title}: ${reason}` });
  }
});
