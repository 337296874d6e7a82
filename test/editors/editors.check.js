// `npm run test:editors`: real editors, set up with the snippets of docs/editors.md.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { afterTest, freePort, listen, needsBrowser, serve } = require('../support');
const { Terminal } = require('./terminal');
const { locate, needsOnPath, needsVariables, PROGRAM, skip, snippets, Workspace } = require('./workspace');

const NODE_SESSION = [
  'stop main.js:3',
  'local subtotal = 18',
  'stop main.js:4',
  'value 9',
  'output total 9',
  'ended',
];

const RECORDED_SESSION = [
  'stop main.js:4',
  'stop main.js:3',
  'value 18',
  'stop main.js:2',
  'stop main.js:3',
  'ended',
];

const TITLES = {
  launch: 'launches Node',
  browser: 'launches Chromium',
  listen: 'listens to indium run',
  command: 'runs a command',
  back: 'steps back through a recording',
};
const INDIUM_RUN = ['indium', 'run', 'node', 'main.js'];

/** The entry of `.indium.json` for a page that runs the program. */
async function pageEntry(test, workspace) {
  needsBrowser.call(test);
  workspace.addBrowser();
  workspace.home.write({ 'cart/index.html': '<script src="main.js"></script>' });
  const url = `${await serve(workspace.home)}cart/index.html`;
  return { name: 'browser', type: 'chrome', url, root: '..', port: await freePort() };
}

async function assertRanWell(program) {
  assert.equal(await program.closed, 0, program.text);
  assert.equal(program.text, 'total 9\n');
}

/** The editor's script prints what it sees on lines that start with `SAW`. */
async function assertSeen(workspace, how, command, expected) {
  const editor = workspace.start(workspace.editorCommand(...command), {
    HOW: how,
    FREE_PORT: await freePort(),
  });
  const program = how === 'listen' && (await editor.printed(/SAW listening/)) && workspace.start(INDIUM_RUN);
  assert.equal(await editor.closed, 0, editor.text);
  const seen = [...editor.text.matchAll(/SAW (.*?)\r?$/gm)].map((match) => match[1]);
  assert.deepEqual(seen, program ? ['listening', ...expected] : expected);
  if (program) await assertRanWell(program);
}

function emacs({ home }, init, script, loadPath = []) {
  home.write({ 'init.el': init });
  const files = [path.join(__dirname, 'setup.el'), home.path('init.el'), path.join(__dirname, script)];
  return [
    ...['emacs', '--batch'],
    ...loadPath.flatMap((folder) => ['-L', folder]),
    ...files.flatMap((file) => ['-l', file]),
  ];
}

describe('nvim-dap', () => {
  for (const how of ['launch', 'browser', 'listen', 'back'])
    it(TITLES[how], async function () {
      needsVariables(this, 'NVIM_DAP_DIR');
      const workspace = new Workspace({ inRoot: locate(this, 'nvim') });
      const { home } = workspace;
      home.write({ 'init.lua': snippets('nvim-dap').join('') });
      if (how === 'browser')
        home.write({ 'cart/.indium.json': { configurations: [await pageEntry(this, workspace)] } });
      const command = [
        ...[
          'nvim',
          '--headless',
          '--clean',
          '--cmd',
          `set runtimepath+=${process.env.NVIM_DAP_DIR}`,
          'main.js',
        ],
        ...['-c', `luafile ${home.path('init.lua')}`, '-c', `luafile ${__dirname}/nvim.lua`],
      ];
      await assertSeen(workspace, how, command, how === 'back' ? RECORDED_SESSION : NODE_SESSION);
    });
});

