// Scenarios that run unchanged on Node and in a browser, through both heads.
const assert = require('node:assert/strict');
const { assertAt, assertTexts, project, stopsAt, variablesOf } = require('../support');

const CART = `
  class Cart {
    items = [];
    add(name, price) {
      const item = { name, price }; // @add
      this.items.push(item); // @push
      return this.items.length;
    }
  }
  function fill(cart) {
    for (let index = 1; index <= 3; index++) {
      // @comment
      cart.add('item ' + index, index * 10); // @call
    }
    return cart; // @return
  }
  const cart = fill(new Cart()); // @fill
  console.log('items:', cart.items.length); // @log
`;

/** `run(app, options)` debugs the project's `main.js`, and returns the driver. */
function sharedScenarios(run) {
  const cart = async (marks, more) => {
    const app = project({ 'main.js': CART });
    const at = (mark, rules) => app.at('main.js', mark, rules);
    return { app, at, driver: await run(app, { breakpoints: marks.map((mark) => at(mark, more)) }) };
  };

  it('stops, and shows the stack, the scopes and this', async () => {
    const { at, driver } = await cart(['push']);
    const stop = await stopsAt(driver, at('push'));
    assert.equal(stop.reason, 'breakpoint');
    assert.deepEqual(
      stop.frames.slice(0, 3).map(({ name, line }) => [name, line]),
      [
        ['Cart.add', 5],
        ['fill', 12],
        ['<anonymous>', 16],
      ],
    );
    const variables = await variablesOf(driver);
    assertTexts(variables, {
      name: '"item 1"',
      price: '10',
      item: '{ name: "item 1", price: 10 }',
      this: 'Cart { items: [] }',
    });
    assertTexts(await driver.children(variables.item), { name: '"item 1"', price: '10' });
    assertTexts(await variablesOf(driver, stop.frames[1]), { index: '1' });
  });

  it('evaluates in any frame, and completes', async () => {
    const { driver } = await cart(['push']);
    const { frames } = await driver.stopped();
    assert.equal(await driver.evaluate('[price, price * 2]'), '[ 10, 20 ]');
    assert.equal(await driver.evaluate('index + 1', frames[1]), '2');
    await assert.rejects(driver.evaluate('missing'), /ReferenceError: missing is not defined/);
    for (const name of ['price', 'toString']) assert.ok((await driver.complete('item')).includes(name), name);
    for (const name of ['item', 'Math']) assert.ok((await driver.complete('')).includes(name), name);
  });

  it('steps into, over and out', async () => {
    const { at, driver } = await cart(['fill']);
    await stopsAt(driver, at('fill'));
    await driver.continueTo(at('call'));
    assert.equal((await stopsAt(driver, at('call'))).reason, 'goto');
    assertAt(await driver.step('into'), at('add'));
    assertAt(await driver.step('over'), at('push'));
    const out = await driver.step('out');
    assert.deepEqual([out.reason, out.name], ['step', 'fill']);
    assertTexts(await variablesOf(driver), { 'Return value': driver.hidesReturnValues ? undefined : '1' });
    await driver.resume();
    await driver.logged(/items: 3/);
  });

  it('stops only when the condition holds', async () => {
    const { at, driver } = await cart(['add'], { condition: 'price === 20' });
    await stopsAt(driver, at('add'));
    assert.equal(await driver.evaluate('name'), '"item 2"');
    await driver.resume();
    await driver.logged(/items: 3/);
  });

  it('reports where a breakpoint has landed, and forgets a removed one', async () => {
    const { at, driver } = await cart(['fill']);
    await driver.stopped();
    assert.equal(await driver.landed(await driver.addBreakpoint(at('comment'))), at('call').line);
    await driver.addBreakpoint(at('return'));
    await driver.resume();
    await stopsAt(driver, at('call'));
    await driver.removeBreakpoint(at('comment'));
    await driver.resume();
    await stopsAt(driver, at('return'));
  });

  it('turns breakpoints off and on', async () => {
    const { at, driver } = await cart(['add', 'log']);
    await stopsAt(driver, at('add'));
    await driver.setActive(false);
    await driver.continueTo(at('return'));
    await stopsAt(driver, at('return'));
    await driver.setActive(true);
    await driver.resume();
    await stopsAt(driver, at('log'));
  });

  it('stops on the very first statement, and at a column', async () => {
    const app = project({ 'main.js': 'let n = 1;\nn += 1; n += 10; n += 100;\n' });
    const file = app.path('main.js');
    const driver = await run(app, {
      breakpoints: [
        { file, line: 1 },
        { file, line: 2, column: 9 },
      ],
    });
    await stopsAt(driver, { file, line: 1 });
    await driver.resume();
    assert.equal((await stopsAt(driver, { file, line: 2 })).column, 9);
    assert.equal(await driver.evaluate('n'), '2');
  });

  it('pauses a running program in its own code', async () => {
    const app = project({
      'main.js': "console.log('running');\nsetInterval(function tick() { Math.random(); }, 1);",
    });
    const driver = await run(app);
    await driver.logged(/running/);
    await driver.pause();
    const stop = await driver.stopped();
    assert.deepEqual([stop.reason, stop.file], ['pause', app.path('main.js')]);
  });

  it('pauses a loop that spends its time in a condition, and leaves no stop behind @slow', async () => {
    const app = project({
      'main.js': `
        globalThis.rounds = Infinity;
        setTimeout(() => {
          console.log('running');
          while (rounds > 0) {
            rounds--; // @hot
          }
          console.log('over');
        });
      `,
    });
    const condition = 'new Array(10000).fill(0).some((n) => n)';
    const driver = await run(app, { breakpoints: [app.at('main.js', 'hot', { condition })] });
    await driver.logged(/running/);
    for (const rounds of ['Infinity', 'Infinity', '5']) {
      await driver.pause();
      const stop = await driver.stopped();
      assert.deepEqual([stop.reason, stop.file], ['pause', app.path('main.js')]);
      await driver.evaluate(`rounds = ${rounds}`);
      await driver.resume();
    }
    await driver.logged(/over/);
  });

  it('answers a continue that follows a step and leads into an endless loop @slow', async () => {
    const app = project({
      'main.js': `
        setTimeout(() => {
          globalThis.n = 0; // @first
          while (true) n++;
        });
      `,
    });
    const driver = await run(app, { breakpoints: [app.at('main.js', 'first')] });
    await driver.stopped();
    for (let round = 0; round < 20; round++) {
      await driver.step('over');
      await driver.resume();
      await driver.pause();
      assert.equal((await driver.stopped()).reason, 'pause');
    }
  });

  it('stops on exceptions, with their details', async () => {
    const app = project({
      'main.js': `
        0;
        debugger;
        try { throw new RangeError('caught'); } catch {} // @caught
        try { throw new RangeError('ignored'); } catch {}
        throw new TypeError('fatal', { cause: new Error('root') }); // @uncaught
      `,
    });
    const driver = await run(app);
    await driver.stopped();
    await driver.repl('.catch all');
    await driver.resume();
    const caught = await stopsAt(driver, app.at('main.js', 'caught'));
    assert.deepEqual([caught.reason, caught.description], ['exception', 'RangeError: caught']);
    await driver.repl('.catch uncaught');
    await driver.resume();
    await stopsAt(driver, app.at('main.js', 'uncaught'));
    assert.match(await driver.evaluate('.exception'), /TypeError: fatal[^]*Caused by: Error: root/);
  });

  it('shows the text of a script that is not on disk, and lists the loaded sources', async () => {
    const app = project({ 'main.js': "0;\neval('const inside = 1;\\ndebugger;');" });
    const driver = await run(app);
    const stop = await driver.stopped();
    assert.equal((await driver.sourceText(stop)).split('\n')[stop.line - 1], 'debugger;');
    assert.ok((await driver.loadedSources()).includes(app.path('main.js')));
  });

  it('shows each console call once, with its position and its objects', async () => {
    const app = project({
      'main.js':
        "console.log('%s has %d', 'cart', 3); // @first\nconsole.warn({ deep: { n: 1 } });\ndebugger;",
    });
    const driver = await run(app);
    assertAt(await driver.logged(/^cart has 3/), app.at('main.js', 'first'));
    const object = await driver.logged(/deep/);
    await driver.stopped();
    assertTexts(await driver.children(await object.value()), { deep: '{ n: 1 }' });
    assert.equal(driver.output().match(/cart has 3/g).length, 1);
  });

  it('stops in a function by its name, and on a watched property', async () => {
    const { at, driver } = await cart(['fill']);
    await driver.stopped();
    const [, id] = /Breakpoint (\d+)/.exec(await driver.evaluate('.stop Cart.add if price > 10 hits 2'));
    await driver.resume();
    await stopsAt(driver, at('add'));
    assert.equal(await driver.evaluate('price'), '30');
    await driver.evaluate(`.delete ${id}`);
    await driver.evaluate('.watch this.items read');
    await driver.resume();
    assert.match((await stopsAt(driver, at('push'))).description, /this.items was read: Array\(2\)/);
  });

  it('has a REPL with await, redeclaration, object literals and $_', async () => {
    const driver = await run(project({ 'main.js': "console.log('up'); setInterval(() => {}, 1000);" }));
    await driver.logged(/up/);
    assert.equal(
      await driver.repl('const n = await new Promise((resolve) => setTimeout(resolve, 1, 4)); n'),
      '4',
    );
    assert.equal(await driver.repl('const n = 5; Math.max(n)'), '5');
    assert.equal(
      await driver.repl('class A {}; const { x, y = 2 } = { x: 1 }, [z] = [3]; let u; [A.name, x, y, z, u]'),
      '[ "A", 1, 2, 3, undefined ]',
    );
    assert.equal(await driver.repl('{ a: n, b: 2 }'), '{ a: 5, b: 2 }');
    assert.equal(await driver.repl('$_.a + $_.b'), '7');
    assert.equal(await driver.repl('.5 + 1'), '1.5');
    assert.match(await driver.repl('.help'), /\.why .*\n[^]*\.click SELECTOR/);
    await assert.rejects(driver.repl('.nope'), /no command \.nope/);
    await assert.rejects(driver.repl('.restart'), /not paused/);
  });

  it('stops in a function that the REPL calls, and answers afterwards', async () => {
    const app = project({
      'main.js': `
        globalThis.slow = (n) => {
          for (const start = Date.now(); Date.now() - start < 20; );
          return n * 2; // @return
        };
        console.log('up');
        setInterval(() => {}, 1000);
      `,
    });
    const driver = await run(app, { breakpoints: [app.at('main.js', 'return')] });
    await driver.logged(/up/);
    for (const input of ['slow(21)', 'const n = slow(21); n']) {
      const answer = driver.repl(input);
      await stopsAt(driver, app.at('main.js', 'return'));
      await driver.resume();
      assert.equal(await answer, '42');
    }
  });

  it('answers await at a stop from the state of the promise @slow', async () => {
    const app = project({
      'main.js': `
        let fail;
        const done = Promise.resolve({ n: 7 }), never = new Promise(() => {}), failed = new Promise((_, reject) => (fail = reject));
        failed.catch(() => {});
        fail(new Error('no'));
        debugger;
      `,
    });
    const driver = await run(app);
    await driver.stopped();
    assert.equal(await driver.evaluate('(await done).n + await 1'), '8');
    await assert.rejects(driver.evaluate('await never'), /never is still pending/);
    await assert.rejects(driver.evaluate('false && await fail()'), /not in a branch/);
    await assert.rejects(driver.evaluate('await failed'), /Error: no/);
  });

  it('refuses a value from an earlier stop', async () => {
    const { driver } = await cart(['push']);
    await driver.stopped();
    const { item } = await variablesOf(driver);
    await driver.resume();
    await driver.stopped();
    await variablesOf(driver);
    await assert.rejects(driver.children(item), /no longer valid/);
  });
}

module.exports = { sharedScenarios };
