const assert = require('node:assert/strict');
const { DapDriver, freePort, needsPosix, project, start, startNode, stopsAt } = require('../../support');

describe('Attaching by process id @slow', () => {
  before(needsPosix);

  /** It says whether its inspector is open, whenever that changes and whenever it is asked. */
  async function running(flag = '--inspect-port') {
    const code = `
      const state = () => (require('node:inspector').url() ? 'open' : 'closed');
      let last;
      setInterval(() => last !== state() && console.log((last = state())), 10);
      process.stdin.on('data', () => setTimeout(() => console.log('still', state()), 20));
    `;
    const port = await freePort();
    const program = start(process.execPath, [`${flag}=${port}`, '-e', code]);
    await program.printed(/^(open|closed)$/m);
    return { program, attach: () => new DapDriver().begin('attach', { processId: program.pid, port }) };
  }

  it('closes the port that it has opened, on a disconnect and when it is killed', async () => {
    const { program, attach } = await running();
    for (const end of [(driver) => driver.detach(), (driver) => driver.adapter.kill('SIGKILL')]) {
      program.text = '';
      const driver = await attach();
      await program.printed(/^open$/m);
      await end(driver);
      await program.printed(/^closed$/m);
    }
  });

  it("leaves the program's own port open", async () => {
    const { program, attach } = await running('--inspect');
    await (await attach()).detach();
    program.stdin.write('?');
    assert.equal((await program.printed(/still (\w+)/))[1], 'open');
  });

  it('says that a process which does not answer may be blocked', async () => {
    const port = await freePort();
    const code = "require('node:child_process').execSync('echo blocked; cat', { stdio: 'inherit' })";
    const program = start(process.execPath, [`--inspect-port=${port}`, '-e', code]);
    await program.printed(/blocked/);
    await assert.rejects(
      new DapDriver().begin('attach', { processId: program.pid, port, timeout: 500 }),
      /was signalled to open its inspector and has not answered, so it may be blocked/,
    );
  });
});

describe('Attaching to a primary @slow', () => {
  it('takes in the workers that have a port, and names a child that has none', async () => {
    const ports = [await freePort(), await freePort()];
    const app = project({
      'main.js': `
        const cluster = require('node:cluster');
        if (cluster.isPrimary) {
          const ports = ${JSON.stringify(ports)};
          cluster.setupPrimary({ inspectPort: () => ports.pop() });
          cluster.fork(), cluster.fork();
          require('node:child_process').spawn(process.execPath, ['-e', 'process.stdin.resume()']);
        } else {
          console.log('up');
          setInterval(() => {
            globalThis.ticks = 1; // @tick
          }, 10);
        }
      `,
    });
    const primary = await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' });
    await primary.printed(/up[^]*up/);
    const tick = app.at('main.js', 'tick');
    const driver = await new DapDriver({ clientID: 'vscode' }).attach(app, primary.port, {
      breakpoints: [tick],
    });
    assert.notEqual((await stopsAt(driver, tick)).threadId, (await stopsAt(driver, tick)).threadId);
    assert.equal(
      driver.output('console').match(/is not debugged: it was started before the attach/g).length,
      1,
    );
  });
});
