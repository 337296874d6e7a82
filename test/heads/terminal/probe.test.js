const assert = require('node:assert/strict');
const {
  browserArguments,
  freePort,
  isAlive,
  needsBrowser,
  needsPosix,
  project,
  serve,
  start,
  startNode,
} = require('../../support');
const { indium, startIndium } = require('../../support/terminal');
const { TAX, ask, counter, shop } = require('./shop');

const only = (events, name) => events.filter(({ event }) => event === name);
const hitsOf = (events) => only(events, 'hit').map(({ line, values }) => [line, values]);

describe('indium probe', () => {
  it('prints the values at each hit in compiled code, and exits as the command does', async () => {
    const app = shop();
    const places = '--at src/tax.ts:3 --expr net --expr item.cost --cond net>2 --at src/tax.ts:6'.split(' ');
    const { code, events } = await indium(app, ['probe', '--json', ...places, '--', 'node', 'dist/main.js']);
    const file = app.path('src/tax.ts');
    assert.deepEqual(
      events.map(({ event, text, values, line, code }) => [event, text ?? values ?? line ?? code]),
      [
        ['output', 'pricing 1\n'],
        ['output', 'pricing 2\n'],
        ['hit', { net: '4', 'item.cost': '2' }],
        ['output', 'pricing 3\n'],
        ['hit', { net: '6', 'item.cost': '3' }],
        ['output', 'total 6\n'],
        ['unhit', 6],
        ['exit', 3],
      ],
    );
    assert.deepEqual(
      only(events, 'hit').map((hit) => [hit.file, hit.line]),
      [
        [file, 3],
        [file, 3],
      ],
    );
    assert.equal(only(events, 'unhit')[0].why, `bound at ${file}:6:3, but the program did not get there.`);
    assert.equal(code, 3);
  });

  it('shows the locals by default, and lets the command finish after its last hit @slow', async () => {
    const { code, stdout, stderr } = await indium(
      shop(),
      'probe --at src/tax.ts:3 --max-hit 1 -- node dist/main.js'.split(' '),
    );
    assert.equal(
      stdout.replace(/\[\d+\]/, '[PID]').replace('\\', '/'),
      'pricing 1\nsrc/tax.ts:3 in tax, main.js [PID]\n  item = { cost: 1 }\n  rate = 0.5\n  net = 2\npricing 2\npricing 3\n',
    );
    assert.deepEqual([code, stderr], [3, 'total 6\n']);
  });

  it('says why a mistyped place was never hit @slow', async () => {
    const app = shop();
    const { events } = await indium(
      app,
      'probe --json --at tax.ts:3 --at src/tax.ts:500 -- node dist/main.js'.split(' '),
    );
    assert.deepEqual(
      only(events, 'unhit').map(({ why }) => why),
      [
        `There is no file ${app.path('tax.ts')}. The program has loaded ${app.path('src/tax.ts')}.`,
        'No code on line 500 of tax.ts: the file has only 7 lines.',
      ],
    );
  });

  it('keeps two probes on one line apart @slow', async () => {
    const places =
      '--at src/tax.ts:3 --cond net<3 --expr net --at src/tax.ts:3 --cond net>5 --expr rate --at src/tax.ts:3 --expr item.cost';
    const { events } = await indium(shop(), [
      'probe',
      '--json',
      ...places.split(' '),
      '--',
      'node',
      'dist/main.js',
    ]);
    assert.deepEqual(
      only(events, 'hit').map(({ values }) => values),
      [{ net: '2' }, { 'item.cost': '1' }, { 'item.cost': '2' }, { rate: '0.5' }, { 'item.cost': '3' }],
    );
  });

  it('shows a crash with its locals, bounds a huge value, and passes a debugger statement @slow', async () => {
    const app = project({
      'main.js': `
        function load(name) {
          const text = 'x'.repeat(30_000_000);
          debugger;
          return JSON.parse(name).size + text.length;
        }
        load('{');`,
    });
    const { code, events, stdout } = await indium(
      app,
      'probe --json --catch uncaught -- node main.js'.split(' '),
    );
    const [hit, ...others] = only(events, 'hit');
    assert.deepEqual(
      [hit.line, Object.keys(hit.values), hit.values.name, others, code],
      [4, ['name', 'text'], '"{"', [], 1],
    );
    assert.match(hit.exception, /^SyntaxError/);
    assert.match(hit.values.text, /^"x+….*\(30000000 characters\)$/);
    assert.ok(stdout.length < 6000);
  });

  it('follows a test runner into its children, and names the thread of each hit @slow', async () => {
    const test = (cost) =>
      `require('node:test')('tax', () => require('./dist/tax').tax({ cost: ${cost} }, 1));`;
    const app = project({
      'src/tax.ts': TAX,
      'a.test.js': test(1),
      'b.test.js': test(2),
      'package.json': { scripts: { test: 'node --test a.test.js b.test.js' } },
    }).tsc();
    const env = { ...process.env, npm_config_update_notifier: 'false' };
    const { code, events } = await indium(
      app,
      'probe --json --at src/tax.ts:3 --expr net -- npm test'.split(' '),
      { env },
    );
    const hits = only(events, 'hit').map(({ thread, values }) => `${thread.split(' ')[0]} ${values.net}`);
    assert.deepEqual([hits.sort(), code], [['a.test.js 2', 'b.test.js 4'], 0]);
  });

  it('gives the command its input and its arguments as they are @slow', async function () {
    needsPosix.call(this);
    const app = project({
      'main.js': `console.log(require('fs').readFileSync(0, 'utf8'), process.argv.slice(2));`,
    });
    const args = ['probe', '--catch', 'uncaught', '--', 'node', 'main.js', '${cwd}', '--at', 'a b'];
    assert.equal((await indium(app, args, { input: 'typed' })).stdout, "typed [ '${cwd}', '--at', 'a b' ]\n");
  });

  it('ends all that it has started when the time is up @slow', async () => {
    const app = project({
      'main.js': `
        if (!process.argv[2]) require('child_process').fork(__filename, ['child']);
        console.log(process.pid);
        process.on('SIGTERM', () => {});
        setInterval(() => {}, 1000);`,
    });
    const { code, events } = await indium(
      app,
      'probe --json --timeout 6000 --at missing.js:1 -- node main.js'.split(' '),
    );
    const pids = only(events, 'output').flatMap(({ stream, text }) =>
      stream === 'stdout' ? text.match(/\d+/g) : [],
    );
    assert.deepEqual(
      [code, events.at(-1), pids.map((pid) => isAlive(Number(pid)))],
      [124, { event: 'exit', code: 124 }, [false, false]],
    );
    assert.match(only(events, 'unhit')[0].why, /there is no file .*missing\.js/);
  });

  for (const how of ['--attach', '--pid'])
    it(`leaves a program running that it has reached by ${how} @slow`, async function () {
      if (how === '--pid') needsPosix.call(this);
      const app = counter();
      const inspectorPort = await freePort();
      const program =
        how === '--pid'
          ? start(process.execPath, [`--inspect-port=${inspectorPort}`, 'main.js'], { cwd: app.dir })
          : await startNode(['main.js'], { cwd: app.dir, flag: '--inspect=0' });
      const [, port] = await program.printed(/port (\d+)/);
      const target =
        how === '--pid' ? [`${program.pid}`, '--attach', `${inspectorPort}`] : [`127.0.0.1:${program.port}`];
      const probe = startIndium(app, [
        'probe',
        '--json',
        '--at',
        'main.js:4',
        '--expr',
        'count',
        '--max-hit',
        '2',
        how,
        ...target,
      ]);
      let answer;
      while (probe.exitCode === null) answer = Number(await ask(port));
      const { code, events, stderr } = await probe.done;
      const counts = only(events, 'hit').map(({ values }) => Number(values.count));
      assert.deepEqual([code, stderr, counts], [0, '', [counts[0], counts[0] + 1]]);
      assert.equal(await ask(port), `${answer + 1}`);
    });

  it('probes a page of .indium.json, and leaves after its last hit @slow', async function () {
    needsBrowser.call(this);
    needsPosix.call(this);
    const app = project({
      'index.html': '<script src="main.js"></script>',
      'main.js': 'for (const word of ["a", "b", "c"])\n  document.title = word;',
    });
    const browser = { url: await serve(app), runtimeArgs: browserArguments() };
    app.write({
      '.indium.json': { configurations: [{ name: 'page', type: 'node', command: 'sleep 1000', browser }] },
    });
    const { code, events } = await indium(
      app,
      'probe --json --config page --at main.js:2 --expr word --max-hit 2'.split(' '),
    );
    assert.deepEqual(
      [code, hitsOf(events)],
      [
        0,
        [
          [2, { word: '"a"' }],
          [2, { word: '"b"' }],
        ],
      ],
    );
  });

  for (const [args, message] of [
    ['--at a.js:1', /say what to debug/],
    ['-- node', /say where to look/],
    ['--expr x --at a.js:1 -- node', /--expr belongs to an --at/],
    ['--at a.js -- node', /FILE:LINE, not "a.js"/],
    ['--at a.js:1 --max-hits 1 -- node', /did you mean --max-hit\?/],
    ['--at a.js:1 --timeout soon -- node', /whole number.*"soon"/],
    ['--at a.js:1 --pid 1 -- node', /not a command and --pid/],
  ])
    it(`refuses ${args} @slow`, async () => {
      const { code, stdout, stderr } = await indium(project(), ['probe', ...args.split(' ')]);
      assert.deepEqual([code, stdout], [2, '']);
      assert.match(stderr, message);
    });
});
