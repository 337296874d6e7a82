// What is particular to Bun. `bun-scenarios.check.js` has what it shares with Node.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const {
  assertAt,
  assertTexts,
  assertUnchanged,
  CLI,
  DapDriver,
  freePort,
  project,
  start,
  stopsAt,
  throughBothHeads,
  variablesOf,
} = require('../support');
const { indium } = require('../support/terminal');
const { BUN, BUN_ENV, onBun } = require('./bun');

const BunDriver = onBun(DapDriver);
const env = { ...process.env, ...BUN_ENV };

/** Asserts the whole list of stops, and returns the exit code. */
async function stopsInTurn(driver, places) {
  for (const place of places) {
    await stopsAt(driver, place);
    await driver.resume();
  }
  return driver.finished();
}

throughBothHeads('Bun', (Driver) => {
  it('debugs TypeScript and JSX as written', async () => {
    const app = project({
      'tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h' } },
      'main.tsx': `
        import { Stock } from './stock';
        interface Props { name: string }
        const h = (tag: string, props: object, ...children: unknown[]) => ({ tag, children });
        const Item = ({ name }: Props) => {
          const stock = new Stock(new Map([[name, 2]])); // @stock
          return <li>{stock.count(name)}</li>; // @item
        };
        console.log(JSON.stringify(Item({ name: 'tea' }))); // @log
      `,
      'stock.ts': `
        export class Stock {
          #reads: number = 0;
          constructor(private counts: Map<string, number>) {}
          count(name: string): number {
            return this.counts.get(name)! + this.#reads++; // @count
          }
        }
      `,
    });
    const driver = await new Driver({ env }).command(
      app,
      { command: 'bun main.tsx' },
      { breakpoints: [app.at('main.tsx', 'stock')] },
    );
    await stopsAt(driver, app.at('main.tsx', 'stock'));
    assertAt(await driver.step('over'), app.at('main.tsx', 'item'));
    const stop = await driver.step('into');
    assertAt(stop, app.at('stock.ts', 'count'));
    assertAt(stop.frames[2], app.at('main.tsx', 'log'));
    assertTexts(await driver.children((await variablesOf(driver)).this), {
      counts: 'Map(1) { "tea" => 2 }',
      '#reads': '0',
    });
    assert.match((await variablesOf(driver, stop.frames[2])).Item.text, /Item|=>/);
    assert.equal(await driver.evaluate('(this.#reads as number) = 5'), '5');
    await driver.resume();
    await driver.logged(/{"tag":"li","children":\[7\]}/);
  });
});

