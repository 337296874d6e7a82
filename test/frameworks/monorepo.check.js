// A monorepo under Turborepo, whose strict mode passes NODE_OPTIONS on to tasks and drops most other variables.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { DapDriver, isAlive, linkFolder, project, REPOSITORY } = require('../support');

const TURBO = path.join(__dirname, 'node_modules/.bin/turbo');
const TSC = `node ${path.join(REPOSITORY, 'node_modules/typescript/bin/tsc')}`;

function monorepo() {
  const compilerOptions = {
    module: 'nodenext',
    sourceMap: true,
    outDir: 'dist',
    rootDir: 'src',
    noCheck: true,
    types: [],
  };
  const dependencies = { '@shop/prices': '*' };
  const app = project({
    'package.json': { name: 'shop', packageManager: 'npm@11.0.0', workspaces: ['apps/*', 'packages/*'] },
    'turbo.json': {
      tasks: {
        build: { outputs: ['dist/**'], cache: false },
        dev: { dependsOn: ['^build'], cache: false },
        'api#dev': { dependsOn: ['^build', 'report#dev'], cache: false, persistent: true },
      },
    },
    'packages/prices/package.json': { name: '@shop/prices', main: 'dist/index.js', scripts: { build: TSC } },
    'packages/prices/tsconfig.json': { compilerOptions },
    'packages/prices/src/index.ts': `
      type Cents = number;

      export function withTax(net: Cents): Cents {
        return net * 2; // @tax
      }
    `,
    'apps/report/package.json': {
      name: 'report',
      dependencies,
      scripts: { dev: 'NODE_OPTIONS=--max-old-space-size=512 node index.js' },
    },
    'apps/report/index.js': `
      const { withTax } = require('@shop/prices'); // @report
      console.log('report', withTax(1));
    `,
    'apps/api/package.json': { name: 'api', dependencies, scripts: { dev: 'node index.js' } },
    'apps/api/index.js': `
      const { withTax } = require('@shop/prices'); // @api
      const server = require('node:http').createServer((request, response) => {
        const net = Number(request.url.slice(1));
        response.end(String(withTax(net))); // @request
      });
      server.listen(0, '127.0.0.1', async () => {
        const response = await fetch('http://127.0.0.1:' + server.address().port + '/21');
        console.log('answered', await response.text(), process.pid);
      });
    `,
  });
  fs.mkdirSync(app.path('node_modules/@shop'), { recursive: true });
  linkFolder(app.path('packages/prices'), app.path('node_modules/@shop/prices'));
  return app;
}

describe('Turborepo', () => {
  it('stops in each task of `turbo run dev`, and in the package that it has built', async () => {
    const app = monorepo();
    const marks = {
      report: app.at('apps/report/index.js', 'report'),
      api: app.at('apps/api/index.js', 'api'),
      request: app.at('apps/api/index.js', 'request'),
      tax: app.at('packages/prices/src/index.ts', 'tax'),
    };
    const env = {
      TURBO_TELEMETRY_DISABLED: '1',
      TURBO_NO_UPDATE_NOTIFIER: '1',
      TURBO_DAEMON: 'false',
      NO_COLOR: '1',
    };
    app.write({ '.npmrc': 'update-notifier=false' });
    const driver = await new DapDriver().command(
      app,
      { runtimeExecutable: TURBO, runtimeArgs: ['run', 'dev'], env },
      { breakpoints: Object.values(marks) },
    );
    const stops = [];
    while (stops.length < 5) {
      const { file, line } = await driver.stopped();
      const mark = Object.keys(marks).find((name) => marks[name].file === file && marks[name].line === line);
      const where = await driver.evaluate(
        'process.env.npm_package_name + " " + (typeof net === "number" ? net : "-")',
      );
      stops.push(`${mark} ${JSON.parse(where)}`);
      await driver.resume();
    }
    const pid = Number(/answered 42 (\d+)/.exec((await driver.logged(/answered 42 \d+/)).text)[1]);
    assert.deepEqual(stops, ['report report -', 'tax report 1', 'api api -', 'request api 21', 'tax api 21']);
    assert.deepEqual([driver.events('stopped').length, driver.output('console')], [5, '']);
    await driver.request('terminate');
    assert.equal(isAlive(pid), false);
  });
});
