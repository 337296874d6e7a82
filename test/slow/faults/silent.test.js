const assert = require('node:assert/strict');
const { DapDriver, IndiumDriver, needsPosix, project, startNode, stopsAt } = require('../../support');

describe('A program that falls silent', () => {
  before(needsPosix);

  async function frozenAtStop(driver) {
    const app = project({ 'main.js': 'setInterval((n = 1) => {\n  globalThis.n = n; // @tick\n}, 5);' });
    const program = await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' });
    await driver.attach(app, program.port, { breakpoints: [app.at('main.js', 'tick')] });
    await driver.stopped();
    const [scope] = await driver.scopes();
    program.kill('SIGSTOP');
    return { program, scope };
  }

  // Both heads at once, since each has to wait for the limit.
  it('costs each request one error, and the session goes on when it wakes', () => {
    return Promise.all(
      [new DapDriver(), new IndiumDriver()].map(async (driver) => {
        const { program, scope } = await frozenAtStop(driver);
        await assert.rejects(driver.children(scope), /has not answered for 20 s/);
        program.kill('SIGCONT');
        assert.equal(await driver.evaluate('n'), '1');
      }),
    );
  });

  it('lets any request be cancelled', async () => {
    const driver = new DapDriver();
    const { scope } = await frozenAtStop(driver);
    for (const ask of [
      () => driver.children(scope),
      () => driver.evaluate('$_'),
      () => driver.resume(),
      () => driver.repl('let a = 1'),
    ]) {
      const refused = assert.rejects(ask(), /cancelled/);
      await driver.request('cancel', { requestId: driver.client.sequence - 1 });
      await refused;
    }
  });

  it("does not hide its child's stop while a request waits for it", async () => {
    const app = project({
      'child.js':
        "console.log('child');\nwhile (!require('node:fs').existsSync('go'));\nprocess.exitCode = 0; // @child",
      'main.js': `
        globalThis.cart = { total: 1 };
        debugger;
        require('node:child_process').spawnSync(process.execPath, ['child.js'], { stdio: 'inherit' });
      `,
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('child.js', 'child')],
    });
    const { id: frameId } = await driver.stopped();
    const { dataId } = await driver.request('dataBreakpointInfo', { name: 'cart.total', frameId });
    await driver.request('setDataBreakpoints', { breakpoints: [{ dataId }] });
    await driver.resume();
    await driver.logged(/child/);
    const removing = driver.request('setDataBreakpoints', { breakpoints: [] });
    await driver.request('threads');
    app.write({ go: '' });
    await stopsAt(driver, app.at('child.js', 'child'));
    await driver.resume();
    await Promise.allSettled([removing]);
    assert.equal(await driver.finished(), 0);
  });
});
