// What the runtime itself takes for a row's work, under the barest client that could stop where we do.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { text } = require('node:stream/consumers');
const connect = require('chrome-remote-interface');
const { freePort } = require('../dist/adapters/runtimes/node/transport/sockets');
const { discover } = require('../dist/adapters/runtimes/cdp/discovery');
const { Session } = require('./client');
const { folder } = require('./programs');

const BARE_FILES = {
  // Stands for the adapter, of which it has only the start.
  'starter.js':
    "require('node:child_process').spawn(process.execPath, process.argv.slice(2), { stdio: 'inherit' });",
  'preload.js': `const { isMainThread, Worker, workerData } = require('node:worker_threads');
if (isMainThread) {
  const ready = new Int32Array(new SharedArrayBuffer(4));
  new Worker(__filename, { workerData: ready, execArgv: [] });
  Atomics.wait(ready, 0, 0);
  process.nextTick(() => process.kill(process.pid, 'SIGKILL'));
} else {
  const session = new (require('node:inspector').Session)();
  session.connectToMainThread();
  session.post('Runtime.enable');
  session.post('Debugger.enable', () => (Atomics.store(workerData, 0, 1), Atomics.notify(workerData, 0)));
  setInterval(() => {}, 1000);
}`,
  'empty.js': '',
};

/** From the start of one Node to the end of the main file in a second, whose inspector a thread listens to. */
async function nodeFloor(program = 'empty.js') {
  const cwd = folder(BARE_FILES);
  const start = performance.now();
  const args = ['starter.js', '--require', './preload.js', program];
  const { stdout, stderr } = spawn(process.execPath, args, { cwd });
  stdout.resume();
  // Node says this when the preload ends it. Anything else is a failure, whose time would be no floor.
  assert.match(await text(stderr), /^Waiting for the debugger to disconnect\.+\s*$/);
  return performance.now() - start;
}

/** Loads a page with its requests followed, and pauses once in the file of its breakpoint. Resolves with `reported`. */
async function pageFloor({ config, breakpoints: [{ file }], needsTwoSessions }, reported) {
  const [browser, port] = [new Session(), await freePort()];
  await browser.launch({ ...config, noDebug: true, url: 'about:blank', port });
  const client = await connect({
    target: await discover(
      { host: '127.0.0.1', port, timeout: 30_000 },
      'browser',
      new AbortController().signal,
    ),
    local: true,
  });
  const { targetId } = await firstTab(client);
  const attach = async () => {
    const { sessionId } = await client.send('Target.attachToTarget', { targetId, flatten: true });
    await client.send('Debugger.enable', {}, sessionId);
    return sessionId;
  };
  const [main, last = main] = needsTwoSessions ? [await attach(), await attach()] : [await attach()];
  await client.send('Network.enable', {}, main);
  await client.send('Debugger.setBreakpointByUrl', { urlRegex: path.basename(file), lineNumber: 0 }, main);
  await Promise.all([
    once(client, `Debugger.paused.${last}`).then(() => client.send('Debugger.resume', {}, main)),
    client.send('Page.navigate', { url: config.url }, main),
    reported,
  ]);
  await client.close();
  await browser.close();
  return reported;
}

function firstTab(client) {
  return new Promise((resolve, reject) => {
    client.on('Target.targetCreated', ({ targetInfo }) => targetInfo.type === 'page' && resolve(targetInfo));
    client.send('Target.setDiscoverTargets', { discover: true }).catch(reject);
  });
}

module.exports = { nodeFloor, pageFloor };
