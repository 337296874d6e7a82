const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { DapDriver, IndiumDriver, assertTexts, freePort, isAlive } = require('../../support');
const { project, start, stopsAt, variablesOf } = require('../../support');
const { indium, startIndium } = require('../../support/terminal');
const { namespace, nextDoor, slowLink, ssh } = require('./far-machines');

const ARGS = ['two words', `"it's"`, '$HOME; *', '', 'é\u2028\n'];
const FAMILY = {
  'src/main.ts': `
    import { fork } from 'node:child_process';
    import { Worker } from 'node:worker_threads';
    const args: string[] = process.argv.slice(2);
    console.log(JSON.stringify([process.cwd(), args])); // @main
    fork('child.js').on('exit', () => new Worker('./worker.js').on('exit', () => (process.exitCode = 3)));
  `,
  'child.js': `const who = 'child';\nconsole.error(who); // @child\n`,
  'worker.js': `const who = 'worker';\nconsole.log(who); // @worker\n`,
};
const SERVER = {
  'main.js': `
    const child = require('node:child_process').spawn('sleep', ['1000']);
    process.on('SIGTERM', () => { console.log('cleaning up'); process.exit(7); });
    console.log('pids', process.pid, child.pid);
    setInterval(() => {
      globalThis.ticks = 1; // @tick
    }, 20);
  `,
};

/** Nothing tells this side when the far side has finished clearing up. */
async function nothingIsLeft({ tmp }, pids = []) {
  while (fs.readdirSync(tmp).length > 0 || pids.some(isAlive)) await pause(20);
}

async function stoppedServer(machine) {
  const app = project(SERVER);
  const far = await machine(app);
  const tick = app.at('main.js', 'tick');
  const config = { via: far.via, remoteRoot: far.remoteRoot };
  const driver = await new DapDriver().debug(app, 'main.js', { config, breakpoints: [tick] });
  await stopsAt(driver, tick);
  const pids = (await driver.logged(/^pids/)).text.match(/\d+/g).map(Number);
  assert.notDeepEqual(fs.readdirSync(far.tmp), []);
  return { driver, far, pids };
}

async function debugsFamily(machine) {
  const app = project(FAMILY).esbuild();
  const far = await machine(app);
  fs.rmSync(app.path('dist'), { recursive: true });
  const breakpoints = [
    app.at('src/main.ts', 'main'),
    app.at('child.js', 'child'),
    app.at('worker.js', 'worker'),
  ];
  const config = { via: far.via, remoteRoot: far.remoteRoot, program: 'dist/main.js', args: ARGS };
  const driver = await new DapDriver().command(app, config, { breakpoints });
  await stopsAt(driver, breakpoints[0]);
  assert.equal(await driver.evaluate('args.map(String).length'), '5');
  for (const [index, who] of ['child', 'worker'].entries()) {
    await driver.resume();
    await stopsAt(driver, breakpoints[index + 1]);
    assertTexts(await variablesOf(driver), { who: `"${who}"` });
  }
  await driver.resume();
  assert.equal(await driver.finished(), 3);
  assert.equal(driver.output('stdout'), `${JSON.stringify([far.remoteRoot, ARGS])}\nworker\n`);
  assert.equal(driver.output('stderr'), 'child\n');
  assert.equal(driver.output('console'), '');
  assert.deepEqual(fs.readdirSync(far.tmp), []);
}

