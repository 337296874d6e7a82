// A Hono server and its `bun test` suite from nvim-dap, set up with the snippet of docs/bun.md.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { BUN, BUN_ENV } = require('../runtimes/bun');
const { REPOSITORY } = require('../support');
const { locate, needsVariables, skip, snippets, Workspace } = require('./workspace');

const FILES = {
  'cart/app.ts': `import { Hono } from 'hono';
export const app = new Hono().get('/double/:n', async (c) => {
  const n: number = Number(await c.req.param('n'));
  const twice = n * 2;
  return c.json({ twice });
});`,
  'cart/server.ts': `import { app } from './app';
console.log(Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: app.fetch }).url.origin);`,
  'cart/app.test.ts': `import { expect, test } from 'bun:test';
import { app } from './app';
test('doubles', async () => expect(await (await app.request('/double/21')).json()).toEqual({ twice: 42 }));`,
};

describe('nvim-dap with Bun', () => {
  for (const [how, outcome] of Object.entries({ server: '{"twice":42}', tests: '1 pass' }))
    it(`debugs a Hono app's ${how}`, async function () {
      needsVariables(this, 'NVIM_DAP_DIR');
      if (!fs.existsSync(BUN)) skip(this, '"npm run test:runtimes" has not installed Bun');
      const workspace = new Workspace({ inRoot: locate(this, 'nvim') });
      const { home } = workspace;
      const [, ofBun] = /```lua\n([^]*?)```/.exec(
        fs.readFileSync(path.join(REPOSITORY, 'docs/bun.md'), 'utf8'),
      );
      home.write({ ...FILES, 'init.lua': snippets('nvim-dap')[0] + ofBun });
      fs.symlinkSync(BUN, home.path('bin/bun'));
      fs.symlinkSync(path.join(REPOSITORY, 'test/runtimes/node_modules'), home.path('cart/node_modules'));
      const command = [
        ...[
          'nvim',
          '--headless',
          '--clean',
          '--cmd',
          `set runtimepath+=${process.env.NVIM_DAP_DIR}`,
          'app.ts',
        ],
        ...['-c', `luafile ${home.path('init.lua')}`, '-c', `luafile ${__dirname}/nvim-bun.lua`],
      ];
      const editor = workspace.start(workspace.editorCommand(...command), {
        ...BUN_ENV,
        PATH: workspace.env.PATH,
        HOW: how,
      });
      assert.equal(await editor.closed, 0, editor.text);
      assert.deepEqual(
        [...editor.text.matchAll(/SAW (.*?)\r?$/gm)].map((match) => match[1]),
        ['app.ts:4 n = 21', 'app.ts:5 twice = 42', outcome, 'ended'],
      );
    });
});
