// `npm run test:editors`: real editors, set up with the snippets of docs/editors.md.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { findBrowser } = require('../../dist/adapters/chrome/find-browser');
const { findExecutable } = require('../../dist/adapters/process/find-executable');
const {
  browserArguments,
  CLI,
  freePort,
  needsBrowser,
  project,
  REPOSITORY,
  serve,
  start,
} = require('../support');

const PROGRAM = `function total(items) {
  const subtotal = items.length * 9;
  const rebate = subtotal / 2;
  return subtotal - rebate;
}
console.log('total', total([1, 2]));
`;

function snippet(heading) {
  const manual = fs.readFileSync(path.join(REPOSITORY, 'docs/editors.md'), 'utf8');
  return /```\w+\n([^]*?)```/.exec(manual.slice(manual.indexOf(`\n## ${heading}\n`)))[1];
}

function needs(test, command, ...variables) {
  const missing = [
    ...(findExecutable(command, '.') ? [] : [`${command} is not on PATH`]),
    ...variables.filter((name) => !process.env[name]).map((name) => `${name} is not set`),
  ];
  if (missing.length === 0) return;
  console.log(`Skipped: ${missing.join(', ')}; see docs/editors.md.`);
  test.skip();
}

/** A project with `indium` on PATH, and a browser that needs no display. */
async function workspace(test, runtime) {
  const app = project({
    'main.js': PROGRAM,
    'index.html': '<script src="main.js"></script>',
    'bin/.keep': '',
  });
  fs.symlinkSync(CLI, app.path('bin/indium'));
  let entry = { name: 'app', type: 'node', program: 'node', args: 'main.js', 'inspect-brk': true };
  if (runtime === 'Chromium') {
    needsBrowser.call(test);
    const flags = [
      ...browserArguments(),
      '--disable-background-networking --disable-component-update --disable-sync',
      process.getuid() === 0 ? '--no-sandbox' : '',
    ].join(' ');
    for (const name of ['chromium', 'google-chrome'])
      fs.writeFileSync(
        app.path('bin', name),
        `#!/bin/sh\nexec '${findBrowser('chrome', undefined, '.')}' ${flags} "$@"\n`,
        { mode: 0o755 },
      );
    entry = { name: 'browser', type: 'chrome', url: await serve(app) };
  }
  return app.write({ '.indium.json': { configurations: [{ ...entry, port: await freePort() }] } });
}

/** The editor's script prints what it sees on lines that start with `SAW`. */
async function seenBy(app, command, args, runtime) {
  const env = {
    ...process.env,
    HOME: app.dir,
    TMPDIR: app.dir,
    PATH: `${app.path('bin')}:${process.env.PATH}`,
    RUNTIME: runtime,
    FREE_PORT: await freePort(),
  };
  const editor = start(command, args, { cwd: app.dir, env, stdio: ['ignore', 'pipe', 'pipe'] });
  await once(editor, 'close');
  assert.equal(editor.exitCode, 0, editor.text);
  return [...editor.text.matchAll(/SAW (.*?)\r?$/gm)].map((match) => match[1]);
}

function emacs(app, heading, script, loadPath = []) {
  app.write({ 'init.el': snippet(heading) });
  return [
    '--batch',
    ...loadPath.flatMap((folder) => ['-L', folder]),
    '-l',
    path.join(__dirname, 'setup.el'),
    '-l',
    app.path('init.el'),
    '-l',
    path.join(__dirname, script),
  ];
}

describe('Real editors', () => {
  for (const runtime of ['Node', 'Chromium']) {
    it(`nvim-dap on ${runtime}`, async function () {
      needs(this, 'nvim', 'NVIM_DAP_DIR');
      const app = (await workspace(this, runtime)).write({ 'init.lua': snippet('nvim-dap') });
      const args = [
        '--headless',
        '--clean',
        '--cmd',
        `set runtimepath+=${process.env.NVIM_DAP_DIR}`,
        'main.js',
        '-c',
        'luafile init.lua',
        '-c',
        `luafile ${__dirname}/nvim.lua`,
      ];
      assert.deepEqual(await seenBy(app, 'nvim', args, runtime), [
        'stop main.js:3',
        'local subtotal = 18',
        'stop main.js:4',
        'value 9',
        'output total 9',
        'ended',
      ]);
    });

    it(`Emacs Indium on ${runtime}`, async function () {
      needs(this, 'emacs', 'INDIUM_CLIENT_DIR', 'JSON_PROCESS_CLIENT_DIR');
      const app = await workspace(this, runtime);
      const args = emacs(app, 'Emacs Indium', 'indium-session.el', [
        process.env.INDIUM_CLIENT_DIR,
        process.env.JSON_PROCESS_CLIENT_DIR,
      ]);
      assert.deepEqual(await seenBy(app, 'emacs', args, runtime), [
        'stop main.js:3',
        'stop main.js:4',
        'value 9',
        'inspected Array(2)',
        'output "total 9"',
        'ended',
      ]);
    });
  }

  it('dap-mode on Node', async function () {
    if (process.env.CI !== 'true') needs(this, 'emacs');
    const app = await workspace(this, 'Node');
    assert.deepEqual(await seenBy(app, 'emacs', emacs(app, 'dap-mode', 'dap-mode-session.el'), 'Node'), [
      'stop main.js:3',
      'stop main.js:4',
      'value 9',
      'output total 9',
      'ended',
    ]);
  });
});
