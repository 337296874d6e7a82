const assert = require('node:assert/strict');
const { DapDriver, assertTexts, onNodeVersions, project, stopsAt, variablesOf } = require('../../support');
const { indium } = require('../../support/terminal');

/** Three tests fail. The others pass, although they throw. */
const suite = (head, more = '') => `
  ${head}
  const shared = new Error('no stock');
  const reserve = (item) => { throw shared; }; // @reserve
  it('throws on purpose', () => assert.throws(() => reserve('decoy')));
  it('rejects on purpose', () => assert.rejects(async () => { await null; reserve('decoy'); }));
  it('catches an assertion', () => { try { same(1, 2); } catch {} });
  it('adds', () => {
    const total = 1 + 2;
    same(total, 4); // @sync
  });
  it('waits', async () => {
    const cart = await Promise.resolve({ items: 2 });
    try {
      same(cart.items, 3); // @async
    } catch (error) {
      throw error;
    }
  });
  it('reserves', () => { reserve('pen'); });
  ${more}`;

const ASSERT = "const assert = require('node:assert');";
/** The assertions stand in the tests themselves. */
const inline = (text, make) => text.replace(/same\(([^,]+), (\d)\)/g, (_, a, b) => make(a, b));
const withAssert = (text) => inline(text, (a, b) => `assert.strictEqual(${a}, ${b})`);
const withExpect = (text) => inline(text, (a, b) => `expect(${a}).toBe(${b})`);
const FLAKY = "let tries = 0; const flaky = () => { if (++tries < 2) throw new Error('once'); };";

const RUNNERS = {
  'node:test': {
    text: withAssert(
      suite(
        `${ASSERT} const { it } = require('node:test');`,
        "it('is to do', { todo: true }, () => reserve('decoy'));",
      ),
    ),
    args: ['--test', 'cart.test.js'],
  },
  Mocha: {
    text: withAssert(suite(ASSERT, `${FLAKY} it('is tried again', flaky).retries(1);`)),
    args: ['node_modules/mocha/bin/mocha.js', '--no-config', '--timeout', '0', 'cart.test.js'],
  },
  Jest: {
    text: withExpect(suite(ASSERT, `it.failing('is meant to fail', () => reserve('decoy'));`)),
    args: ['node_modules/jest/bin/jest.js', '--runInBand', '--no-cache', '--testTimeout=60000'],
  },
  Vitest: {
    text: withExpect(
      suite(
        "import assert from 'node:assert'; import { expect, it } from 'vitest';",
        `it.fails('is meant to fail', () => reserve('decoy')); ${FLAKY} it('is tried again', { retry: 1 }, flaky);`,
      ),
    ),
    args: ['node_modules/vitest/vitest.mjs', 'run', '--testTimeout=60000'],
  },
};

function projectOf({ text }) {
  return project({ 'cart.test.js': text, 'package.json': {} }).withPackages();
}

async function assertStops(runner, runtimeExecutable) {
  const app = projectOf(runner);
  const driver = await new DapDriver().debug(app, runner.args, {
    exceptions: 'test',
    config: { runtimeExecutable },
  });
  const failures = { sync: { total: '3' }, async: { cart: '{ items: 2 }' }, reserve: { item: '"pen"' } };
  for (const [mark, variables] of Object.entries(failures)) {
    await stopsAt(driver, app.at('cart.test.js', mark));
    assertTexts(await variablesOf(driver), variables);
    await driver.resume();
  }
  assert.notEqual(await driver.finished(), 0);
}

describe('the exception filter test', function () {
  this.timeout(120_000);

  it('stops at a failing assertion, where its variables can be seen and used', async () => {
    const app = projectOf(RUNNERS['node:test']);
    const driver = await new DapDriver().debug(app, 'cart.test.js', { exceptions: 'test' });
    const stop = await stopsAt(driver, app.at('cart.test.js', 'sync'));
    assert.equal(stop.reason, 'exception');
    assertTexts(await variablesOf(driver), { total: '3' });
    assert.equal(await driver.evaluate('total * 2', undefined, 'hover'), '6');
    await driver.resume();
    await stopsAt(driver, app.at('cart.test.js', 'async'));
    assert.equal(await driver.evaluate('if (cart) cart.items + shared.message'), '"2no stock"');
  });

  it('prints each failure with its variables in a probe @slow', async () => {
    const args = ['probe', '--json', '--catch', 'test', '--', process.execPath, '--test', 'cart.test.js'];
    const { events } = await indium(projectOf(RUNNERS['node:test']), args);
    assert.deepEqual(
      events
        .filter(({ event }) => event === 'hit')
        .map(({ values: { total, cart, item } }) => total ?? cart ?? item),
      ['3', '{ items: 2 }', '"pen"'],
    );
  });

  for (const [name, runner] of Object.entries(RUNNERS)) {
    it(`stops at each failure under ${name}, and nowhere else @slow`, () =>
      assertStops(runner, process.execPath));
    onNodeVersions([24], (node) => it(`does so under ${name}`, () => assertStops(runner, node.executable)));
  }
});
