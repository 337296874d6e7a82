const assert = require('node:assert/strict');
const {
  assertAt,
  assertTexts,
  DapDriver,
  needsBrowser,
  project,
  quickIf,
  stopsAt,
  throughBothHeads,
  variablesOf,
  STARTERS,
} = require('../../support');

const VALUES = `
  (function () {
    let looks = 0;
    class Account { #pin = 7; owner = 'Ada'; get balance() { looks++; return this.#pin * 2; } }
    const big = 2n ** 64n, zero = -0, nan = NaN, symbol = Symbol('s'), long = 'x'.repeat(50000), none = null, half = '\\ud83d';
    const holes = [1, , , 4], bytes = new Uint8Array([1, 2, 3]), map = new Map([['k', { v: 1 }]]), set = new Set(['a']);
    const key = { id: 1 }, weak = new WeakMap([[key, 2]]), promise = Promise.resolve(5), pending = new Promise(() => {});
    const proxy = new Proxy({ a: 1 }, { get() { looks++; }, ownKeys() { looks++; return []; }, getPrototypeOf() { looks++; return null; } });
    const error = new RangeError('bad'), date = new Date(0), account = new Account();
    const odd = { [symbol]: 1, 'a b': 2, get lazy() { return ++looks; } }, cycle = { n: 255 };
    cycle.self = cycle;
    function add(a, b) { return a + b; } // @add
    debugger;
    console.log('after', cycle.n, zero, bytes[1], [looks, big, nan, long, none, half, holes, map, set, weak, promise, pending, proxy, error, date, account, odd, add].length);
  })();
`;

const HUGE = `
  (function () {
    const bytes = new Uint8Array(10_000_000).fill(7), list = new Array(2_000_000).fill(1), map = new Map(), wide = {};
    for (let index = 0; index < 200_000; index++) map.set(index, -index);
    for (let index = 0; index < 5000; index++) wide['k' + index] = index;
    debugger;
    console.log('after', bytes.length, list.length, map.size, wide.k0);
  })();
`;

