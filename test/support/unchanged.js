// The truth for "the program is not changed": the same command with no debugger.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { constants } = require('node:os');
const { DapDriver } = require('./dap-driver');
const { start } = require('./processes');

async function runAlone(app, executable, args, env) {
  const child = start(executable, args, {
    cwd: app.dir,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const streams = { stdout: '', stderr: '' };
  for (const name of Object.keys(streams))
    child[name].setEncoding('utf8').on('data', (text) => (streams[name] += text));
  const [code, signal] = await once(child, 'close');
  return { code: code ?? 128 + constants.signals[signal], ...streams };
}

/**
 * Runs a command with and without the debugger, and compares exit code, stdout and stderr. A program
 * prints what it observes. `steady` takes out of a text what differs between any two runs; `notices`
 * are patterns for the debugger's own lines. Returns the driver.
 */
async function assertUnchanged(app, args, options = {}) {
  const { executable = process.execPath, env = {}, steady = (text) => text, notices = [] } = options;
  // With a breakpoint, all of our code in the process is at work.
  app.write({ 'unreached.js': 'throw new Error();' });
  const driver = new DapDriver({ supportsANSIStyling: true });
  const [alone] = await Promise.all([
    runAlone(app, executable, [args].flat(), env),
    driver.debug(app, args, {
      config: { runtimeExecutable: executable, env },
      breakpoints: [{ file: app.path('unreached.js'), line: 1 }],
    }),
  ]);
  const debugged = {
    code: await driver.finished(),
    stdout: driver.output('stdout'),
    stderr: driver.output('stderr'),
  };
  const comparable = ({ code, stdout, stderr }) => ({ code, stdout: steady(stdout), stderr: steady(stderr) });
  assert.notEqual(alone.stdout + alone.stderr, '', 'the program prints something to compare');
  assert.deepEqual(comparable(debugged), comparable(alone));
  const said = driver.output('console').split('\n').slice(0, -1);
  assert.equal(said.length, notices.length, said.join('\n'));
  notices.forEach((pattern, index) => assert.match(said[index], pattern));
  return driver;
}

module.exports = { assertUnchanged };
