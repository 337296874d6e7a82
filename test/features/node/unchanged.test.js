// Each program prints what it observes, and must print the same under the debugger.
const { execFileSync } = require('node:child_process');
const { assertUnchanged, needsPosix, project, quickIf } = require('../../support');

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';
const withoutNumbers = (text) => text.replace(/\d+(\.\d+)?/g, '0');

/** Runs `node ...args` as a child, and prints all that came of it. */
const child = (args, options = '{}') => `
  const { execFile, spawnSync } = require('node:child_process');
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, ${JSON.stringify(args)}, { encoding: 'utf8', ...${options} });
  console.log(JSON.stringify({ status, signal, stdout, stderr }));
  execFile(process.execPath, ${JSON.stringify(args)}, ${options}, (error, ...texts) => console.log(JSON.stringify([error?.code, error?.signal, texts])));
`;

const PROGRAMS = {
  'reads every function of the console, the streams and the process': `
    // Node wraps process.chdir by itself once this is loaded, as it is for the debugger's thread.
    require('node:worker_threads');
    const describe = (object) => Reflect.ownKeys(object).flatMap((key) => {
      const { value, get } = Object.getOwnPropertyDescriptor(object, key);
      return typeof (value ?? get) === 'function' ? String(key) + String(value ?? get).slice(0, 80) : [];
    });
    const seen = [process, console, globalThis, Error, JSON].flatMap(describe);
    console.log(seen, describe(process.stdout), describe(process.stderr), Object.keys(process), Object.keys(globalThis));
    console.log(process.eventNames().map((name) => [name, process.listenerCount(name)]), Object.keys(require.cache));
  `,
  'stubs console.log, then uses methods that call it': `
    const seen = [];
    console.log = (...args) => seen.push(args);
    console.table([{ a: 1 }]); console.count(); console.group('g'); console.groupEnd();
    process.stdout.write(JSON.stringify(seen));
  `,
  'captures write around a group, wraps _write, and replaces _stdout': `
    const seen = [], { write, _write } = process.stdout;
    process.stdout.write = (text) => seen.push(text);
    console.group('g'); console.log('in\\nside'); console.groupEnd();
    process.stdout.write = write;
    process.stdout._write = function (text, ...rest) { seen.push(String(text)); return _write.call(this, text, ...rest); };
    console.log('through');
    console._stdout = new (require('node:stream').Writable)({ write: (text, _, done) => done(void seen.push(String(text))) });
    console.log('diverted');
    console.error(seen);
  `,
  'rewrites what is written': `
    const { write } = process.stdout;
    process.stdout.write = (text) => write.call(process.stdout, '[app] ' + text.toUpperCase());
    console.log('one', { two: 2 }); console.log('three');
  `,
  'wraps globals with functions that log': `
    for (const [owner, name] of [[JSON, 'stringify'], [JSON, 'parse'], [Atomics, 'wait'], [Error, 'captureStackTrace']]) {
      const real = owner[name];
      owner[name] = (...args) => (console.log('called', name), real(...args));
    }
    console.log({ a: 1 }, JSON.stringify([1]));
    require('./lib');
    require('node:child_process').execFileSync(process.execPath, ['-e', '']);
  `,
  'stubs its standard input': `
    Object.defineProperty(process, 'stdin', { get: () => console.log('looked at') });
    console.log('stubbed');
  `,
  'has a child that drops its listeners and exits': child(['-e', 'process.removeAllListeners().exit()']),
  'has a child that skips its exit listeners': child(['-e', 'process.reallyExit(3)']),
  'hooks into stack traces': `
    let hook = (error, sites) => sites.length > 0, sets = 0;
    Object.defineProperty(Error, 'prepareStackTrace', { get: () => hook, set: (value) => (sets++, hook = value) });
    console.log('first'); setTimeout(() => console.log(new Error().stack, sets, Error.stackTraceLimit));
  `,
  'counts how often its objects are looked at': `
    let looks = 0;
    console.log({ get a() { return ++looks; } }, { [Symbol.for('nodejs.util.inspect.custom')]: () => 'look ' + ++looks });
    console.log(new Proxy({}, { get: () => void looks++ }), looks);
  `,
  "reads a worker's output": `
    const worker = new (require('node:worker_threads').Worker)('console.log("one", {}); console.log("two")', { eval: true });
    let text = '';
    worker.stdout.on('data', (data) => (text += data)).on('end', () => console.error(JSON.stringify(text)));
  `,
  'prints a promise, and begins to follow promises late': `
    const { AsyncLocalStorage, executionAsyncId } = require('node:async_hooks');
    (async () => {
      await new Promise(setImmediate);
      console.log(Promise.resolve(1), executionAsyncId() === 0);
      const storage = new AsyncLocalStorage();
      await storage.run('kept', async () => console.log(await 1, storage.getStore()));
    })();
  `,
  'listens for workers and for async resources': `
    const seen = [];
    process.on('worker', () => seen.push('worker'));
    require('node:async_hooks').createHook({ init: (_, type) => seen.push(type) }).enable();
    setTimeout(() => console.log(seen.join()));
  `,
  'lists its active resources, before and after it prints': `
    const before = [process.getActiveResourcesInfo(), process._getActiveHandles().length, process._getActiveRequests().length];
    process.stdout.write('direct\\n');
    console.log(before, process.getActiveResourcesInfo());
  `,
  'looks for inspector flags': 'console.log(process.execArgv, process.debugPort);',
  'uses an inspector session of its own': `
    const session = new (require('node:inspector').Session)();
    session.connect();
    session.post('Runtime.evaluate', { expression: '1 + 1' }, (_, { result }) => console.log(result.value));
  `,
  'freezes the globals':
    "Object.freeze(console); Object.freeze(Error); Object.freeze(globalThis); require('./lib'); console.log('frozen', {});",
  crashes:
    "console.log('before'); process.on('exit', (code) => console.log('exit', code)); throw new Error('boom');",
  'prints tables, groups, traces and colours': `
    console.table([{ a: 1 }]); console.group('g', { n: 1 }); console.group(); console.log('a\\nb', [1]);
    process.stdout.write('direct\\n'); console.warn('w'); console.groupEnd(); console.groupEnd();
    console.trace('t'); console.assert(0, 'no'); console.dir({ a: { b: 1 } }, { colors: true }); console.log();
    console.log('%d%% of %j', '5', { a: 1 }, -0, 1n, Symbol('s'), null, undefined, Buffer.from('a'), new Date(0));
  `,
  'has children that end in every way': [
    "console.error('plain')",
    'process.exit(3)',
    "throw 'boom'",
    "Promise.reject('boom')",
    "process.kill(process.pid, 'SIGTERM')",
    "process.on('exit', () => process.exit(4))",
    "process.on('exit', () => { throw 'late'; })",
    "process.on('uncaughtException', () => { throw 'again'; }); throw 1",
  ]
    .map(
      (code) => `
    console.log((({ status, signal, stderr }) => ({ status, signal, stderr }))(require('node:child_process').spawnSync(process.execPath, ['-e', ${JSON.stringify(code)}], { encoding: 'utf8' })));`,
    )
    .join(''),
  'has a child with an environment of its own': child(['-p', 'process.env'], "{ env: { ONLY: '1' } }"),
  'has a child that reads its --inspect flag': `
    console.log(require('node:child_process').execFileSync(process.execPath, ['--inspect=127.0.0.1:0', '-p', 'process.execArgv[0]'], { stdio: 'pipe', encoding: 'utf8' }));
  `,
};

