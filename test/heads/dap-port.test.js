const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { frame } = require('../../dist/adapters/heads/dap/framing');
const { CLI, DapDriver, isAlive, needsPosix, project, start, stopsAt } = require('../support');

async function startServer(...args) {
  const server = start(process.execPath, [CLI, '--dap', ...args]);
  const [, port] = await server.printed(/^Debug server listening at 127\.0\.0\.1:(\d+)\r?\n/);
  return Object.assign(server, { port: Number(port) });
}

async function stoppedSession(port, name) {
  const app = project({ 'main.js': `const name = '${name}';\nconsole.log(name); // @log` });
  const config = { type: 'pwa-node', cwd: app.dir, program: app.path('main.js') };
  const log = app.at('main.js', 'log');
  const driver = await new DapDriver({ port }).begin('launch', config, { breakpoints: [log] });
  await stopsAt(driver, log);
  return driver;
}

const request = (seq, command, args) =>
  frame(JSON.stringify({ seq, type: 'request', command, arguments: args }));

describe('DAP on a port', () => {
  it('gives each connection a session of its own', async () => {
    const { port } = await startServer('--port', '0');
    const [first, second] = await Promise.all([stoppedSession(port, 'one'), stoppedSession(port, 'two')]);
    const pid = Number(await first.evaluate('process.pid'));
    await first.request('disconnect', {});
    await first.closed;
    assert.equal(isAlive(pid), false);
    await second.resume();
    await second.event('terminated');
    assert.equal(second.output('stdout'), 'two\n');
  });

  it("takes the arguments of js-debug's server, and ends its programs on a signal @slow", async function () {
    needsPosix.call(this);
    const server = await startServer('0', '127.0.0.1');
    const pid = Number(await (await stoppedSession(server.port, 'one')).evaluate('process.pid'));
    server.kill('SIGTERM');
    assert.equal(await server.exited, 0);
    assert.equal(isAlive(pid), false);
  });

  it('refuses what a web page sends, and serves the next editor @slow', async () => {
    const { port } = await startServer('--port', '0');
    const app = project({ 'main.js': "require('node:fs').writeFileSync('ran', '')" });
    const messages =
      request(1, 'initialize', {}) +
      request(2, 'launch', { cwd: app.dir, program: 'main.js' }) +
      request(3, 'configurationDone');
    for (const method of ['POST', 'Content-Length']) {
      const socket = net.connect(port, '127.0.0.1');
      socket.write(`${method} / HTTP/1.1\r\nHost: localhost\r\n\r\n${messages}`);
      await once(socket.resume(), 'close');
      assert.equal(socket.bytesRead, 0);
    }
    await stoppedSession(port, 'next');
    assert.equal(fs.existsSync(app.path('ran')), false);
  });

  it('says what is wrong with its arguments @slow', async () => {
    const { port } = await startServer('--port', '0');
    for (const [args, code, message] of [
      [['--dap', '--port', String(port)], 1, /is already in use/],
      [['--dap', '--port', '70000'], 2, /--port needs a number up to 65535, not "70000"/],
      [['--dap', '0', '0.0.0.0'], 2, /only on loopback, not on "0.0.0.0"/],
      [['--port', '0'], 2, /--port goes with --dap/],
    ]) {
      const { status, stderr } = spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8' });
      assert.match(stderr, message);
      assert.equal(status, code);
    }
  });
});
