const assert = require('node:assert/strict');
const {
  browserArguments,
  freePort,
  needsBrowser,
  project,
  stopsAt,
  throughBothHeads,
} = require('../../support');

throughBothHeads('A command', (Driver) => {
  it('runs in a shell, with each of its processes debugged', async () => {
    const app = project({ 'main.js': 'console.log(process.argv[2]); // @first' });
    const breakpoints = [app.at('main.js', 'first')];
    const driver = await new Driver().command(
      app,
      { command: 'node main.js one && node main.js two' },
      { breakpoints },
    );
    for (const word of ['one', 'two']) {
      await stopsAt(driver, breakpoints[0]);
      await driver.resume();
      await driver.logged(new RegExp(word));
    }
  });

  it('opens a browser once its server listens, and outlives it @slow', async function () {
    needsBrowser.call(this);
    const port = await freePort();
    const app = project({
      'public/index.html': '<button>Go</button><script src="page.js"></script>',
      'public/page.js':
        "document.querySelector('button').onclick = () => {\n  fetch('/api'); // @click\n};\nconsole.log('loaded');",
      'server.js': `
        const { existsSync, readFileSync } = require('node:fs');
        const server = require('node:http').createServer(({ url }, response) => {
          const file = 'public' + url.replace(/\\/$/, '/index.html');
          if (url !== '/api') return response.end(existsSync(file) ? readFileSync(file) : '');
          response.end('{}'); // @route
        });
        server.listen(${port}, '127.0.0.1'); // @listen
      `,
    });
    const [listen, click, route] = [
      app.at('server.js', 'listen'),
      app.at('public/page.js', 'click'),
      app.at('server.js', 'route'),
    ];
    const browser = {
      url: `http://localhost:${port}/`,
      port: await freePort(),
      webRoot: 'public',
      runtimeArgs: browserArguments(),
    };
    const driver = await new Driver().command(
      app,
      { command: 'node server.js', browser },
      { breakpoints: [listen, click, route] },
    );
    await stopsAt(driver, listen);
    await driver.resume();
    await driver.logged(/loaded/);
    assert.equal(await driver.repl('typeof process'), '"object"');
    await driver.logged(/^Evaluated in server\.js \[\d+\]/);
    await driver.repl('.click button');
    await stopsAt(driver, click);
    await driver.resume();
    await stopsAt(driver, route);
    await driver.resume();
    const [{ id }] = (await (await fetch(`http://127.0.0.1:${browser.port}/json/list`)).json()).filter(
      ({ type }) => type === 'page',
    );
    await fetch(`http://127.0.0.1:${browser.port}/json/close/${id}`);
    await driver.logged(/The browser has closed/);
    const answer = fetch(`http://127.0.0.1:${port}/api`);
    await stopsAt(driver, route);
    await driver.resume();
    assert.equal(await (await answer).text(), '{}');
  });
});