describe('Emacs Indium', () => {
  for (const how of ['launch', 'browser', 'listen', 'command'])
    it(TITLES[how], async function () {
      needsOnPath(this, 'emacs');
      needsVariables(this, 'INDIUM_CLIENT_DIR', 'JSON_PROCESS_CLIENT_DIR');
      const workspace = new Workspace();
      const [init, listening] = snippets('Emacs Indium');
      const node = { name: 'app', type: 'node' };
      const entry = await {
        launch: async () => ({
          ...node,
          program: 'node',
          args: 'main.js',
          'inspect-brk': true,
          port: await freePort(),
        }),
        browser: () => pageEntry(this, workspace),
        listen: () => JSON.parse(listening).configurations[0],
        command: () => ({ ...node, command: 'node main.js', 'inspect-brk': true }),
      }[how]();
      workspace.home.write({ 'cart/.indium.json': { configurations: [entry] } });
      const loadPath = [process.env.INDIUM_CLIENT_DIR, process.env.JSON_PROCESS_CLIENT_DIR];
      await assertSeen(workspace, how, emacs(workspace, init, 'indium-session.el', loadPath), [
        'stop main.js:3',
        'stop main.js:4',
        'value 9',
        'inspected Array(2)',
        // A command's output is the text of its stream, not a value.
        how === 'command' ? 'output total 9' : 'output "total 9"',
        'ended',
      ]);
    });
});

describe('dap-mode', () => {
  for (const how of ['launch', 'listen'])
    it(TITLES[how], async function () {
      if (process.env.CI !== 'true') needsOnPath(this, 'emacs');
      const workspace = new Workspace();
      await assertSeen(
        workspace,
        how,
        emacs(workspace, snippets('dap-mode').join(''), 'dap-mode-session.el'),
        ['stop main.js:3', 'stop main.js:4', 'value 9', 'output total 9', 'ended'],
      );
    });
});

describe('dape', () => {
  for (const how of ['launch', 'listen'])
    it(TITLES[how], async function () {
      const workspace = new Workspace({ inRoot: locate(this, 'emacs') });
      const probe = ['emacs', '--batch', '--eval', '(princ (if (locate-library "dape") "found" "missing"))'];
      const [answer] = await workspace.start(workspace.editorCommand(...probe)).printed(/found|missing/);
      if (answer === 'missing') skip(this, 'this Emacs has no dape');
      await assertSeen(
        workspace,
        how,
        emacs(workspace, snippets('dape').join(''), 'dape-session.el'),
        NODE_SESSION,
      );
    });
});

describe('Helix', () => {
  for (const how of ['launch', 'listen'])
    it(TITLES[how], async function () {
      needsOnPath(this, 'tmux');
      const workspace = new Workspace({ inRoot: locate(this, 'hx') });
      // Helix shows only its latest message, so the program lingers until its output has been seen.
      const server = net.createServer();
      const lingering = once(server, 'connection');
      workspace.home.write({
        '.config/helix/languages.toml': snippets('Helix').join('\n'),
        'cart/main.js': `${PROGRAM}require('node:net').connect(${await listen(server)}, '127.0.0.1');\n`,
      });
      const helix = new Terminal(workspace, workspace.editorCommand('hx', 'main.js'));
      await helix.shows(/NOR +main\.js/);
      // Space G opens the debug menu, which stays open until Escape.
      helix.press('3gg', 'Space', 'G', 'b');
      await helix.shows(/◯ +3 /);
      helix.press('l');
      await helix.shows(/2\/2/);
      helix.press(how === 'listen' ? 'listen' : 'program');
      await helix.shows(/1\/2/);
      helix.press('Enter');
      if (how === 'launch') {
        await helix.shows(/^program:/m);
        helix.press('main.js', 'Enter');
      }
      const program = how === 'listen' && (await helix.shows(/Listening/)) && workspace.start(INDIUM_RUN);
      await helix.shows(/▶ +3 /);
      helix.press('v');
      await helix.shows(/subtotal: number = 18/);
      helix.press('n');
      await helix.shows(/▶ +4 /);
      helix.press('v');
      await helix.shows(/rebate: number = 9/);
      helix.press('c');
      await helix.shows(/\(stdout\): total 9/);
      if (program) {
        // Helix says nothing on this key, but the session takes itself off the list.
        const list = workspace.home.path('.cache/indium/listening');
        const watcher = fs.watch(list);
        afterTest(() => watcher.close());
        helix.press('t');
        await once(watcher, 'change');
        assert.deepEqual(fs.readdirSync(list), []);
      }
      (await lingering)[0].end();
      if (program) await assertRanWell(program);
      else await helix.shows(/Terminated debugging session/);
    });
});
