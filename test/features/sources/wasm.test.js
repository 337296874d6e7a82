const assert = require('node:assert/strict');
const {
  DapDriver,
  assertAt,
  debuggedOnBothRuntimes,
  project,
  stopsAt,
  textsOf,
  throughBothHeads,
} = require('../../support');

const CALC = `(module
  (import "env" "report" (func $report (param i32)))
  (memory (export "memory") 1)
  (data (i32.const 0) "hello")
  (global $total (mut i32) (i32.const 7))
  (func $twice (param $n i32) (result i32) (local $big i64)
    local.get $n
    i32.const 2
    i32.mul)
  (func $add (export "add") (param $a i32) (param $b i32) (result i32)
    local.get $a
    local.get $b
    call $twice
    i32.add
    global.set $total
    global.get $total)
  (func $divide (export "divide") (param $by i32) (result i32)
    i32.const 6
    local.get $by
    i32.div_s)
  (func $spin (export "spin")
    i32.const 0
    call $report
    (loop $again br $again)))`;

async function bytesOf(text) {
  const module = (await require('wabt')()).parseWat('module.wat', text, { exceptions: true });
  return `new Uint8Array([${module.toBinary({ write_debug_names: true }).buffer}])`;
}

async function calculator(calls) {
  return project({
    'main.js': `
      const imports = { env: { report: (n) => console.log('spinning', n) } };
      WebAssembly.instantiate(${await bytesOf(CALC)}, imports).then(({ instance }) => {
        const { add, divide, spin } = instance.exports;
        ${calls}
      });
    `,
  });
}

const TWO_SUMS = `const first = add(1, 3); // @first
        console.log('sums', first, add(2, 5)); // @second`;

/** The text of the line that a stop is at, after the name of its function. */
async function instructionAt(driver, stop) {
  return `${stop.name}: ${(await driver.sourceText(stop)).split('\n')[stop.line - 1].trim()}`;
}

