const assert = require('node:assert/strict');
const { DapDriver, assertTexts, onNodeVersions, project, stopsAt, variablesOf } = require('../../support');

const CART = {
  'src/tax.ts':
    'export const rate = 0.2;\nexport default function round(n: number) { return Math.round(n); }',
  'src/main.ts': `
    import round, { rate } from './tax';
    class Cart {
      items = [{ price: 10 }];
      total(order?: { extra?: number }) {
        const _own = Date.now(), tax_1 = Math.random();
        const [{ price }, ...rest] = this.items;
        return [1].map((count) => {
          const extra = order?.extra ?? round(price * rate);
          return extra * extra + count + _own + tax_1 + rest.length + this.items.length; // @inside
        });
      }
    }
    new Cart().total();`,
};
const WRITTEN = ['_own', 'count', 'extra', 'order', 'price', 'rest', 'tax_1', 'this'];
const OF_FILES = ['Cart', 'rate', 'round', 'exports', 'require', 'module', '__filename', '__dirname'];

describe('just my code', () => {
  const builds = {
    'tsc for ES5 @slow': (app) => app.tsc({ target: 'es5', module: 'commonjs', ignoreDeprecations: '6.0' }),
    'esbuild for ES2015 @slow': (app) => app.esbuild({ target: 'es2015' }),
    'esbuild, minified @slow': (app) => app.esbuild({ target: 'es2015', minify: true }),
  };
  for (const [name, build] of Object.entries(builds))
    it(`lists only written variables after ${name}`, async () => {
      const app = build(project(CART));
      const inside = app.at('src/main.ts', 'inside');
      const driver = await new DapDriver().debug(app, 'dist/main.js', { breakpoints: [inside] });
      const { frames } = await stopsAt(driver, inside);
      const lists = await Promise.all(frames.slice(0, 3).map((frame) => variablesOf(driver, frame)));
      const names = Object.keys(Object.assign({}, ...lists)).filter((each) => !OF_FILES.includes(each));
      assert.deepEqual(names.sort(), WRITTEN);
    });

  async function assertServerObjects(config) {
    const app = project({
      'main.js': `
        const http = require('node:http');
        const lookalike = new (class Socket { constructor() { this.plug = 1; } _getpeername() {} })();
        const server = http.createServer((request, response) => {
          const { socket } = request;
          response.end(); // @handler
          return [server, sent, lookalike];
        });
        let sent;
        server.listen(0, '127.0.0.1', () => (sent = http.get({ host: '127.0.0.1', port: server.address().port, path: '/me' })));`,
    });
    const handler = app.at('main.js', 'handler');
    const driver = await new DapDriver().debug(app, 'main.js', { config, breakpoints: [handler] });
    await stopsAt(driver, handler);
    const [port, remotePort] = [
      await driver.evaluate('socket.localPort'),
      await driver.evaluate('socket.remotePort'),
    ];
    const variables = await variablesOf(driver);
    assertTexts(variables, {
      request: 'IncomingMessage GET /me',
      response: 'ServerResponse 200 (not sent yet)',
      socket: `Socket 127.0.0.1:${remotePort} (open)`,
      server: `Server on port ${port}`,
      sent: `ClientRequest GET http://127.0.0.1:${port}/me`,
      lookalike: 'Socket { plug: 1 }',
    });
    assert.deepEqual(Object.keys(await driver.children(variables.request)).slice(0, 3), [
      'method',
      'url',
      'headers',
    ]);
  }
  it('shows requests, responses and sockets as what they are', () => assertServerObjects());
  onNodeVersions([24], (node) =>
    it('shows them so', () => assertServerObjects({ runtimeExecutable: node.executable })),
  );
});