for (const [runtime, run] of Object.entries(STARTERS)) {
  const stopIn = async (driver, code) => {
    const app = project({ 'main.js': code });
    await (await run(driver, app)).stopped();
    return { app, driver, variables: await variablesOf(driver) };
  };

  throughBothHeads(quickIf(runtime === 'Node', `Values in ${runtime}`), (Driver) => {
    if (runtime === 'Chrome') before(needsBrowser);

    it('have previews and children, and looking runs no getter and no trap', async () => {
      const { app, driver, variables } = await stopIn(new Driver(), VALUES);
      assertTexts(variables, {
        big: '18446744073709551616n',
        zero: '-0',
        nan: 'NaN',
        symbol: 'Symbol(s)',
        none: 'null',
        half: '"\\ud83d"',
        holes: '[ 1, <2 empty>, 4 ]',
        bytes: 'Uint8Array(3) [ 1, 2, 3 ]',
        map: 'Map(1) { "k" => { v: 1 } }',
        set: 'Set(1) { "a" }',
        weak: 'WeakMap { { id: 1 } => 2 }',
        promise: 'Promise { <fulfilled> 5 }',
        pending: 'Promise { <pending> }',
      });
      assert.match(variables.long.text, /^"x{10000}…" \(50000 characters\)$/);
      assert.match(variables.error.text, /^RangeError: bad/);
      assert.equal(variables.date.text, '1970-01-01T00:00:00.000Z');
      const children = {};
      for (const [name, value] of Object.entries(variables))
        if (value.reference) children[name] = await driver.children(value);
      assertTexts(children.holes, { 0: '1', 1: undefined, 3: '4', length: '4' });
      assertTexts(await driver.children(children.map[0]), { key: '"k"', value: '{ v: 1 }' });
      assertTexts(children.set, { 0: '"a"' });
      assertTexts(children.proxy, { '[[Target]]': '{ a: 1 }' });
      assertTexts(children.promise, { '[[PromiseResult]]': '5' });
      assertTexts(children.account, { '#pin': '7', owner: '"Ada"', balance: '(…)' });
      assertTexts(children.odd, { 'Symbol(s)': '1', 'a b': '2', lazy: '(…)' });
      assertTexts(await driver.children(children.cycle.self), { n: '255' });
      assert.ok(
        children.add['[[FunctionLocation]]'].text.startsWith(
          `${app.path('main.js')}:${app.at('main.js', 'add').line}:`,
        ),
      );
      assert.match(Object.values(await driver.children(children.weak['[[Entries]]']))[0].text, /=> 2/);
      assert.ok((await driver.complete('account')).includes('balance'));
      assert.deepEqual(await driver.complete('account.balance'), []);
      assert.equal(await driver.evaluate('looks'), '0');
      assertTexts(await driver.children(children.account.balance), { balance: '14' });
    });

    it('come in ranges when there are millions', async () => {
      const { driver, variables } = await stopIn(new Driver(), HUGE);
      assert.equal(variables.bytes.text, 'Uint8Array(10000000) [ 7, 7, 7, 7, 7, … ]');
      for (const [name, last, text] of [
        ['bytes', '9999999', '7'],
        ['list', '1999999', '1'],
        ['map', '199999', '199999 => -199999'],
        ['wide', 'k4999', '4999'],
      ]) {
        let level = await driver.children(variables[name]);
        while (!level[last]) {
          assert.ok(Object.keys(level).length < 120);
          level = await driver.children(level[Object.keys(level).findLast((key) => key.includes('…'))]);
        }
        assert.equal(level[last].text, text);
      }
      await driver.resume();
      await driver.logged(/after/);
    });

    it('are profiled, dumped and found by class', async () => {
      const app = project({
        'src/main.ts': `
          class Part {}
          class Wheel extends Part {}
          const parts = [new Part(), new Wheel()];
          function hottest(): number { // @hot
            let sum = 0;
            for (let n = 0; n < 3e7; n++) sum += n % parts.length;
            return sum;
          }
          debugger;
          console.log(hottest(), hottest());
          debugger;
        `,
      }).esbuild({ outfile: 'main.js', minifyIdentifiers: true });
      const driver = await run(new Driver(), app);
      await driver.stopped();
      await driver.evaluate('.profile start');
      await driver.resume();
      await driver.stopped();
      await assert.rejects(driver.evaluate('.profile stop no/such/folder'), /ENOENT/);
      assert.match(await driver.evaluate('.profile stop cpu.json'), /ms {2}hottest \(.*main\.ts:4:/);
      assert.ok(
        JSON.parse(app.read('cpu.json')).nodes.some(
          ({ callFrame }) => callFrame.functionName === 'hottest' && callFrame.url.endsWith('main.ts'),
        ),
      );
      assert.match(await driver.evaluate('.instances Part'), /2 instances of Part/);
      await driver.evaluate('.heap heap.json');
      assert.ok(JSON.parse(app.read('heap.json')).snapshot.node_count > 100);
      await driver.logged(/Heap snapshot: 100%/);
    });
  });

  describe(quickIf(runtime === 'Node', `DAP requests in ${runtime}`), () => {
    if (runtime === 'Chrome') before(needsBrowser);

    it('name, format, copy and set values', async () => {
      const { app, driver, variables } = await stopIn(new DapDriver(), VALUES);
      const { reference: local } = (await driver.scopes())[0];
      const frameId = driver.stop.id;
      assert.equal((await driver.children(variables.odd))['a b'].evaluateName, 'odd["a b"]');
      assert.equal(
        await driver.evaluate(
          (await driver.children((await driver.children(variables.map))[0])).value.evaluateName,
        ),
        '{ v: 1 }',
      );
      assertTexts(await driver.children(variables.cycle, { format: { hex: true } }), { n: '0xff' });
      assert.deepEqual(JSON.parse(await driver.evaluate('cycle', undefined, 'clipboard')), {
        n: 255,
        self: '[Circular]',
      });
      assert.equal((await driver.evaluate('long', undefined, 'clipboard')).length, 50000);
      assert.equal(
        (await driver.request('locations', { locationReference: variables.add.valueLocationReference })).line,
        app.at('main.js', 'add').line,
      );

      assert.equal(
        (
          await driver.request('setVariable', {
            variablesReference: local,
            name: 'looks',
            value: 'cycle.n + 1',
          })
        ).value,
        '256',
      );
      assertTexts(await variablesOf(driver), { looks: '256' });
      await driver.request('setExpression', { expression: 'looks', value: '3', frameId });
      assertTexts(await variablesOf(driver), { looks: '3' });
      await driver.request('setVariable', {
        variablesReference: variables.cycle.reference,
        name: 'n',
        value: 'looks',
      });
      await assert.rejects(
        driver.request('setVariable', {
          variablesReference: variables.cycle.reference,
          name: 'n',
          value: 'nope',
        }),
        /nope is not defined/,
      );

      const { memoryReference } = variables.bytes;
      assert.equal(
        (await driver.request('writeMemory', { memoryReference, offset: 1, data: btoa('\x09') }))
          .bytesWritten,
        1,
      );
      await assert.rejects(
        driver.request('writeMemory', { memoryReference, offset: 2, data: btoa('ab') }),
        /do not fit/,
      );
      assert.deepEqual(await driver.request('readMemory', { memoryReference, offset: 1, count: 4 }), {
        address: '0x1',
        data: btoa('\x09\x03'),
        unreadableBytes: 2,
      });
      await driver.resume();
      await driver.logged(/^after 3 -0 9 /);
    });

    it('page collections for an editor that can', async () => {
      const { driver, variables } = await stopIn(new DapDriver({ supportsVariablePaging: true }), HUGE);
      assert.equal(variables.list.indexedVariables, 2_000_000);
      assert.deepEqual(
        Object.keys(await driver.children(variables.list, { filter: 'indexed', start: 1_999_998, count: 5 })),
        ['1999998', '1999999'],
      );
      assert.deepEqual(Object.keys(await driver.children(variables.list, { filter: 'named' })), [
        'length',
        '[[Prototype]]',
      ]);
    });

    it('give up on an endless watch, and refuse a hover with side effects @slow', async () => {
      const { driver } = await stopIn(new DapDriver(), VALUES);
      await assert.rejects(driver.evaluate('cycle.n++', undefined, 'hover'), /side-effect/);
      await assert.rejects(driver.evaluate('(() => { for (;;); })()', null, 'watch'), /was stopped/);
      await assert.rejects(driver.evaluate('(() => { for (;;); })()', undefined, 'watch'), /was stopped/);
      assert.equal(await driver.evaluate('cycle.n'), '255');
    });

    const LOOP = `
      function twice(n) {
        return n * 2; // @twice
      }
      const plus = (a, b) => a + b; // @plus
      for (let n = 1; n <= 10; n++) {
        globalThis.sum = plus(twice(n), twice(1)); // @loop
      }
      console.log('done');
    `;
    const loop = async (rules, options) => {
      const app = project({ 'main.js': LOOP });
      return {
        app,
        driver: await run(new DapDriver(), app, {
          breakpoints: rules && [app.at('main.js', 'loop', rules)],
          ...options,
        }),
      };
    };

    it('combine a condition, a hit count and a log message, without a pause', async () => {
      const { driver } = await loop({
        condition: 'n % 2 === 0',
        hitCondition: '>= 4',
        logMessage: '100% `${n}` "{ {a: n}.a }" %s {nope} {',
      });
      await driver.logged(/done/);
      const line = (n) => `100% \`$${n}\` "${n}" %s <ReferenceError: nope is not defined> {\n`;
      assert.equal(driver.output('stdout'), `${line(8)}${line(10)}done\n`);
    });

    it('count hits', async () => {
      const { driver } = await loop({ hitCondition: '%4' });
      for (const n of ['4', '8']) {
        await driver.stopped();
        assert.equal(await driver.evaluate('n'), n);
        await driver.resume();
      }
      await driver.logged(/done/);
    });

    for (const [rules, report] of [
      [{ condition: 'n.a.b' }, /threw TypeError/g],
      [{ condition: 'n) || (1' }, /not a valid expression/g],
      [{ hitCondition: 'often' }, /hit condition "often" is not valid/g],
    ]) {
      it(`report ${JSON.stringify(rules)} once, and do not stop @slow`, async () => {
        const { driver } = await loop(rules);
        await Promise.all([driver.logged(/done/), driver.logged(new RegExp(report.source))]);
        assert.equal(driver.output('console').match(report).length, 1);
      });
    }

    it('stop in a function that is named before its script loads', async () => {
      const { app, driver } = await loop(undefined, { functions: ['plus'] });
      assert.equal((await stopsAt(driver, app.at('main.js', 'plus'))).reason, 'function breakpoint');
    });

    it('stop in a method by its written name in minified code, and report the progress of a snapshot @slow', async () => {
      const app = project({
        'src/main.ts': `
          class Cart { total() { return 1; } }
          class Bill {
            total() {
              return 2; // @bill
            }
          }
          console.log(new Cart().total(), new Bill().total(), new Bill());
        `,
      }).esbuild({ outfile: 'main.js', minify: true });
      const driver = await run(new DapDriver({ supportsProgressReporting: true }), app, {
        functions: ['Bill.total'],
      });
      await stopsAt(driver, app.at('src/main.ts', 'bill'));
      await driver.evaluate('.heap heap.json');
      assert.deepEqual(
        [
          driver.events('progressStart').length,
          driver.events('progressUpdate').at(-1).percentage,
          driver.events('progressEnd').length,
        ],
        [1, 100, 1],
      );
    });

    it('list break locations and calls, step into one, restart it, and page the stack', async () => {
      const { app, driver } = await loop({});
      const { id: frameId, threadId, source, line } = await driver.stopped();
      const columns = (await driver.request('breakpointLocations', { source, line })).breakpoints.map(
        ({ column }) => column,
      );
      assert.deepEqual(columns, [3, 20, 25, 35]);
      const { targets } = await driver.request('stepInTargets', { frameId });
      assert.deepEqual(
        targets.map(({ label }) => label),
        ['plus(…)', 'twice(…)', 'twice(…)'],
      );
      await driver.request('stepIn', { threadId, targetId: targets[0].id });
      const inside = await stopsAt(driver, app.at('main.js', 'plus'));
      await driver.request('restartFrame', { frameId: inside.id });
      assert.equal((await stopsAt(driver, app.at('main.js', 'plus'))).reason, 'restart');
      const { stackFrames, totalFrames } = await driver.request('stackTrace', {
        threadId,
        startFrame: 1,
        levels: 1,
      });
      assert.deepEqual(
        [stackFrames.map((frame) => frame.line), totalFrames],
        [[line], driver.stop.frames.length],
      );
    });

    it('label asynchronous callers', async () => {
      const app = project({
        'main.js': 'function later() {\n  setTimeout(() => { debugger; }); // @timer\n}\nlater();',
      });
      const { frames } = await (await run(new DapDriver(), app)).stopped();
      const label = frames.findIndex(({ hint }) => hint === 'label');
      assert.match(frames[label].name, /Timeout/);
      assertAt(frames[label + 1], app.at('main.js', 'timer'));
    });

    it('filter exceptions by a condition, and tell their causes at original positions', async () => {
      const app = project({
        'src/main.ts':
          "type A = 1;\ndebugger;\nfor (const code of [1, 2]) {\n  try { throw new TypeError(`no ${code}`, { cause: new Error('root') }); } catch {} // @throw\n}",
      }).esbuild({ outfile: 'main.js' });
      const driver = await run(new DapDriver(), app);
      const { threadId } = await driver.stopped();
      await driver.request('setExceptionBreakpoints', {
        filters: [],
        filterOptions: [{ filterId: 'all', condition: 'error.message === "no 2"' }],
      });
      await driver.resume();
      await stopsAt(driver, app.at('src/main.ts', 'throw'));
      const { exceptionId, breakMode, details } = await driver.request('exceptionInfo', { threadId });
      assert.deepEqual(
        [exceptionId, breakMode, details.message, details.innerException[0].message],
        ['TypeError', 'always', 'no 2', 'root'],
      );
      assert.ok(details.stackTrace.includes(`${app.path('src/main.ts')}:4:`), details.stackTrace);
    });

    it('watch a property, leave the program as it was, and restore it', async () => {
      const { app, driver, variables } = await stopIn(
        new DapDriver(),
        `
        (function () {
          const cart = { "to'tal": 1, other: 0 }, frozen = Object.freeze({ n: 1 }), heir = Object.create(cart);
          debugger;
          heir["to'tal"] = 9;
          cart["to'tal"] += 1; // @write
          console.log(JSON.stringify([cart, heir, frozen])); // @next
          cart["to'tal"] = 3;
          console.log('restored', JSON.stringify(Object.getOwnPropertyDescriptor(cart, "to'tal")));
        })();
      `,
      );
      const info = (variablesReference, name) =>
        driver.request('dataBreakpointInfo', { variablesReference, name });
      assert.deepEqual(await info(variables.frozen.reference, 'n'), {
        dataId: null,
        description:
          'frozen.n cannot be watched: it is not configurable (it is built in, or the object is frozen or sealed).',
      });
      assert.match(
        (await info((await driver.scopes())[0].reference, 'cart')).description,
        /it is a variable/,
      );
      const { dataId } = await info(variables.cart.reference, "to'tal");
      await driver.request('setDataBreakpoints', { breakpoints: [{ dataId, accessType: 'write' }] });
      await driver.resume();
      const stop = await stopsAt(driver, app.at('main.js', 'write'));
      assert.deepEqual(
        [stop.reason, stop.description],
        ['data breakpoint', `cart["to'tal"] changed from 1 to 2`],
      );
      assertTexts(await driver.children((await variablesOf(driver)).cart), { "to'tal": '2' });
      assertAt(await driver.step('over'), app.at('main.js', 'next'));
      await driver.step('over');
      await driver.request('setDataBreakpoints', { breakpoints: [] });
      await driver.resume();
      await driver.logged(/^\[{"to'tal":2,"other":0},{"to'tal":9},{"n":1}\]/);
      await driver.logged(/restored {"value":3,"writable":true,"enumerable":true,"configurable":true}/);
    });
  });
}
