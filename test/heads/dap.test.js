const assert = require('node:assert/strict');
const { pathToFileURL } = require('node:url');
const { frame } = require('../../dist/adapters/heads/dap/framing');
const {
  DapDriver,
  IS_WINDOWS,
  isAlive,
  lifeline,
  needsPosix,
  project,
  start,
  startNode,
  stopsAt,
} = require('../support');

const IDLE = "console.log('up');\nsetInterval(() => {\n  globalThis.n = 1; // @tick\n}, 5);\n";

describe('The DAP head', () => {
  it('starts user code only when both launch and configurationDone have come, in either order', async () => {
    for (const order of [
      ['launch', 'configurationDone'],
      ['configurationDone', 'launch'],
    ]) {
      const app = project({ 'main.js': 'let n = 1; // @first' });
      const driver = new DapDriver();
      await driver.initialize();
      await driver.request(order[0], { program: app.path('main.js') });
      await driver.addBreakpoint(app.at('main.js', 'first'));
      await driver.request(order[1], { program: app.path('main.js') });
      assert.equal((await stopsAt(driver, app.at('main.js', 'first'))).allThreadsStopped, true);
    }
  });

  it('keeps ids when a request is repeated, and gives the requested line while unverified', async () => {
    const driver = new DapDriver();
    await driver.initialize();
    const args = {
      source: { path: project().path('later.js') },
      breakpoints: [{ line: 9 }, { line: 2 }, { line: 2 }],
    };
    const first = await driver.request('setBreakpoints', args);
    assert.deepEqual(
      first.breakpoints.map(({ id, line, verified }) => [id, line, verified]),
      [
        [1, 9, false],
        [2, 2, false],
        [3, 2, false],
      ],
    );
    assert.deepEqual(await driver.request('setBreakpoints', args), first);
  });

  it('speaks zero-based positions and URIs when asked to', async () => {
    const app = project({ 'a b.js': 'let n;\nn = 1;' });
    const uri = pathToFileURL(app.path('a b.js')).href;
    const driver = await new DapDriver({
      linesStartAt1: false,
      columnsStartAt1: false,
      pathFormat: 'uri',
    }).debug(app, 'a b.js', { breakpoints: [{ file: uri, line: 1 }] });
    assert.equal((await stopsAt(driver, { file: uri, line: 1 })).column, 0);
  });

  it('passes args, env and envFile, takes the blanks of Lua and Emacs, and names unused keys once', async () => {
    const app = project({
      'main.js':
        'console.log(JSON.stringify([process.argv.slice(2), process.env.A, process.env.B, process.env.HOME])); process.exitCode = 3;',
      '.env': Buffer.from('\uFEFF# comment\r\nexport A="from file"\r\nB=loses\r\n', 'utf16le'),
    });
    const config = {
      cwd: app.dir,
      program: 'main.js',
      args: `one "two words" '$x'`,
      env: { B: 2, HOME: null },
      envFile: '.env',
    };
    const blanks = {
      runtimeArgs: false,
      console: null,
      sourceMapPathOverrides: [],
      skipFiles: {},
      __sessionId: 'x',
      name: 'n',
      nodeVersionHint: 20,
    };
    const driver = await new DapDriver().begin('launch', { ...config, ...blanks });
    assert.equal(await driver.finished(), 3);
    assert.equal(driver.output('stdout'), '[["one","two words","$x"],"from file","2",null]\n');
    assert.equal(driver.output('console'), 'The key "nodeVersionHint" has no effect here.\n');
  });

  it('launches an entry of .indium.json', async () => {
    const app = project({
      'app/my main.js': 'console.log(process.env.MODE, process.argv[2]);',
      '.indium.json': {
        configurations: [
          { name: 'app', type: 'node', root: 'app', program: 'MODE=test node', args: '"my main.js" x' },
        ],
      },
    });
    const driver = await new DapDriver().begin('launch', { cwd: app.dir, configuration: 'app' });
    await driver.finished();
    assert.equal(driver.output(), 'test x\n');
  });

  it('shows console calls and direct writes once each, in order within their stream', async () => {
    const app = project({
      'main.js': `
        for (let n = 0; n < 500; n++) {
          console.log('log', n);
          process.stdout.write('write ' + n + '\\n');
          require('node:fs').writeSync(1, 'é😀\\n');
          console.error('error', n);
          process.stderr.write('raw\\n');
        }
        process.exit(4);
      `,
    });
    for (const outputCapture of ['console', 'std']) {
      const driver = await new DapDriver().debug(app, 'main.js', { config: { outputCapture } });
      assert.equal(await driver.finished(), 4);
      const lines = (line) => Array.from({ length: 500 }, (_, n) => line(n)).join('');
      assert.equal(
        driver.output('stdout'),
        lines((n) => `log ${n}\nwrite ${n}\né😀\n`),
      );
      assert.equal(
        driver.output('stderr'),
        lines((n) => `error ${n}\nraw\n`),
      );
    }
  });

  it("nests groups, and shows Node's own tables, traces and assertions", async () => {
    const app = project({
      'main.js':
        "console.group('g'); console.table([{ a: 1 }]); console.groupEnd();\nconsole.assert(0, 'why');\nconsole.trace('here');",
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await driver.finished();
    assert.deepEqual(
      driver.events('output').flatMap(({ group }) => group ?? []),
      ['start', 'end'],
    );
    assert.match(driver.output('stdout'), /^g\n {2}┌.*\n {2}│ \(index\) │ a │/);
    assert.match(driver.output('stderr'), /Assertion failed: why\n *Trace: here\n +at .*main\.js:3:9/);
  });

  it('shows the stderr and exit code of a syntax error', async () => {
    const driver = await new DapDriver().debug(project({ 'main.js': 'let = = 1;' }), 'main.js', {
      exceptions: 'uncaught',
    });
    assert.equal(await driver.finished(), 1);
    assert.equal(driver.output('stderr').match(/SyntaxError/g).length, 1);
  });

  it('runs without the debugger for noDebug', async () => {
    const app = project({ 'main.js': "debugger; console.log(require('node:inspector').url()); // @first" });
    const driver = await new DapDriver().debug(app, 'main.js', {
      config: { noDebug: true },
      breakpoints: [app.at('main.js', 'first')],
    });
    assert.deepEqual([await driver.finished(), driver.output()], [0, 'undefined\n']);
  });

  it('runs a program that reads stdin in a terminal that ignores cwd and env, and never answers', async () => {
    const app = project({
      'main.js':
        "process.stdin.once('data', (line) => {\n  process.exit(Number(line) + Number(process.env.ADD)); // @read\n});",
    });
    const driver = new DapDriver({ supportsRunInTerminalRequest: true });
    await driver.debug(app, 'main.js', {
      config: { console: 'integratedTerminal', env: { ADD: '2' } },
      breakpoints: [app.at('main.js', 'read')],
    });
    const [command, ...args] = (await driver.inbox.next((message) => message.command === 'runInTerminal'))
      .arguments.args;
    start(command, args, { cwd: '/' }).stdin.write('40\n');
    await stopsAt(driver, app.at('main.js', 'read'));
    assert.equal(await driver.evaluate("require('node:inspector').url()"), '"ws://127.0.0.1:0/indium"');
    await driver.resume();
    assert.equal(await driver.finished(), 42);
  });

  it('attaches by WebSocket address and by process id', async () => {
    const app = project({ 'main.js': IDLE });
    const waiting = await startNode(['main.js'], { cwd: app.dir });
    assert.equal(
      (await (await new DapDriver().begin('attach', { websocketAddress: waiting.url })).stopped()).reason,
      'entry',
    );
    const port = await require('../support').freePort();
    const plain = start(process.execPath, [`--inspect-port=${port}`, 'main.js'], { cwd: app.dir });
    await plain.printed(/up/);
    const driver = await new DapDriver().attach(app, port, {
      config: { processId: String(plain.pid) },
      breakpoints: [app.at('main.js', 'tick')],
    });
    await stopsAt(driver, app.at('main.js', 'tick'));
    await driver.request('disconnect', { terminateDebuggee: true });
    // Windows has no signals, and gives a killed process this code.
    assert.equal(await plain.exited, IS_WINDOWS ? 1 : 'SIGKILL');
  });

  it('evaluates while the program is in an endless loop', async () => {
    const driver = await new DapDriver().debug(
      project({ 'main.js': "globalThis.n = 1; console.log('up'); while (true);" }),
      'main.js',
    );
    await driver.logged(/up/);
    assert.equal(await driver.repl('Math.max(n, 0)'), '1');
  });

  for (const paused of [true, false]) {
    it(`cancels a runaway evaluation while ${paused ? 'paused' : 'running'}, and lives on`, async () => {
      const app = project({ 'main.js': IDLE });
      const driver = await new DapDriver().debug(app, 'main.js', {
        breakpoints: paused ? [app.at('main.js', 'tick')] : [],
      });
      await (paused ? driver.stopped() : driver.logged(/up/));
      const runaway = driver.evaluate(
        "const never = ((spins) => { console.log('spinning'); while (true) spins++; })(0);",
      );
      await driver.logged(/spinning/);
      await driver.request('cancel', { requestId: driver.client.sequence - 1 });
      await assert.rejects(runaway, /cancelled/);
      // There, only the time limit stops it. Unlike a watch, the REPL waits for that.
      if (IS_WINDOWS) await driver.evaluate('0');
      assert.equal(await driver.evaluate('Math.max(1, 2)', undefined, 'watch'), '2');
    });
  }

  describe('given bad requests', () => {
    it('answers each with one error that names the cause, and goes on', async () => {
      const app = project({ 'main.js': IDLE });
      const driver = new DapDriver();
      const refusals = [
        ['disassemble', {}, /does not support the request "disassemble"/],
        ['constructor', {}, /does not support/],
        ['continue', { threadId: 1 }, /No program is being debugged/],
        ['restart', {}, /nothing to restart/],
        ['next', {}, /"threadId" is missing/],
        ['evaluate', { expression: 5 }, /"expression" must be a string, not 5/],
        [
          'setBreakpoints',
          { source: { path: app.path('main.js') }, breakpoints: [{ line: 'x' }] },
          /"breakpoints.0.line" must be a number/,
        ],
        ['setBreakpoints', { source: { path: 'main.js' } }, /not an absolute path/],
        ['variables', { variablesReference: 99 }, /no variables reference 99/],
        ['launch', { program: app.path('{none}.js') }, /\{none\}\.js does not exist/],
        [
          'launch',
          { program: 'main.js', cwd: app.dir, runtimeExecutable: 'no-such-node' },
          /Cannot find the executable no-such-node/,
        ],
        ['launch', { program: 'main.js', console: 'tty' }, /"console" must be internalConsole/],
        ['launch', {}, /nothing to launch/],
      ];
      for (const [command, args, error] of refusals)
        await assert.rejects(driver.request(command, args), error);
      await driver.debug(app, 'main.js');
      await driver.logged(/up/);
      await assert.rejects(
        driver.request('next', { threadId: (await driver.request('threads')).threads[0].id }),
        /is not paused/,
      );
      await assert.rejects(
        driver.request('launch', { program: app.path('main.js') }),
        /already being debugged/,
      );
    });

    it('survives bad JSON, a missing header and an oversized message, and reads any packets', async () => {
      const driver = new DapDriver();
      const answer = (seq) => driver.inbox.next(({ request_seq }) => request_seq === seq);
      const request = (seq, command, more) =>
        frame(JSON.stringify({ seq, type: 'request', command, ...more }));
      driver.raw(`${frame('{nope')}Garbage: 1\r\n\r\n`);
      await driver.logged(/not valid JSON/);
      await driver.logged(/Content-Length/);
      driver.raw(request(100, 'evaluate', { arguments: { expression: 'x'.repeat(17 * 1024 * 1024) } }), {
        seq: 100,
      });
      assert.match((await answer(100)).message, /limit of 16 MB/);
      driver.rules.sent({ type: 'request', seq: 101 });
      driver.raw(request(0, 'threads', { arguments: null }) + request(101, 'threads', { arguments: [] }), {
        seq: 0,
      });
      assert.deepEqual([(await answer(0)).success, (await answer(101)).success], [true, true]);
      driver.rules.sent({ type: 'request', seq: 102 });
      for (const byte of Buffer.from(request(102, '😀')))
        await new Promise((resolve) => driver.adapter.stdin.write(Buffer.of(byte), resolve));
      assert.match((await answer(102)).message, /"😀"/);
    });
  });

  it('leaves alone an inspector that the program only mentions, and a process that is not Node @slow', async () => {
    const app = project({ 'idle.js': IDLE });
    const bystander = await startNode(['idle.js'], { cwd: app.dir, flag: '--inspect=0' });
    app.write({
      'main.js': `process.stderr.write('Debugger listening on ${bystander.url}\\n'); setInterval(() => {}, 1000);`,
    });
    const driver = await new DapDriver().debug(app, 'main.js');
    await bystander.printed(/Debugger attached/);
    await driver.detach();
    const shell = start(IS_WINDOWS ? 'cmd.exe' : 'sh', []);
    await assert.rejects(new DapDriver().begin('attach', { processId: shell.pid }), /it is not Node/);
    assert.deepEqual([bystander.pid, shell.pid].map(isAlive), [true, true]);
  });

  it('ends the session when a restart fails, and leaves nothing of restarts that overlap @slow', async function () {
    needsPosix.call(this);
    const [app, temporary] = [project({ 'main.js': `process.on('SIGTERM', () => {});\n${IDLE}` }), project()];
    const driver = await new DapDriver({ env: { TMPDIR: temporary.dir } }).begin('launch', {
      program: app.path('main.js'),
    });
    await driver.logged(/up/);
    await Promise.allSettled([driver.request('restart'), driver.request('restart')]);
    await assert.rejects(
      driver.request('restart', { arguments: { program: app.path('gone.js') } }),
      /does not exist/,
    );
    await driver.finished();
    assert.deepEqual(require('node:fs').readdirSync(temporary.dir), []);
  });

  it('expands variables in args and env, and does without a missing envFile', async () => {
    const app = project({ 'main.js': 'console.log(process.argv.slice(2).join());' });
    const driver = await new DapDriver().begin('launch', {
      cwd: app.dir,
      program: 'main.js',
      args: '${workspaceFolder}/a $X',
      env: { X: '${cwd}/b' },
      envFile: '.env',
    });
    await driver.finished();
    assert.equal(
      driver.output(),
      `The envFile ${app.path('.env')} does not exist, and is left out.\n${app.dir}/a,${app.dir}/b\n`,
    );
  });

  it('leaves a launched program running when told to', async function () {
    needsPosix.call(this);
    const { port, connected } = await lifeline();
    const code = `debugger;\nconst alive = setInterval(() => {}, 1000);\nprocess.on('SIGUSR2', () => {\n  require('node:fs').writeSync(1, 'still here');\n  require('node:net').connect(${port}, '127.0.0.1', () => process.exit());\n});\ndebugger;`;
    const driver = await new DapDriver().debug(project({ 'main.js': code }), 'main.js');
    await driver.stopped();
    await driver.resume();
    await driver.stopped();
    const pid = Number(await driver.evaluate('process.pid'));
    await driver.request('disconnect', { terminateDebuggee: false });
    await driver.adapter.exited;
    process.kill(pid, 'SIGUSR2');
    await (
      await connected()
    ).closed;
  });
});
