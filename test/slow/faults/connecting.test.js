const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const http = require('node:http');
const net = require('node:net');
const {
  afterTest,
  DapDriver,
  deafPort,
  freePort,
  IndiumDriver,
  listen,
  needsPosix,
  onBothRuntimes,
  project,
  startNode,
  stopsAt,
  throughBothHeads,
} = require('../../support');

const PROGRAM = 'let n = 0;\nsetInterval(() => {\n  n++; // @tick\n}, 5);\n';

throughBothHeads('Connecting when', (Driver) => {
  /** The Indium protocol has no setting for the time that an attach may take. */
  const soon = { config: Driver === DapDriver ? { timeout: 500 } : {} };

  it('nothing listens on the port', async () => {
    const port = await deafPort();
    await assert.rejects(
      new Driver().attach(project(), port, soon),
      new RegExp(`localhost:${port}: nothing listens there\\. Start Node with --inspect=${port}`),
    );
  });

  onBothRuntimes((startRuntime) =>
    it('the runtime is frozen', async function () {
      needsPosix.call(this);
      const app = project({ 'main.js': PROGRAM });
      const program = await startRuntime(app);
      process.kill(-program.pid, 'SIGSTOP');
      afterTest(() => process.kill(-program.pid, 'SIGCONT'));
      await assert.rejects(
        new Driver().attach(app, program.port, { config: { ...program.config, ...soon.config } }),
        /did not answer/,
      );
    }),
  );

  it('the runtime accepts the connection and never answers', async () => {
    // No real runtime can be made to do this: it completes the WebSocket handshake, and is silent.
    const server = http.createServer((_, response) =>
      response.end('[{"webSocketDebuggerUrl":"ws://ignored/id"}]'),
    );
    server.on('upgrade', ({ headers }, socket) => {
      const accept = createHash('sha1')
        .update(`${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`)
        .digest('base64');
      socket.write(
        `HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
      );
    });
    const ports = [await listen(server), await listen(net.createServer())];
    await Promise.all(
      ports.map((port) => assert.rejects(new Driver().attach(project(), port, soon), /did not answer/)),
    );
  });

  for (const address of ['127.0.0.1', '[::1]']) {
    it(`the inspector listens only on ${address}`, async () => {
      const app = project({ 'main.js': PROGRAM });
      const { port } = await startNode(['main.js'], { cwd: app.dir, flag: `--inspect=${address}:0` });
      await stopsAt(
        await new Driver().attach(app, port, { breakpoints: [app.at('main.js', 'tick')] }),
        app.at('main.js', 'tick'),
      );
    });
  }

  it('the target list advertises an address inside a container', async () => {
    const app = project({ 'main.js': PROGRAM });
    const program = await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' });
    const inside = program.url.replace(/:\d+/, `:${await freePort()}`);
    const gateway = http.createServer((_, response) =>
      response.end(JSON.stringify([{ webSocketDebuggerUrl: inside }])),
    );
    gateway.on('upgrade', ({ url, headers }, socket) => {
      const upstream = net.connect(program.port, '127.0.0.1').on('error', () => socket.destroy());
      upstream.write(
        `GET ${url} HTTP/1.1\r\n${Object.entries(headers)
          .map((pair) => `${pair.join(': ')}\r\n`)
          .join('')}\r\n`,
      );
      socket.pipe(upstream).pipe(socket);
    });
    await stopsAt(
      await new Driver().attach(app, await listen(gateway), { breakpoints: [app.at('main.js', 'tick')] }),
      app.at('main.js', 'tick'),
    );
  });
});

describe('Connecting', () => {
  it('disconnect ends an attach that is still waiting', async () => {
    const [app, driver] = [project(), new IndiumDriver()];
    const connecting = assert.rejects(
      driver.connect(app, { port: await deafPort() }),
      /ended while it was starting/,
    );
    await driver.request('version');
    await driver.detach();
    await connecting;
  });
});
