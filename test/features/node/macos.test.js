// The branches for macOS, forced: they ask `ps` what Linux tells in `/proc`.
const assert = require('node:assert/strict');
const { CLI, DapDriver, lifeline, needsPosix, project, start } = require('../../support');

function driverOnMacOS() {
  const cli = project({
    'cli.js': `
      Object.defineProperty(process, 'platform', { value: 'darwin' });
      require(${JSON.stringify(CLI)});
    `,
  }).path('cli.js');
  return new DapDriver({ cli });
}

describe('As on macOS', () => {
  before(needsPosix);

  for (const [name, end] of [
    ['terminate', (driver) => driver.request('terminate')],
    ['a kill of the adapter', (driver) => driver.adapter.kill('SIGKILL')],
  ])
    it(`a daemon that has left its parent and its group ends on ${name} @slow`, async () => {
      const { port, connected } = await lifeline();
      const app = project({
        'main.js': `
          const role = process.argv[2];
          const fork = (next) => require('node:child_process').spawn(process.execPath, [__filename, next], { detached: true, stdio: 'ignore' });
          if (role === 'middle') fork('daemon').unref();
          else require('node:net').connect(${port}, '127.0.0.1');
          if (!role) fork('middle').on('exit', () => console.log('orphaned'));
        `,
      });
      const driver = await driverOnMacOS().debug(app, 'main.js');
      const lines = [await connected(), await connected()];
      await driver.logged(/orphaned/);
      await end(driver);
      await Promise.all(lines.map(({ closed }) => closed));
    });

  it('a process that is not Node gets no signal', async () => {
    const { pid } = start('sleep', ['600']);
    await assert.rejects(driverOnMacOS().begin('attach', { processId: pid }), /it is not Node/);
  });
});
