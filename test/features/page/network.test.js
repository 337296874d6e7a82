const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const http = require('node:http');
const { DapDriver, fileServer, listen, needsBrowser, project, textsOf, visit } = require('../../support');

const ROUTES = {
  '/login': (response) => response.writeHead(302, { 'set-cookie': 'step=1', location: '/home' }).end(),
  '/home': (response) =>
    response.writeHead(200, { 'set-cookie': ['user=ada; HttpOnly', 'b=2'] }).end('plain naïve'),
  '/echo': (response, request) => request.pipe(response),
  '/bytes': (response) =>
    response.writeHead(200, { 'content-type': 'image/png' }).end(Buffer.from([0, 255, 1])),
  '/cut': (response) =>
    response.writeHead(200, { 'content-length': 100 }).write('part', () => response.destroy()),
  '/empty': (response) => response.writeHead(204).end(),
  '/events': (response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: one\n\n'),
};

function acceptWebSocket({ headers }, socket) {
  const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  const accept = createHash('sha1').update(key).digest('base64');
  socket.write(
    `HTTP/1.1 101 OK\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`,
  );
  socket.once('data', () => socket.write(Buffer.from('\x81\x04pong', 'latin1')));
}

async function open() {
  const app = project({
    'index.html': '<link rel="icon" href="data:,"><script>console.log("ready")</script>',
  });
  const server = http.createServer(
    fileServer(app, (request, response) => ROUTES[request.url]?.(response, request) !== undefined),
  );
  const origin = `127.0.0.1:${await listen(server.on('upgrade', acceptWebSocket))}`;
  const driver = await visit(new DapDriver(), app, `http://${origin}/`);
  await driver.logged(/ready/);
  /** Runs `code` in the page, and returns the requests so far, without that of the page itself. */
  return async (code) => {
    await driver.repl(code);
    const rows = Object.values(await driver.children(await driver.value('.network'))).slice(1);
    return Promise.all(
      rows.map(async (row) => {
        const request = {
          summary: row.text.replace(new RegExp(`\\w+://${origin}`), '').replace(/ \d+ ms$/, ''),
        };
        for (const [name, part] of Object.entries(await driver.children(row)))
          request[name] = part.reference ? textsOf(await driver.children(part)) : part.text;
        return request;
      }),
    );
  };
}

describe('.network', () => {
  before(needsBrowser);

  it('shows the cookies of each request of a redirect, and text without a content type', async () => {
    const requests = await (await open())("await (await fetch('/login')).text()");
    assert.deepEqual(
      requests.map((each) => [
        each.summary,
        each['request headers'].Cookie,
        each['response headers']['set-cookie'],
        each['response body'],
      ]),
      [
        ['GET 302 /login', undefined, 'step=1', ''],
        ['GET 200 /home', 'step=1', 'user=ada; HttpOnly\nb=2', 'plain naïve'],
      ],
    );
  });

  it('shows bodies of every kind and size @slow', async () => {
    const requests = await (
      await open()
    )(`
      for (const body of [new Blob(['blob é']), 'x'.repeat(150000), 'y'.repeat(900000), new Uint8Array([0, 255])])
        await (await fetch('/echo', { method: 'POST', body })).arrayBuffer();
      await (await fetch('/bytes')).arrayBuffer();`);
    const echoed = ['blob é', 'x'.repeat(150000), 'y'.repeat(900000), '<2 bytes of binary data>'];
    assert.deepEqual(
      requests.map((each) => each['request body']),
      [...echoed, undefined],
    );
    assert.deepEqual(
      requests.map((each) => each['response body']),
      [...echoed, '<3 bytes of image/png>'],
    );
  });

  it('tells failed responses from empty ones @slow', async () => {
    const requests = await (
      await open()
    )(`
      await fetch('/empty');
      await fetch('/home', { method: 'HEAD' });
      await fetch('/cut').then((reply) => reply.text()).catch(String);
      await fetch(location.origin.replace('127.0.0.1', 'localhost') + '/home').catch(String);`);
    assert.deepEqual(
      requests.map(({ summary }) => summary.replace(/http:\/\/localhost:\d+/, '')),
      [
        'GET 204 /empty',
        'HEAD 200 /home',
        'GET failed (net::ERR_CONTENT_LENGTH_MISMATCH, after status 200) /cut',
        'GET failed (net::ERR_FAILED (CORS: MissingAllowOriginHeader), after status 200) /home',
      ],
    );
  });

  it('lists the messages of a WebSocket and of an EventSource @slow', async () => {
    const requests = await (
      await open()
    )(`
      const socket = new WebSocket('ws://' + location.host + '/live');
      socket.onopen = () => socket.send('ping');
      await new Promise((resolve) => (socket.onmessage = resolve));
      const source = new EventSource('/events');
      await new Promise((resolve) => (source.onmessage = resolve));`);
    assert.deepEqual(
      requests.map(({ summary, messages }) => [summary, messages]),
      [
        ['GET 101 /live pending', { '0 sent': 'ping', '1 received': 'pong' }],
        ['GET 200 /events pending', { '0 message': 'one' }],
      ],
    );
  });
});