describe('Bun', () => {
  it("follows a build's own map beneath Bun's", async () => {
    const app = project({
      'src/main.ts': 'type N = number;\n\nconst n: N = Date.now();\nconsole.log(n > 0); // @log',
    });
    const outfile = app.path('dist/main.js');
    require('esbuild').buildSync({
      entryPoints: [app.path('src/main.ts')],
      outfile,
      bundle: true,
      sourcemap: true,
    });
    const place = app.at('src/main.ts', 'log');
    assert.equal(
      await stopsInTurn(await new BunDriver().debug(app, outfile, { breakpoints: [place] }), [place]),
      0,
    );
  });

  it('binds in a file that starts with a function and is imported late, and stops on entry', async () => {
    const app = project({
      'main.ts': "const name = './late'; // @entry\nawait import(name);",
      'late.ts':
        '// A comment.\nfunction twice(n: number) {\n  return n * 2;\n}\nconst n = 1; // @first\nconsole.log(twice(n), twice(n));',
    });
    const places = [app.at('main.ts', 'entry'), app.at('late.ts', 'first')];
    const driver = await new BunDriver().debug(app, 'main.ts', {
      config: { stopOnEntry: true },
      breakpoints: [places[1]],
    });
    assert.equal(await stopsInTurn(driver, places), 0);
  });

  it('counts hits, logs among the output, reports a condition that throws, and sets variables', async () => {
    const app = project({
      'main.ts': `
        for (const n of [1, 2, 3]) {
          let total = n; // @log
          console.log('total', total); // @hit
          total++; // @throws
        }
      `,
    });
    const breakpoints = [
      app.at('main.ts', 'log', { logMessage: 'n is {n}' }),
      app.at('main.ts', 'hit', { hitCondition: '2' }),
      app.at('main.ts', 'throws', { condition: 'missing' }),
    ];
    const driver = await new BunDriver().debug(app, 'main.ts', { breakpoints });
    await stopsAt(driver, breakpoints[1]);
    const [inner, outer] = await driver.scopes();
    await driver.request('setVariable', { variablesReference: inner.reference, name: 'total', value: '-0' });
    await assert.rejects(
      driver.request('setVariable', { variablesReference: outer.reference, name: 'n', value: '9' }),
      /Bun cannot set n/,
    );
    await driver.resume();
    assert.equal(await driver.finished(), 0);
    assert.equal(driver.output('stdout'), 'n is 1\ntotal 1\nn is 2\ntotal -0\nn is 3\ntotal 3\n');
    assert.match(driver.output('console'), /^The condition "missing" .* threw ReferenceError.*\n$/);
  });

  it('stops on what a timer fails to catch, with its variables, and not on what is caught later', async () => {
    const app = project({
      'main.ts': `
        const fail = (why: string) => { throw new Error(why); };
        new Promise(() => fail('executor')).catch(() => {});
        Promise.resolve().then(() => fail('then')).catch(() => {});
        setTimeout(() => {
          const id = 7;
          throw new Error('timer ' + id); // @throw
        });
      `,
    });
    const driver = await new BunDriver().debug(app, 'main.ts', { exceptions: 'uncaught' });
    assert.equal((await stopsAt(driver, app.at('main.ts', 'throw'))).description, 'Error: timer 7');
    assert.equal(await driver.evaluate('id'), '7');
    await driver.resume();
    assert.equal(await driver.finished(), 1);
  });

  it("runs none of the program's code for a hover or a completion", async () => {
    const app = project({
      'main.ts': `
        let runs = 0;
        const run = () => ++runs;
        class Cart {
          #id = 4;
          items = new Map([['tea', { price: 3 }]]);
          get total() { return run(); }
          get #secret() { return run(); }
          valueOf() { return run(); }
          toString() { return String(run()); }
          static [Symbol.hasInstance]() { return !!run(); }
          look(proxy = new Proxy({}, { get: run, ownKeys: () => (run(), []), has: () => !!run() })) {
            debugger;
          }
        }
        new Cart().look();
        console.log('runs', runs);
      `,
    });
    const driver = await new BunDriver().debug(app, 'main.ts');
    await driver.stopped();
    const hover = (text) => driver.evaluate(text, undefined, 'hover');
    assert.equal(await hover("this.items.get('tea').price * this.#id + this.items.size"), '13');
    assert.equal(await hover('this.nothing?.a.b ?? `${runs}`.padStart(2)'), '" 0"');
    assert.match(await hover('this'), /^Cart {/);
    const effects = [
      'this.total',
      'this.#secret',
      'this + 1',
      '`${this}`',
      'run()',
      'runs++',
      'runs = 5',
      'proxy.a',
    ];
    const more = [
      "'a' in proxy",
      'Object.keys(proxy)',
      '1 instanceof Cart',
      'Math.abs(this)',
      'this.items.clear()',
    ];
    for (const text of [...effects, ...more]) await assert.rejects(hover(text), /Bun cannot check/, text);
    assert.deepEqual([await driver.complete('this.total'), await driver.complete('proxy')], [[], []]);
    await driver.resume();
    await driver.logged(/^runs 0/);
  });

  it('says what it cannot do, and goes on', async () => {
    const app = project({
      'main.ts': `
        import { existsSync } from 'node:fs';
        (() => { debugger; })();
        console.log('busy');
        while (!existsSync('go'));
        setTimeout(() => console.log('free'), 10); setInterval(() => {}, 10);
      `,
    });
    const driver = await new BunDriver().debug(app, 'main.ts');
    await driver.stopped();
    await assert.rejects(driver.evaluate('.restart'), /Bun cannot restart a frame\./);
    await assert.rejects(driver.evaluate('.profile start'), /Bun cannot be profiled/);
    await driver.resume();
    await driver.logged(/busy/);
    await driver.pause();
    await driver.logged(/Bun cannot interrupt code that is running/);
    app.write({ go: '' });
    assert.equal((await driver.stopped()).reason, 'pause');
  });

  const PROGRAMS = {
    'ends when it is idle, with its arguments and its exit code': `
      console.log(process.argv.slice(2), process.execArgv, { a: [1] }, String(console.log), console.log.name);
      console.group('group'); console.table([{ a: 1 }]); console.error(new Map([[1, 'é']])); console.groupEnd();
      process.stdout.write('no newline'); console.log('y'.repeat(100_000));
      setTimeout(() => console.log('never'), 30_000).unref();
      process.on('beforeExit', () => console.log('idle')).on('exit', () => console.log('exit'));
      process.exitCode = 3;`,
    'crashes with the same report':
      "const fail = (): never => { throw new RangeError('no'); };\nsetTimeout(fail);",
    'talks to a child that it has forked': `
      if (process.send) process.send(process.execArgv);
      else require('node:child_process').fork(import.meta.path).on('message', console.log).on('exit', console.log);`,
  };
  for (const [title, code] of Object.entries(PROGRAMS))
    it(`is the same program under the debugger: it ${title}`, () =>
      assertUnchanged(project({ 'main.ts': code }), ['--smol', 'run', 'main.ts', 'a b'], {
        executable: BUN,
        env: BUN_ENV,
      }));

  it('debugs bun test', async () => {
    const test = (name) =>
      `import { expect, test } from 'bun:test';\ntest('${name}', async () => {\n  await 0;\n  expect('${name}').toBe('a'); // @expect\n});`;
    const app = project({ 'a.test.ts': test('a'), 'b.test.ts': test('b') });
    const breakpoints = ['a', 'b'].map((name) => app.at(`${name}.test.ts`, 'expect'));
    const driver = await new BunDriver().debug(app, ['test', './a.test.ts', './b.test.ts'], { breakpoints });
    assert.equal(await stopsInTurn(driver, breakpoints), 1);
    assert.equal(driver.output().match(/^bun test v/gm).length, 1);
  });

  it('follows a script in which Bun and Node start each other, two at once', async () => {
    const app = project({
      'package.json': { scripts: { dev: 'bun first.ts && echo done' } },
      'first.ts':
        "const node = Bun.spawn(['node', 'second.js'], { stdout: 'inherit' }); // @here\nawait node.exited;",
      'second.js':
        "for (const env of [process.env, { PATH: process.env.PATH }]) // @here\n  require('child_process').spawn('bun', ['third.ts'], { env, stdio: 'inherit' });",
      'third.ts': "console.log('third'); // @here",
    });
    const [first, second, third] = ['first.ts', 'second.js', 'third.ts'].map((file) => app.at(file, 'here'));
    const config = { command: 'bun run dev', env: BUN_ENV };
    const driver = await new DapDriver().command(app, config, { breakpoints: [first, second, third] });
    assert.equal(await stopsInTurn(driver, [first, second, third, third]), 0);
    assert.equal(driver.output('stdout'), 'third\nthird\ndone\n');
  });

  for (const flag of ['--watch', '--hot'])
    it(`stops in each version of a file under ${flag}`, async () => {
      const version = (n) => ({ 'main.ts': `const n: number = ${n};\nconsole.log('version', n); // @log\n` });
      const app = project(version(1));
      const driver = await new BunDriver().debug(app, [flag, 'main.ts'], {
        breakpoints: [app.at('main.ts', 'log')],
      });
      for (const n of [1, 2]) {
        await stopsAt(driver, app.at('main.ts', 'log'));
        assert.equal(await driver.evaluate('n'), String(n));
        await driver.resume();
        await driver.logged(new RegExp(`version ${n}`));
        if (n === 1)
          fs.renameSync(app.write({ next: version(2)['main.ts'] }).path('next'), app.path('main.ts'));
      }
    });

  it('joins from indium run through a private socket, and runs on when the editor has gone', async () => {
    const [app, home] = [project({ 'main.ts': "console.log('hello'); // @first" }), project()];
    const driver = await new DapDriver({ env: { HOME: home.dir } }).listen(app, {
      breakpoints: [app.at('main.ts', 'first')],
    });
    const line = [CLI, 'run', '--', 'sh', '-c', 'bun main.ts; read line; bun main.ts'];
    const command = start(process.execPath, line, { cwd: app.dir, env: { ...env, HOME: home.dir } });
    await stopsAt(driver, app.at('main.ts', 'first'));
    const folder = home.path('.cache/indium/bun');
    assert.equal(fs.statSync(folder).mode & 0o777, 0o700);
    await driver.detach();
    command.stdin.end('\n');
    assert.deepEqual([await command.closed, command.text, fs.readdirSync(folder)], [0, 'hello\nhello\n', []]);
  });

  it('says so, and lets Bun run, if the folder of its socket is a link', async () => {
    const [app, home] = [project({ 'main.ts': 'debugger;' }), project({ '.cache/indium/other/.keep': '' })];
    fs.symlinkSync('other', home.path('.cache/indium/bun'));
    const driver = await new BunDriver({ env: { HOME: home.dir } }).debug(app, 'main.ts');
    assert.equal(await driver.finished(), 0);
    assert.match(driver.output('console'), /^bun is not debugged: Bun cannot join/);
  });

  it('attaches by either printed address, and leaves the program running', async () => {
    const [port, app] = [
      await freePort(),
      project({
        'main.ts':
          "console.log('start'); // @first\nfor await (const line of console) console.log({ line }); // @line",
      }),
    ];
    const bun = start(BUN, [`--inspect-wait=127.0.0.1:${port}`, 'main.ts'], { cwd: app.dir, env });
    await bun.printed(/debug\.bun\.sh\S+\n/);
    const [socket, link] = bun.text.match(/(ws|https):\S+/g);
    await assert.rejects(new DapDriver().attach(app, port), /Set "websocketAddress"/);
    const attach = (websocketAddress, breakpoints) =>
      new DapDriver().attach(app, undefined, { config: { websocketAddress }, breakpoints });
    const first = await attach(socket, [app.at('main.ts', 'first')]);
    await stopsAt(first, app.at('main.ts', 'first'));
    await first.detach();
    await bun.printed(/start/);
    const second = await attach(link);
    bun.stdin.write('one\n');
    assertAt(await second.logged(/one/), app.at('main.ts', 'line'));
    bun.stdin.end();
    await second.finished();
    assert.equal(await bun.closed, 0);
  });

  it('is recognised by init, checked by doctor, and run from the entries', async () => {
    const app = project({
      'package.json': { module: 'index.ts', devDependencies: { '@types/bun': '*' } },
      'index.ts': 'const n: number = 1;\nconsole.log(n); // @log',
    });
    await indium(app, ['init']);
    const { configurations } = JSON.parse(fs.readFileSync(app.path('.indium.json'), 'utf8'));
    assert.deepEqual(
      configurations.map(({ command, name }) => command ?? name),
      ['bun index.ts', 'bun test --timeout 0', 'listen'],
    );
    const doctor = async (PATH) =>
      (await indium(app, ['doctor', String(await freePort())], { env: { ...env, PATH } })).stdout;
    assert.match(await doctor(env.PATH), /^ok +Bun: 1\.\d+/m);
    assert.match(await doctor(path.join(app.dir, 'nothing')), /^PROBLEM +Bun: it is not on PATH/m);
    const { stdout } = await indium(app, ['debug', '--config', 'app'], {
      env,
      input: '.stop index.ts:2\n.c\nn + 1\n.c\n',
    });
    assert.match(stdout, /index\.ts:2 in[^]*^2$/m);
  });
});