describe('A program is the same under the debugger', () => {
  const app = (main) =>
    project({
      'main.js': main,
      'lib.js': 'exports.a = 1;\n//# sourceMappingURL=lib.map',
      'lib.map': { version: 3, sources: ['unreached.ts'], mappings: '' },
    });

  for (const [name, code] of Object.entries(PROGRAMS))
    it(quickIf(name.startsWith('reads every function'), `if it ${name}`), () =>
      assertUnchanged(app(code), 'main.js'),
    );

  it('if it logs more than its heap can hold @slow', () =>
    assertUnchanged(
      app('for (let n = 0; n < 600; n++) console.log({ list: new Array(200000).fill(n + 0.5) });'),
      ['--max-old-space-size=128', 'main.js'],
      // With no debugger, a full pipe makes Node queue its output.
      { steady: (text) => text.length },
    ));

  it('if it drops what has set up its timers and I/O @slow', () =>
    assertUnchanged(
      app(`
        const watched = [];
        const ignore = () => {};
        class Job {
          start() {
            setTimeout(ignore, 1e6).unref();
            watched.push(new WeakRef(this));
          }
        }
        new Job().start();
        function poll(round) {
          watched.push(new WeakRef(this));
          if (round < 20) return setTimeout(poll, 0, round + 1);
          gc();
          console.log(watched.slice(0, -2).map((each) => each.deref() === undefined));
        }
        setImmediate(poll, 0);
      `),
      ['--expose-gc', 'main.js'],
    ));

  it('between the pipes of a shell @slow', function () {
    needsPosix.call(this);
    const main =
      "process.stdin.resume().on('end', () => console.error(process.stdout.write('x'.repeat(1e6))));";
    // The reader starts once the write has returned.
    const line = `mkfifo $$; echo in | "${process.execPath}" main.js 2>$$ | (head -n 1 $$; wc -c)`;
    return assertUnchanged(app(main), ['-c', line], { executable: 'sh' });
  });

  it('from a snapshot @slow', () => {
    const built = app("require('node:v8').startupSnapshot.setDeserializeMainFunction(() => console.log(1));");
    const blob = ['--snapshot-blob', 'main.blob'];
    execFileSync(process.execPath, [...blob, '--build-snapshot', 'main.js'], { cwd: built.dir });
    const notices =
      parseInt(process.versions.node) > 20 ? [/is not debugged: it starts from a snapshot/] : [];
    return assertUnchanged(built, blob, { notices });
  });

  it('if four children log long lines at once @slow', () =>
    assertUnchanged(
      app(`
        if (process.argv[2]) for (let n = 0; n < 5; n++) console.log(process.argv[2].repeat(300000));
        else for (const letter of 'abcd') require('node:child_process').fork(__filename, [letter]);
      `),
      'main.js',
      // Their writes mix, with or without a debugger.
      { steady: (text) => [text.length, ...[...'abcd\n'].map((letter) => text.split(letter).length)] },
    ));

  it('under node --test with coverage @slow', () =>
    assertUnchanged(
      project({
        'a.test.js': "require('node:test')('one', () => console.log('inside', require('./lib')));",
        'lib.js': 'exports.a = 1;',
      }),
      ['--test', '--experimental-test-coverage'],
      { steady: withoutNumbers },
    ));

  for (const [name, flags, env] of [
    ['pending deprecations that throw', ['--throw-deprecation'], { NODE_PENDING_DEPRECATION: '1' }],
    ['frozen intrinsics', ['--frozen-intrinsics', '--no-warnings']],
    ['no code from strings', ['--disallow-code-generation-from-strings']],
    ['no __proto__', ['--disable-proto=throw']],
    ['colours', [], { FORCE_COLOR: '1' }],
  ])
    it(`with ${name} @slow`, () =>
      assertUnchanged(
        app(
          "require('./lib'); console.log('a', 1, { b: [2] }); try { process.binding('fs'); } catch ({ code }) { console.log(code); }",
        ),
        [...flags, 'main.js'],
        { env },
      ));

  describe("under Node's permission model, which is told once for each process", () => {
    const restricted = [PERMISSION, '--no-warnings', '-p', '1'];
    const notice = /is not debugged: Node's permission model/;
    it('at the top', () => assertUnchanged(project(), restricted, { notices: [notice] }));
    it('in children @slow', () =>
      assertUnchanged(app(child(restricted)), 'main.js', { notices: [notice, notice] }));
    it('behind a shell @slow', () =>
      assertUnchanged(
        app(
          `console.log(String(require('node:child_process').execSync(${JSON.stringify(`"${process.execPath}" ${restricted.join(' ')}`)})));`,
        ),
        'main.js',
        { notices: [notice] },
      ));
  });
});
