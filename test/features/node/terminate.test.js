const assert = require('node:assert/strict');
const { DapDriver, isAlive, needsPosix, project, quickIf } = require('../../support');

/** On SIGTERM it takes `milliseconds` to clean up. A second signal would end it at once. */
const server = (milliseconds) =>
  project({
    'package.json': { scripts: { start: 'node main.js' } },
    'main.js': `
      process.once('SIGTERM', () => {
        console.log('cleaning');
        setTimeout(() => process.exit(void console.log('clean')), ${milliseconds});
      });
      setInterval(() => {
        debugger;
      }, 1);
    `,
  });

async function stopped(milliseconds, config) {
  const driver = await new DapDriver().debug(server(milliseconds), 'main.js', { config });
  await driver.stopped();
  return { driver, pid: Number(await driver.evaluate('process.pid')) };
}

describe('terminate', () => {
  for (const [how, config] of [
    ['directly', {}],
    ['behind npm', { runtimeExecutable: 'npm', runtimeArgs: ['start', '--silent'] }],
  ])
    it(quickIf(how === 'directly', `lets a paused program clean up that was launched ${how}`), async () => {
      const { driver } = await stopped(1000, config);
      await driver.request('terminate');
      assert.equal(driver.output('stdout'), 'cleaning\nclean\n');
      assert.equal(driver.events('stopped').length, 1);
      await driver.finished();
    });

  it('leaves the reader of its pipe until it has cleaned up @slow', async function () {
    needsPosix.call(this);
    const driver = await new DapDriver().command(server(100), { command: 'node main.js | cat' });
    await driver.stopped();
    await driver.request('terminate');
    assert.equal(driver.output('stdout'), 'cleaning\nclean\n');
  });

  it('kills a program after 5 s, unless it is to be polite @slow', async () => {
    const outputs = [{}, { killBehavior: 'polite' }].map(async (config) => {
      const { driver, pid } = await stopped(config.killBehavior ? 6000 : 600000, config);
      await driver.request('terminate');
      return [driver.output('stdout'), isAlive(pid), await driver.finished()];
    });
    assert.deepEqual(await Promise.all(outputs), [
      ['cleaning\n', false, undefined],
      ['cleaning\nclean\n', false, 0],
    ]);
  });

  for (const forcing of ['terminate', 'disconnect'])
    it(`is forced by a following ${forcing} @slow`, async () => {
      const { driver, pid } = await stopped(600000, { killBehavior: 'polite' });
      const asked = driver.request('terminate');
      await driver.logged(/cleaning/);
      await Promise.all([driver.request(forcing), asked]);
      assert.deepEqual([isAlive(pid), driver.events('terminated').length], [false, 1]);
    });
});
