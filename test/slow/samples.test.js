const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { download } = require('../../dist/adapters/runtimes/cdp/http');
const { DapDriver, freePort, needsBrowser, project, REPOSITORY, start, stopsAt } = require('../support');

function sample(name) {
  const app = project().withPackages();
  fs.cpSync(path.join(REPOSITORY, 'sample-projects', name), app.dir, {
    recursive: true,
    filter: (file) => !/(node_modules|dist)$/.test(file),
  });
  return app;
}

describe('The samples', () => {
  it('the demo tells the same through both heads', () => {
    const text = execFileSync(process.execPath, ['sample-projects/demo.js'], {
      cwd: REPOSITORY,
      encoding: 'utf8',
    });
    for (const line of [
      /in total at main.js:8\n +const rebate/g,
      /subtotal = 18/g,
      /in total at main.js:9/g,
      /subtotal - rebate = 9/g,
      /Total: 9/g,
      /with code 0/g,
    ]) {
      assert.equal(text.match(line)?.length, 2, `${line} in ${text}`);
    }
  });

  it('the TypeScript service stops in its worker', async () => {
    const app = sample('typescript-service');
    execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '-p', app.dir, '--skipLibCheck']);
    const breakpoint = { file: app.path('src/factors.ts'), line: 10 };
    const driver = await new DapDriver().debug(app, [], {
      config: { program: 'src/server.ts', env: { PORT: 0 } },
      breakpoints: [breakpoint],
    });
    const answer = download(/http\S+/.exec((await driver.logged(/Try/)).text)[0]);
    await stopsAt(driver, breakpoint);
    assert.equal(await driver.evaluate('[number, rest]'), '[ 360, 5 ]');
    await driver.resume();
    assert.equal(await answer, '2 × 2 × 2 × 3 × 3 × 5\n');
  });

  it('the Vite app stops through its .indium.json', async function () {
    needsBrowser.call(this);
    const [app, port] = [sample('vite-app'), await freePort()];
    await start(process.execPath, ['node_modules/vite/bin/vite.js', '--port', port, '--strictPort'], {
      cwd: app.dir,
    }).printed(/Local/);
    app.write({ '.indium.json': app.read('.indium.json').replace('5173', port) });
    const breakpoint = { file: app.path('src/main.ts'), line: 6, condition: 'title === "milk"' };
    const driver = await new DapDriver().browse(app, undefined, {
      config: { type: 'indium', configuration: 'browser' },
      breakpoints: [breakpoint, { ...breakpoint, line: 7, condition: '', logMessage: 'adding' }],
    });
    await driver.logged(/adding/);
    await driver.repl('.type #task milk');
    await driver.repl('.key Enter');
    await stopsAt(driver, breakpoint);
  });
});
