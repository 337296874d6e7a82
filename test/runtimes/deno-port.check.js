const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const { afterTest, DapDriver, lifeline, project } = require('../support');

const DENO = path.join(__dirname, 'node_modules/@deno/linux-x64-glibc/deno');

describe('A launched Deno that is left running', () => {
  it('has its inspector port closed', async () => {
    const line = await lifeline();
    const app = project({
      'main.js': `
        Deno.addSignalListener('SIGUSR2', () => Deno.connect({ hostname: '127.0.0.1', port: ${line.port} }));
        setInterval(() => {}, 1000);
        debugger;
      `,
    });
    const env = { DENO_NO_UPDATE_CHECK: '1', DENO_DIR: app.path('.deno') };
    const driver = await new DapDriver().debug(app, ['run', '-A', 'main.js'], {
      config: { runtimeExecutable: DENO, env },
    });
    await driver.stopped();
    const pid = Number(await driver.evaluate('Deno.pid'));
    afterTest(() => process.kill(pid, 'SIGKILL'));
    const port = Number(
      /:(\d+)\//.exec(await driver.evaluate("process.getBuiltinModule('inspector').url()"))[1],
    );
    await driver.request('disconnect', { terminateDebuggee: false });
    process.kill(pid, 'SIGUSR2');
    await line.connected();
    await assert.rejects(once(net.connect(port, '127.0.0.1').unref(), 'connect'), /ECONNREFUSED/);
  });
});
