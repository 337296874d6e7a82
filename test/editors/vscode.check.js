// `npm run test:editors`: the extension in VS Code's workbench, which code-server serves to a browser.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const { freePort, lifeline, listen, needsBrowser, REPOSITORY, startBrowser } = require('../support');
const { needsVariables, Workspace } = require('./workspace');

/** Nothing is asked of the user, or of the network. */
const SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'extensions.autoUpdate': false,
  'workbench.enableExperiments': false,
  'workbench.startupEditor': 'none',
  'chat.disableAIFeatures': true,
  'json.schemaDownload.enable': false,
  'typescript.disableAutomaticTypeAcquisition': true,
  'js/ts.tsserver.automaticTypeAcquisition.enabled': false,
  'remote.autoForwardPorts': false,
  'terminal.integrated.defaultProfile.linux': 'sh',
};

const SESSION_MANIFEST = {
  name: 'session',
  publisher: 'test',
  version: '1.0.0',
  engines: { vscode: '^1.90.0' },
  main: 'session.js',
  activationEvents: ['onStartupFinished'],
};

/** Opens the project in a workbench that has the extension, and `vscode-session.js` as a second one. */
async function openWorkbench(workspace, env) {
  const { home } = workspace;
  const port = await freePort();
  home.write({
    'server.yaml': `auth: none\nbind-addr: 127.0.0.1:${port}\n`,
    'data/User/settings.json': SETTINGS,
    'extensions/test.session-1.0.0/package.json': SESSION_MANIFEST,
    'extensions/test.session-1.0.0/session.js': fs.readFileSync(path.join(__dirname, 'vscode-session.js')),
  });
  const run = (...words) => workspace.start(words, { EXTENSIONS_GALLERY: '{}', ...env });
  const succeeds = async (child) => assert.equal(await child.closed, 0, child.text);
  const server = [
    process.env.CODE_SERVER,
    ...['--config', home.path('server.yaml'), '--user-data-dir', home.path('data')],
    ...['--extensions-dir', home.path('extensions'), '--disable-telemetry', '--disable-update-check'],
  ];
  await succeeds(run(process.execPath, path.join(REPOSITORY, 'scripts/vsix.js'), home.path('indium.vsix')));
  await succeeds(run(...server, '--install-extension', home.path('indium.vsix')));
  await run(...server, '--disable-workspace-trust').printed(/HTTP server listening/);
  await startBrowser(`http://127.0.0.1:${port}/?folder=${workspace.dir}`);
}

describe('VS Code', () => {
  it('debugs a command that is typed into the Debug Terminal', async function () {
    needsVariables(this, 'CODE_SERVER');
    needsBrowser.call(this);
    const workspace = new Workspace();
    const [reports, shell] = [net.createServer(), await lifeline()];
    // An interactive `sh` runs the file that `ENV` names. Only the debugged one has the marker.
    workspace.home.write({
      profile: `[ -z "$INDIUM_RUN" ] || NODE_OPTIONS= node -e "net.connect(${shell.port}, '127.0.0.1').end()"`,
    });
    const reporting = once(reports, 'connection');
    await openWorkbench(workspace, {
      REPORT_PORT: await listen(reports),
      SHELL: '/bin/sh',
      ENV: workspace.home.path('profile'),
    });
    const [socket] = await reporting;
    const seen = text(socket);
    await Promise.race([shell.connected().then(() => socket.write('started')), seen]);
    assert.equal(await seen, 'stop main.js:3, subtotal = 18\nstop main.js:4, rebate = 9\nended\n');
    assert.equal(workspace.home.read('cart/printed'), 'total 9\n');
  });

  it('steps back through a recording with its own buttons', async function () {
    needsVariables(this, 'CODE_SERVER');
    needsBrowser.call(this);
    const reports = net.createServer();
    const reporting = once(reports, 'connection');
    await openWorkbench(new Workspace(), { REPORT_PORT: await listen(reports), HOW: 'back' });
    const [socket] = await reporting;
    assert.deepEqual((await text(socket)).split('\n'), [
      'stop main.js:4, rebate = 9',
      'stop main.js:3, subtotal = 18',
      'stop main.js:2, items.length = 2',
      'stop main.js:3, subtotal = 18',
      'stop main.js:6, 1 = 1',
      'ended',
      '',
    ]);
  });
});