throughBothHeads('WebAssembly', (Driver) => {
  debuggedOnBothRuntimes(Driver, (run) => {
    async function inAdd() {
      const app = await calculator(TWO_SUMS);
      const driver = await run(app, { breakpoints: [app.at('main.js', 'first')] });
      await driver.stopped();
      await driver.step('into');
      return { app, driver };
    }

    it('is stepped into, through and out of, and shows its state', async () => {
      const { app, driver } = await inAdd();
      const visited = [await instructionAt(driver, driver.stop)];
      for (const kind of ['over', 'over', 'into', 'over', 'over'])
        visited.push(await instructionAt(driver, await driver.step(kind)));
      assert.deepEqual(visited, [
        '$add: local.get $a',
        '$add: local.get $b',
        '$add: call $twice',
        '$twice: local.get $n',
        '$twice: i32.const 2',
        '$twice: i32.mul',
      ]);
      assert.equal(await instructionAt(driver, driver.stop.frames[1]), '$add: call $twice');
      assertAt(driver.stop.frames[2], app.at('main.js', 'first'));

      const scopes = await driver.scopes();
      assert.deepEqual(
        scopes.map(({ type }) => type),
        ['local', 'stack', 'module'],
      );
      const [locals, stack, module] = await Promise.all(scopes.map((scope) => driver.children(scope)));
      assert.deepEqual(
        [textsOf(locals), textsOf(stack)],
        [
          { $n: '3', $big: '0' },
          { 0: '3', 1: '2' },
        ],
      );
      assert.equal(module.$total.text, '7');
      assert.match(module.$memory.text, /^Memory\(1\).*104, 101, 108, 108, 111/);
      assert.deepEqual([await driver.evaluate('$n'), await driver.evaluate('$n.value + 1')], ['3', '4']);

      assert.equal(await instructionAt(driver, await driver.step('out')), '$add: i32.add');
      assertAt(await driver.step('out'), app.at('main.js', 'second'));
    });

    it('stops at a breakpoint in its text, if the condition holds', async () => {
      const { driver } = await inAdd();
      const { file } = driver.stop;
      const line = (await driver.sourceText(driver.stop)).split('\n').indexOf('    i32.mul') + 1;
      await driver.addBreakpoint({ file, line, condition: '$n.value === 5' });
      await driver.resume();
      await stopsAt(driver, { file, line });
      assert.equal(await driver.evaluate('$n'), '5');
      await driver.resume();
      await driver.logged(/sums 7 12/);

      const again = await run(await calculator(TWO_SUMS), { breakpoints: [{ file, line }] });
      await stopsAt(again, { file, line });
      assert.equal(await again.evaluate('$n'), '3');
    });

    it('stops at a trap that nothing catches, with its variables @slow', async () => {
      const app = await calculator(
        "try { divide(0); } catch { console.log('caught'); } divide(2); divide(0);",
      );
      const driver = await run(app, { exceptions: 'uncaught' });
      assert.equal(await instructionAt(driver, await driver.stopped()), '$divide: i32.div_s');
      await driver.logged(/caught/);
      assert.equal(await driver.evaluate('$by'), '0');
    });

    it('stops in a module that is called in the task that compiles it, and takes .until @slow', async () => {
      const app = project({
        'main.js': `
          const compiled = new WebAssembly.Module(${await bytesOf(CALC)});
          const { add } = new WebAssembly.Instance(compiled, { env: { report() {} } }).exports;
          add(1, 2); // @call
        `,
      });
      const driver = await run(app, { breakpoints: [app.at('main.js', 'call')] });
      await driver.stopped();
      const stop = await driver.step('into');
      const line = (await driver.sourceText(stop)).split('\n').indexOf('    i32.mul') + 1;
      const place = { file: stop.file, line };
      await driver.continueTo(place);
      await stopsAt(driver, place);

      const breakpoints = [app.at('main.js', 'call'), place];
      const again = await run(app, { breakpoints });
      for (const next of breakpoints) {
        await stopsAt(again, next);
        await again.resume();
      }
      await stopsAt(await run(app, { breakpoints: [place] }), place);
    });

    it('does not take what it catches for uncaught @slow', async () => {
      const bytes = await bytesOf(`(module
        (import "env" "fail" (func $fail))
        (tag $oops)
        (func $raise throw $oops)
        (func (export "guarded") try call $raise catch $oops end try (block call $fail) catch_all end)
        (func (export "bare") try nop catch_all end call $fail))`);
      const app = project({
        'main.js': `
          let failures = 0;
          function fail() {
            throw new Error('failure ' + ++failures); // @throw
          }
          WebAssembly.instantiate(${bytes}, { env: { fail } }).then(({ instance: { exports } }) =>
            setTimeout(() => (exports.guarded(), exports.bare())));
        `,
      });
      const driver = await run(app, { exceptions: 'uncaught' });
      await stopsAt(driver, app.at('main.js', 'throw'));
      assert.equal(await driver.evaluate('failures'), '2');
    });

    it('is paused in @slow', async () => {
      const driver = await run(await calculator('spin();'));
      await driver.logged(/spinning/);
      await driver.pause();
      // The pause can come before the import has returned.
      if ((await driver.stopped()).name !== '$spin') await driver.step('out');
      assert.match(await instructionAt(driver, driver.stop), /^\$spin: (loop|br) /);
    });
  });

  it('that is compiled but not yet run costs a step no line @slow', async () => {
    const app = project({
      'main.js': `
        const compiled = new WebAssembly.Module(${await bytesOf(CALC)}); // @compile
        const instance = new WebAssembly.Instance(compiled, { env: { report() {} } }); // @instantiate
        instance.exports.add(1, 2); // @call
      `,
    });
    const first = await new Driver().debug(app, 'main.js', { breakpoints: [app.at('main.js', 'call')] });
    await first.stopped();
    const { file, line } = await first.step('into');
    const breakpoints = [app.at('main.js', 'compile'), { file, line }];
    const driver = await new Driver().debug(app, 'main.js', { breakpoints });
    await driver.stopped();
    for (const mark of ['instantiate', 'call']) assertAt(await driver.step('over'), app.at('main.js', mark));
  });

  it("of Node's own is neither listed nor stepped into @slow", async () => {
    const app = project({
      'main.mjs': `
        import { createServer } from 'node:http';
        const server = createServer((_, response) => response.end('hi'));
        await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
        const url = 'http://127.0.0.1:' + server.address().port;
        const response = await fetch(url);
        const text = await response.text(); // @text
        process.exit(); // @end
      `,
    });
    const driver = await new Driver().debug(app, 'main.mjs', { breakpoints: [app.at('main.mjs', 'text')] });
    await driver.stopped();
    assertAt(await driver.step('into'), app.at('main.mjs', 'end'));
    assert.deepEqual(await driver.loadedSources(), [app.path('main.mjs')]);
  });
});

describe('The memory of WebAssembly', () => {
  it('is read as bytes', async () => {
    const app = await calculator(TWO_SUMS);
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints: [app.at('main.js', 'first')] });
    await driver.stopped();
    await driver.step('into');
    const { memoryReference } = (await driver.children((await driver.scopes()).at(-1))).$memory;
    const { data } = await driver.request('readMemory', { memoryReference, offset: 1, count: 4 });
    assert.equal(Buffer.from(data, 'base64').toString(), 'ello');
  });
});
