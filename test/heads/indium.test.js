const assert = require('node:assert/strict');
const { once } = require('node:events');
const net = require('node:net');
const { freePort, IndiumDriver, project, start, startNode, stopsAt } = require('../support');

const PROGRAM =
  "const list = [1, 2];\nconsole.warn('careful');\nconsole.log(list); // @log\nthrow new Error('fatal');\n";

describe('The Indium head', () => {
  it('answers on both loopback addresses, and echoes ids as they came', async () => {
    const driver = new IndiumDriver();
    await driver.ready;
    assert.deepEqual(await new IndiumDriver({ port: driver.port, host: '::1' }).request('version'), {
      version: { major: 5, minor: 0, patch: 0 },
    });
    driver.socket.write('{"id":"7","type":"version"}\n');
    assert.equal((await driver.inbox.next(({ type }) => type === 'success')).id, '7');
  });

  it('lists the nearest configurations with their file and root', async () => {
    const app = project({
      '.indium.json': { configurations: [{ name: 'web', type: 'chrome', webRoot: 'www/', own: [1] }] },
      'a/b/.keep': '',
    });
    assert.deepEqual(
      await new IndiumDriver().request('configurations', 'list', { directory: app.path('a/b') }),
      [
        {
          name: 'web',
          type: 'chrome',
          webRoot: 'www/',
          own: [1],
          projectFile: app.path('.indium.json'),
          resolvedRoot: app.path('www'),
        },
      ],
    );
  });

  it("follows the Emacs client's conversation, from a runtime that starts late to close", async () => {
    const [app, driver, port] = [project({ 'main.js': PROGRAM }), new IndiumDriver(), await freePort()];
    const connecting = driver.connect(app, { port });
    await driver.request('version');
    const program = await startNode(['main.js'], { cwd: app.dir, flag: `--inspect-brk=${port}` });
    await connecting;
    assert.equal((await driver.stopped()).reason, 'entry');
    // The client does not wait for one answer before it sends the next request.
    const [id] = await Promise.all([driver.addBreakpoint(app.at('main.js', 'log')), driver.resume()]);
    assert.equal(await driver.landed(id), 3);
    const { scopeChain, scriptId } = await stopsAt(driver, app.at('main.js', 'log'));
    assert.deepEqual(
      scopeChain.map(({ type }) => type),
      ['local'],
    );
    assert.equal(await driver.runtime('getSource', { id: scriptId }), PROGRAM);
    const { id: objectId, ...list } = await driver.runtime('evaluate', { expression: 'list', frameId: null });
    assert.deepEqual(
      [typeof objectId, list],
      ['string', { type: 'array', description: 'Array(2)', preview: '[ 1, 2 ]' }],
    );
    assert.deepEqual(await driver.runtime('evaluate', { expression: '"a"' }), { description: '"a"' });
    assert.equal((await driver.runtime('evaluate', { expression: 'throw 1' })).type, 'error');
    const warning = await driver.inbox.next(({ type }) => type === 'log');
    assert.deepEqual(warning.payload, {
      type: 'warning',
      result: { description: '"careful"' },
      url: app.path('main.js'),
      line: 2,
    });
    await driver.resume();
    assert.equal((await driver.stopped()).description, 'Error: fatal');
    await driver.resume();
    await driver.logged(/Uncaught Error: fatal/);
    assert.equal(await program.exited, 1);
    await driver.detach();
    await driver.detach();
    assert.deepEqual(await driver.request('connection', 'close'), {});
    assert.equal(await driver.adapter.exited, 0);
  });

  it('answers bad messages with one error each, and goes on', async () => {
    const [app, driver] = [
      project({ '.indium.json': { configurations: [{ name: 'a', type: 'node' }] } }),
      new IndiumDriver(),
    ];
    await assert.rejects(driver.request('nope'), /no request of type "nope"/);
    await assert.rejects(driver.runtime('toString'), /no action "toString"/);
    await assert.rejects(driver.runtime('resume'), /No program/);
    await assert.rejects(
      driver.runtime('addBreakpoint', { id: 1, file: '/a.js', line: '3' }),
      /"line" must be a number/,
    );
    await assert.rejects(
      driver.request('connection', 'connect', { directory: app.dir, name: 'b' }),
      /no configuration named "b"\. It has: "a"/,
    );
    driver.socket.write(
      `{nope\n[]\n{"id":"big","payload":"${'x'.repeat(17 * 1024 * 1024)}"}\n{"id":"p","type":"version"}\r\n{"id":"q","type":"version"}\n`,
    );
    for (const byte of Buffer.from('{"id":"😀","type":"version"}\n'))
      await new Promise((resolve) => driver.socket.write(Buffer.of(byte), resolve));
    await driver.inbox.next(({ id }) => id === '😀');
    const answers = driver.inbox.all.slice(5).map(({ id, type }) => `${id} ${type}`);
    assert.deepEqual(answers.sort(), [
      'big error',
      'p success',
      'q success',
      'undefined error',
      'undefined error',
      '😀 success',
    ]);
  });

  it('keeps a second client and an HTTP request away from the first session', async () => {
    const app = project({ 'main.js': PROGRAM });
    const driver = await new IndiumDriver().debug(app, 'main.js', {
      breakpoints: [app.at('main.js', 'log')],
    });
    await driver.stopped();
    const second = new IndiumDriver({ port: driver.port });
    await assert.rejects(second.resume(), /No program/);
    await second.request('connection', 'close');
    assert.equal(await driver.evaluate('list.length'), '2');
    await driver.detach();

    const page = net.connect(driver.port, '127.0.0.1').on('data', assert.fail);
    page.write(
      'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n{"id":1,"type":"connection","payload":{"action":"close"}}\n',
    );
    await once(page, 'close');
    assert.equal((await driver.request('version')).version.major, 5);
  });

  it('stops an endless evaluation, and keeps the session @slow', async () => {
    const app = project({ 'main.js': PROGRAM });
    const driver = await new IndiumDriver().debug(app, 'main.js', {
      breakpoints: [app.at('main.js', 'log')],
    });
    await driver.stopped();
    await assert.rejects(driver.evaluate('while (true) list[0]++;'), /was stopped/);
    assert.equal(await driver.evaluate('list[1]'), '2');
  });

  it('says in one line that its port is taken', async () => {
    const driver = new IndiumDriver();
    await driver.ready;
    const rival = start(process.execPath, [require('../support').CLI, driver.port]);
    await once(rival, 'close');
    assert.deepEqual(
      [rival.exitCode, rival.text],
      [1, `indium: Port ${driver.port} is already in use. Stop the other server, or give another port.\n`],
    );
  });
});