describe('via', () => {
  before(function () {
    if (process.platform === 'win32') this.skip();
  });

  it('debugs children, workers and a build that exists only there', () => debugsFamily(nextDoor));

  for (const machine of [ssh, namespace])
    describe(`${machine.name} @slow`, () => {
      before(function () {
        if (!machine.isHere()) this.skip();
      });

      it('debugs children, workers and a build that exists only there', () => debugsFamily(machine));

      it('lets the program clean up when it is asked to end', async () => {
        const { driver, far, pids } = await stoppedServer(machine);
        await driver.request('terminate');
        assert.equal(await driver.finished(), 7);
        assert.match(driver.output('stdout'), /cleaning up\n$/);
        await nothingIsLeft(far, pids);
      });

      it('leaves nothing there when the editor is killed', async () => {
        const { driver, far, pids } = await stoppedServer(machine);
        driver.adapter.kill('SIGKILL');
        await nothingIsLeft(far, pids);
      });

      it('says so, and leaves nothing there, when the prefix is killed', async () => {
        const { driver, far, pids } = await stoppedServer(machine);
        const { pid } = driver.adapter;
        const [prefix] = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ');
        process.kill(Number(prefix), 'SIGKILL');
        await driver.finished();
        assert.match(
          driver.output('console'),
          /The link to the program is lost: .* has ended with code 137/s,
        );
        await nothingIsLeft(far, pids);
      });
    });

  describe('@slow', () => {
    it('holds each process until it has its breakpoints, however slow the link', () =>
      debugsFamily(slowLink));

    it('attaches by process id over ssh, and leaves the program running', async function () {
      if (!ssh.isHere()) this.skip();
      const app = project(SERVER);
      const far = await ssh(app);
      const port = await freePort();
      const program = start(process.execPath, [`--inspect-port=${port}`, 'main.js'], { cwd: far.files });
      await program.printed(/pids/);
      const tick = app.at('main.js', 'tick');
      const config = { via: far.via, remoteRoot: far.remoteRoot, processId: program.pid };
      const driver = await new DapDriver().attach(app, port, { config, breakpoints: [tick] });
      await stopsAt(driver, tick);
      await driver.detach();
      await nothingIsLeft(far);
      program.kill('SIGTERM');
      assert.equal(await program.exited, 7);
    });

    it('keeps its files for a program that is left running, until that ends', async () => {
      const app = project({
        'main.js': `
          process.on('SIGUSR2', () => {
            require('node:child_process').execFileSync('node', ['-e', 'fs.writeFileSync("ran", "")']);
            process.exit();
          });
          setInterval(() => {}, 1000);
          console.log('pid', process.pid);
        `,
      });
      const far = nextDoor(app);
      const config = { via: far.via, remoteRoot: far.remoteRoot };
      const driver = await new DapDriver().debug(app, 'main.js', { config });
      const pid = Number(/\d+/.exec((await driver.logged(/^pid/)).text));
      await driver.request('disconnect', { terminateDebuggee: false });
      process.kill(pid, 'SIGUSR2');
      await nothingIsLeft(far, [pid]);
      assert.ok(fs.existsSync(path.join(far.files, 'ran')));
    });

    it('serves Emacs, with a remoteRoot that is a link', async () => {
      const app = project({ 'main.js': 'const a = 1;\nconsole.log(a); // @log\n' });
      const { via, files } = nextDoor(app);
      fs.symlinkSync(files, `${files}-link`);
      const log = app.at('main.js', 'log');
      const config = { via, remoteRoot: `${files}-link`, command: 'node main.js' };
      await stopsAt(await new IndiumDriver().command(app, config, { breakpoints: [log] }), log);
    });

    it('runs a probe, with its input and its exit code', async () => {
      const app = project({
        'main.js': `const text = require('fs').readFileSync(0, 'utf8');\nprocess.exitCode = text.length;\n`,
      });
      const { via, remoteRoot } = nextDoor(app);
      const flags = ['--via', via.join(' '), '--remote-root', remoteRoot, '--at', 'main.js:2'];
      const { stdout, code } = await indium(app, ['probe', ...flags, '--', 'node', 'main.js'], {
        input: 'hello',
      });
      assert.match(stdout, /text = "hello"/);
      assert.equal(code, 5);
    });

    it("passes on the terminal's signal to end", async () => {
      const app = project(SERVER);
      const far = nextDoor(app);
      const flags = ['--via', far.via.join(' '), '--remote-root', far.remoteRoot, '--catch', 'uncaught'];
      const probe = startIndium(app, ['probe', ...flags, '--', 'node', 'main.js']);
      await probe.printed(/pids/);
      process.kill(-probe.pid, 'SIGINT');
      assert.match((await probe.done).stdout, /cleaning up/);
      await nothingIsLeft(far);
    });

    it('cancels an endless evaluation, and passes a signal to a paused program', async () => {
      const { driver, pids } = await stoppedServer(nextDoor);
      const expression = `(() => { require('fs').writeSync(1, 'looping\\n'); for (;;); })()`;
      const evaluating = assert.rejects(driver.evaluate(expression), /cancel/i);
      await driver.logged(/^looping/);
      await driver.request('cancel', { requestId: driver.client.sequence - 1 });
      await evaluating;
      assert.equal(await driver.evaluate('process.pid'), String(pids[0]));
      await driver.removeBreakpoint(driver.stop);
      process.kill(pids[0], 'SIGTERM');
      assert.equal(await driver.finished(), 7);
    });

    it('stops in a script that npm runs, and passes on all of a large output', async () => {
      const app = project({
        'package.json': { scripts: { start: 'node main.js' } },
        'main.js': 'for (let i = 0; i < 5000; i++) console.log(i);\nconsole.log("end"); // @end\n',
      });
      const { via, remoteRoot } = nextDoor(app);
      const end = app.at('main.js', 'end');
      const env = { npm_config_update_notifier: 'false' };
      const config = { via, remoteRoot, env, command: 'npm start --silent' };
      const driver = await new DapDriver().command(app, config, { breakpoints: [end] });
      await stopsAt(driver, end);
      await driver.resume();
      assert.equal(await driver.finished(), 0);
      assert.equal(driver.output('stdout'), `${[...Array(5000).keys()].join('\n')}\nend\n`);
    });

    it('names the cause when the far side cannot be reached', async () => {
      const app = project({ 'main.js': '' });
      const cases = [
        [
          { via: ['sh', '-c', 'echo No such container >&2; exit 9'] },
          /ended with code 9\.\nNo such container/,
        ],
        [{ via: ['no-such-prefix'] }, /"no-such-prefix" cannot be started/],
        [{ via: ['sh', '-c', '"$0" </dev/null'] }, /must pass its input on/],
        [{ via: ['sh', '-c', 'PATH=/nowhere /bin/sh'] }, /code 127\.\n.*node.* not found/],
        [{ via: ['sh', '-c', 'echo Password:; cat >/dev/null'], timeout: 500 }, /within 500 ms\.\nPassword:/],
        [{ via: ['env'], remoteRoot: app.path('missing') }, /remoteRoot .*missing is not a folder on/],
        [{ via: ['env'], cwd: app.path('missing') }, /"remoteRoot" names the one there/],
        [{ via: [] }, /"via" needs a command/],
      ];
      for (const [config, message] of cases)
        await assert.rejects(new DapDriver().debug(app, 'main.js', { config }), message);
    });
  });
});
