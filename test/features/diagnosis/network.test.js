const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { DapDriver, onNodeVersions, project, stopsAt, textsOf } = require('../../support');

const FILES = {
  'service.js': `
    const zlib = require('node:zlib');
    const server = require('node:http').createServer(async (request, response) => {
      let body = '';
      for await (const chunk of request) body += chunk;
      if (request.url === '/broken') return response.write('half', () => response.destroy());
      if (request.url === '/large') return response.end('é'.repeat(1e6));
      const answer = JSON.stringify({ got: body });
      if (request.url !== '/charge') return response.end(answer);
      response.writeHead(402, { 'content-encoding': 'gzip', 'x-reason': 'funds' }).end(zlib.gzipSync(answer));
    });
    module.exports = new Promise((resolve) =>
      server.listen(0, '127.0.0.1', () => resolve('http://127.0.0.1:' + server.address().port)));
    module.exports.send = (url, ...parts) => new Promise((resolve) => {
      const request = require('node:http').request(url, { method: 'PUT' }, async (response) => { // @http
        let text = '';
        try { for await (const chunk of response) text += chunk; } catch { text = 'cut'; }
        resolve(text);
      });
      request.write(parts[0] ?? '');
      setImmediate(() => request.end(parts[1]));
    });`,
  'main.js': `
    const service = require('./service');
    service.then(async (origin) => {
      const amount = 1999;
      const charge = fetch(origin + '/charge', { method: 'POST', headers: { 'x-key': 'k1' }, body: 'cents=' + amount }); // @charge
      const quote = fetch(origin + '/quote', { method: 'POST', body: 'decoy' }); // @quote
      const texts = await Promise.all([charge, quote].map(async (response) => (await response).text()));
      texts.push(await service.send(origin + '/stock', 'first,', Buffer.from('second')), await service.send(origin + '/broken'));
      texts.push((await (await fetch(origin + '/large')).text()).length);
      console.log(JSON.stringify(texts), 'done');
    });`,
  'flood.js': `
    const service = require('./service');
    service.then(async (origin) => {
      for (let n = 0; n < 300; n++) await service.send(origin + '/' + n);
      globalThis.again = () => service.send(origin + '/again', 'late');
      console.log('done');
    });`,
};

function define(config) {
  it('shows what fetch and http have sent before anybody asked', async () => {
    const app = project(FILES);
    const driver = await new DapDriver().debug(app, 'main.js', { config: config() });
    await driver.logged(/done/);
    const read = ['{"got":"cents=1999"}', '{"got":"decoy"}', '{"got":"first,second"}', 'cut', 1e6];
    assert.equal(driver.output('stdout'), `${JSON.stringify(read)} done\n`);
    const list = await driver.value('.network');
    const at = (file, mark) => `${file}:${app.at(file, mark).line}`;
    assert.deepEqual(list.text.replace(/http:\S+?:\d+| \d+ ms/g, '').split('\n'), [
      `POST 402 /charge  ${at('main.js', 'charge')}`,
      `POST 200 /quote  ${at('main.js', 'quote')}`,
      `PUT 200 /stock  ${at('service.js', 'http')}`,
      `PUT failed (aborted, after status 200) /broken  ${at('service.js', 'http')}`,
      'GET 200 /large  main.js:8',
    ]);
    const rows = await driver.children(list);
    const [charge, stock, large] = await Promise.all([0, 2, 4].map((index) => driver.children(rows[index])));
    const bodies = (row) => [row['request body'].text, row['response body'].text];
    assert.deepEqual(
      [bodies(charge), bodies(stock)],
      [
        ['cents=1999', read[0]],
        ['first,second', read[2]],
      ],
    );
    assert.equal(textsOf(await driver.children(charge['request headers']))['x-key'], 'k1');
    assert.equal(textsOf(await driver.children(charge['response headers']))['x-reason'], 'funds');
    assert.match(large['response body'].text, /^ééé/);
    const found = await driver.repl('.network /charge');
    assert.match(found, /^POST 402 [^]*x-key: k1[^]*request body: cents=1999[^]*response body: \{"got"/);
    assert.doesNotMatch(found, /quote|decoy/);
    assert.equal(await driver.repl('.network /none'), 'No recent request matches /none.');
  });

  it('shows what https has sent @slow', async () => {
    const app = project({
      'main.js': `
        const https = require('node:https');
        const [key, cert] = ['key', 'cert'].map((file) => require('node:fs').readFileSync(file));
        const server = https.createServer({ key, cert }, (request, response) => request.pipe(response));
        server.listen(0, '127.0.0.1', () => {
          const options = { method: 'POST', ca: cert, servername: 'localhost' };
          const read = (response) => response.on('data', (chunk) => console.log(String(chunk))).on('end', () => console.log('done'));
          https.request('https://127.0.0.1:' + server.address().port + '/echo', options, read).end('secret');
        });`,
    });
    const certify = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert';
    execFileSync('openssl', certify.split(' '), { cwd: app.dir, stdio: 'ignore' });
    const driver = await new DapDriver().debug(app, 'main.js', { config: config() });
    await driver.logged(/done/);
    assert.equal(driver.output('stdout'), 'secret\ndone\n');
    assert.match(
      await driver.repl('.network /echo'),
      /^POST 200 https:\/\/127\.0\.0\.1:\d+\/echo .*main\.js:7\n[^]*request body: secret[^]*response body: secret/,
    );
  });

  it('stops before the requests that match, and no others @slow', async () => {
    const app = project({ ...FILES, 'start.js': "debugger;\nrequire('./main');" });
    const driver = await new DapDriver().debug(app, 'start.js', {
      config: { ...config(), showAsyncStacks: false },
    });
    await driver.stopped();
    for (const text of ['/charge', '/stock', '/large']) await driver.repl(`.break request ${text}`);
    await driver.repl('.unbreak 3');
    await driver.resume();
    assert.match(
      (await stopsAt(driver, app.at('main.js', 'charge'))).description,
      /^Request to http:.*\/charge$/,
    );
    assert.equal(await driver.evaluate('amount'), '1999');
    await driver.resume();
    await stopsAt(driver, app.at('service.js', 'http'));
    assert.match(await driver.evaluate('url'), /\/stock/);
    await driver.resume();
    await driver.logged(/done/);
    assert.equal(driver.events('stopped').length, 3);
  });

  it('keeps only the latest of a flood, and all of each request once it has been asked @slow', async () => {
    const driver = await new DapDriver().debug(project(FILES), 'flood.js', { config: config() });
    await driver.logged(/done/);
    const [note, ...lines] = (await driver.repl('.network')).split('\n');
    assert.equal(note, '(100 older requests not kept)');
    assert.deepEqual(
      lines.map((line) => /^PUT 200 \S+\/(\d+) /.exec(line)?.[1]),
      Array.from({ length: 200 }, (_, index) => String(100 + index)),
    );
    await driver.repl('await again()');
    assert.match(await driver.repl('.network again'), /service\.js:\d+\n[^]*request body: late/);
  });
}

describe('the requests of a Node program', () => {
  define(() => ({}));
  onNodeVersions([24], (node) => define(() => ({ runtimeExecutable: node.executable })));
});
