// How values read: in the variables, in the REPL, on hover, in a logpoint and on the clipboard.
const assert = require('node:assert/strict');
const { inspect } = require('node:util');
const {
  assertTexts,
  DapDriver,
  needsBrowser,
  project,
  quickIf,
  textsOf,
  throughBothHeads,
  variablesOf,
  STARTERS,
} = require('../../support');

const ORDER = {
  id: 17,
  customer: { name: 'Ada Lovelace', address: { city: 'London', zip: null } },
  items: [
    { sku: 'A-1', price: 9.5, description: 'A rather ordinary thing' },
    { sku: 'B-22', price: 120, description: 'Another' },
  ],
};

const EVERYDAY = `
  (function () {
    let looks = 0;
    const custom = Symbol.for('nodejs.util.inspect.custom');
    class Money { #cents = 1250; [custom]() { return 'EUR ' + (this.#cents / 100).toFixed(2); } }
    class Counted { n = 1; toString() { looks++; return 'counted'; } }
    class Endless { n = 1; toString() { for (;;); } }
    class Sneaky extends URL { get href() { looks++; return ''; } }
    const money = new Money(), point = { x: 1, toString() { return '(' + this.x + ')'; } }, counted = new Counted(), endless = [new Endless(), new Endless()];
    const url = new URL('https://example.com/a?b=1&b=2'), params = url.searchParams, sneaky = new Sneaky('https://example.com/');
    const headers = new Headers({ accept: 'text/html' }), request = new Request('https://example.com/', { headers }), response = new Response(null, { status: 404 });
    const form = new FormData(), date = new Date(1700000000123), text = new TextEncoder().encode('hé'), bytes = new Uint8Array([0, 255]).buffer;
    form.append('name', 'Ada');
    const records = [{ id: 1 }, { id: 2 }], weak = new WeakRef(records[0]), order = ${JSON.stringify(ORDER)};
    const traps = { get(target, key) { looks++; return target[key]; }, ownKeys(target) { looks++; return Reflect.ownKeys(target); }, getOwnPropertyDescriptor(target, key) { looks++; return Reflect.getOwnPropertyDescriptor(target, key); } };
    const state = new Proxy({ count: 1, list: new Proxy([{ a: 1 }], traps) }, traps);
    const error = Object.assign(new TypeError('bad', { cause: new Error('root') }), { code: 'E_BAD' }), cycle = {};
    const defaults = function (a = Math.max(1), b = ')') {}, arrow = async (a = (1)) => a, lazy = { get total() { return ++looks; } };
    cycle.self = cycle;
    debugger;
  })();
`;

const SHADOWS = `
  function outer(name) { // @outer
    const box = { n: 'outer box' }; // @box
    {
      const name = 'inner', box = { n: 'inner box' }; // @inner
      debugger;
    }
    return name + box.n; // @return
  }
  function idle(name) { return name; } // @idle
  function caller(name) { return outer('outer') + name; } // @caller
  console.log('got', caller('!'), idle.length);
`;

for (const [runtime, run] of Object.entries(STARTERS)) {
  const stopIn = async (driver, app) => {
    await (await run(driver, app)).stopped();
    return { app, driver, variables: await variablesOf(driver) };
  };

  throughBothHeads(quickIf(runtime === 'Node', `Everyday values in ${runtime}`), (Driver) => {
    if (runtime === 'Chrome') before(needsBrowser);

    it('show what they mean, and looking changes nothing', async () => {
      const { driver, variables } = await stopIn(new Driver(), project({ 'main.js': EVERYDAY }));
      assertTexts(variables, {
        money: 'EUR 12.50',
        point: '(1)',
        counted: 'Counted { n: 1 }',
        endless: '[ Endless { n: 1 }, Endless { n: 1 } ]',
        url: 'URL https://example.com/a?b=1&b=2',
        sneaky: 'Sneaky https://example.com/',
        params: 'URLSearchParams { "b" => "1", "b" => "2" }',
        request:
          'Request { method: "GET", url: "https://example.com/", headers: Headers { "accept" => "text/html" }, bodyUsed: false }',
        response:
          'Response { status: 404, statusText: "", ok: false, url: "", headers: Headers {}, bodyUsed: false }',
        form: 'FormData { "name" => "Ada" }',
        date: '2023-11-14T22:13:20.123Z',
        text: 'Uint8Array(3) [ 104, 195, 169 ] "hé"',
        bytes: 'ArrayBuffer(2) <00 ff>',
        records: '[ { id: 1 }, { id: 2 } ]',
        weak: 'WeakRef { { id: 1 } }',
        state: 'Proxy { count: 1, list: Proxy [ { a: 1 } ] }',
        cycle: '{ self: [Circular] }',
        defaults: "ƒ (a = Math.max(1), b = ')')",
        arrow: 'async (a = (1)) => …',
        this: undefined,
      });
      assertTexts(await driver.children(variables.headers), { accept: '"text/html"' });
      assertTexts(await driver.children(variables.url), { pathname: '"/a"', '#context': undefined });
      assertTexts(await driver.children(variables.state), { count: '1', list: 'Proxy [ { a: 1 } ]' });
      assert.equal(await driver.evaluate('looks'), '0');
      assert.equal(await driver.evaluate('counted'), 'counted');
      assert.equal(await driver.evaluate('records'), '[ { id: 1 }, { id: 2 } ]');
      assert.ok(
        (await driver.evaluate('JSON.stringify(order, null, 2)')).includes(JSON.stringify(ORDER, null, 2)),
      );
    });

    it('return what the user has set', async () => {
      const app = project({
        'main.js': "function f() {\n  debugger;\n  return 1;\n}\nconsole.log('got', f());",
      });
      const { driver } = await stopIn(new Driver(), app);
      while (!(await variablesOf(driver))['Return value']) await driver.step('over');
      await driver.evaluate('$returnValue = $returnValue + 4');
      assertTexts(await variablesOf(driver), { 'Return value': '5' });
      if (Driver === DapDriver) {
        const [{ reference: variablesReference }] = await driver.scopes();
        await driver.request('setVariable', { variablesReference, name: 'Return value', value: '3 + 4' });
      }
      await driver.resume();
      await driver.logged(Driver === DapDriver ? /got 7/ : /got 5/);
    });
  });

  describe(quickIf(runtime === 'Node', `Looking at values in ${runtime}`), () => {
    if (runtime === 'Chrome') before(needsBrowser);
    const asConsoleLog = (value) => inspect(value).replaceAll("'", '"');

    it('prints in the REPL as console.log does, hovers through getters and proxies, and copies whole', async () => {
      const { driver, variables } = await stopIn(new DapDriver(), project({ 'main.js': EVERYDAY }));
      const [hover, copy] = ['hover', 'clipboard'].map(
        (context) => (input) => driver.evaluate(input, undefined, context),
      );
      assert.equal(await driver.evaluate('order'), asConsoleLog(ORDER));
      assert.deepEqual(
        [await hover('lazy.total'), await hover('state.list[0]?.a'), await hover('counted')],
        ['1', '1', 'counted'],
      );
      for (const input of ['records.pop()', 'state.count = 2', 'records[looks++]'])
        await assert.rejects(hover(input), /side-effect/);
      assert.match(
        await copy('error'),
        /^TypeError: bad\n +at [^]*code: "E_BAD",\n +\[cause\]: Error: root\n +at /,
      );
      assert.deepEqual(JSON.parse(await copy('order')), ORDER);
      assert.equal(await copy('url'), 'https://example.com/a?b=1&b=2');
      assert.deepEqual(
        JSON.parse(await copy((await driver.children(variables.state))['[[Target]]'].evaluateName)).count,
        1,
      );
      const popped = await driver.children(await driver.value('records.pop()'));
      assert.deepEqual(
        [await copy(popped.id.evaluateName), await driver.evaluate('records.length')],
        ['2', '1'],
      );
    });

    it('copies what an object keeps out of its own fields', async () => {
      const { driver } = await stopIn(new DapDriver(), project({ 'main.js': 'debugger;' }));
      const copy = async (input) => JSON.parse(await driver.evaluate(input, undefined, 'clipboard'));
      assert.deepEqual(await copy('[new (class { #n = 1; toJSON() { return this.#n; } })()]'), [1]);
      const { href, n } = await copy("new (class extends URL { n = 1; })('https://example.com/')");
      assert.deepEqual([href, n], ['https://example.com/', 1]);
      assert.deepEqual(
        await copy(
          '[new ArrayBuffer(1)].map((bytes) => (structuredClone(bytes, { transfer: [bytes] }), bytes))',
        ),
        [[]],
      );
      if (runtime !== 'Chrome') return;
      assert.deepEqual(await copy("new DOMParser().parseFromString('<p>a</p>', 'text/html').body.children"), [
        '<p>a</p>',
      ]);
      assert.match(await driver.evaluate('location', undefined, 'clipboard'), /"protocol": "http:"/);
    });

    for (const compiled of [false, true]) {
      it(`hovers and copies the variable that is meant, and gives scopes their ranges${compiled ? ', in minified code' : ''} @slow`, async () => {
        const file = compiled ? 'src/main.ts' : 'main.js';
        const app = project({ [file]: SHADOWS });
        if (compiled) app.esbuild({ outfile: 'main.js', minifyIdentifiers: true, minifyWhitespace: true });
        const { driver } = await stopIn(new DapDriver(), app);
        const frameId = driver.stop.id;
        const hover = async (mark, expression) => {
          const { file: path, line } = app.at(file, mark);
          const column = app.read(file).split('\n')[line - 1].lastIndexOf(expression) + 1;
          return (
            await driver.request('evaluate', {
              expression,
              frameId,
              context: 'hover',
              source: { path },
              line,
              column,
            })
          ).result;
        };
        assert.deepEqual(
          [
            await hover('inner', 'name'),
            await hover('outer', 'name'),
            await hover('return', 'box.n'),
            await hover('caller', 'name'),
          ],
          ['"inner"', '"outer"', '"outer box"', '"!"'],
        );
        await assert.rejects(hover('idle', 'name'), /not running/);
        const [block, local] = (await driver.request('scopes', { frameId })).scopes;
        assert.deepEqual(
          [block.line, block.endLine, local.line, local.endLine, local.source.path],
          [3, 6, 1, 8, app.path(file)],
        );
        const hidden = await driver.children({ reference: local.variablesReference });
        assert.equal(await driver.evaluate(hidden.name.evaluateName, undefined, 'clipboard'), 'outer');
        await driver.request('setExpression', {
          expression: hidden.name.evaluateName,
          value: '"new "',
          frameId,
        });
        await driver.resume();
        await driver.logged(/got new outer box!/);
      });
    }

    it('logs values as they were at the hit, and the entries of a table', async () => {
      const app = project({
        'main.js': `
          const order = ${JSON.stringify(ORDER)}, { stringify } = JSON;
          JSON.stringify = (...args) => (console.log('wrapped'), stringify(...args));
          order.items[0].price = 0; // @log
          console.table(new Map([1, 2, 3, 4, 5, 6].map((n) => ['key' + n, n * 11])));
          debugger;
        `,
      });
      const driver = await run(new DapDriver(), app, {
        breakpoints: [app.at('main.js', 'log', { logMessage: 'is {order}' })],
      });
      const logged = await driver.logged(/^is /);
      assert.equal(logged.text.replaceAll("'", '"'), `is ${asConsoleLog(ORDER)}\n`);
      assert.match((await driver.logged(/key1/)).text, /Key +│ Values[^]*key6. +│ 66/);
      assertTexts(await driver.children(await logged.value()), { id: '17' });
      assert.doesNotMatch(driver.output(), /wrapped/);
    });

    it('leaves a constructor intact that is looked into before its super() @slow', async () => {
      const code = `
        class Part extends Object {
          constructor(size, url) {
            debugger;
            super();
            this.self = () => this;
          }
        }
        console.log('made', typeof new Part(2, { toString: () => 'text' }).self());
      `;
      const { driver } = await stopIn(new DapDriver(), project({ 'main.js': code }));
      for (const context of ['hover', 'watch', 'repl'])
        assert.equal(await driver.evaluate('size', undefined, context), '2');
      assert.equal(await driver.evaluate('Math.max(size, 3)'), '3');
      await driver.resume();
      await driver.logged(/made object/);
    });

    it('pages named children', async () => {
      const code =
        "const few = { a: 1, b: 2, c: 3 }, list = [7], wide = Object.fromEntries(Array.from({ length: 3000 }, (_, n) => ['k' + n, n]));\ndebugger;";
      const { driver, variables } = await stopIn(new DapDriver(), project({ 'main.js': code }));
      const names = async (name, page) => Object.keys(await driver.children(variables[name], page));
      assert.deepEqual(await names('few', { filter: 'named', start: 1, count: 2 }), ['b', 'c']);
      assert.deepEqual(await names('wide', { start: 2000, count: 2 }), ['k2000', 'k2001']);
      assert.deepEqual(await names('list', { start: 0, count: 2 }), ['0', 'length']);
      assert.deepEqual(await names('list', { start: 2, count: 2 }), ['[[Prototype]]']);
    });

    it("shows an instance of each of the runtime's global classes without its private fields @slow", async () => {
      const code = `
        const made = {};
        for (const name of Object.getOwnPropertyNames(globalThis).filter((name) => /^[A-Z]/.test(name))) {
          // These would reach out of the page, or keep the program alive.
          if (/Socket|Source|Worker|Channel|Audio|RTC|Notification|Transport|Speech|Presentation/.test(name)) continue;
          for (const args of [[], ['a'], [() => {}], ['gzip'], [{ highWaterMark: 1 }]]) try { made[name] ??= new globalThis[name](...args); } catch {}
        }
        debugger;
      `;
      const { driver, variables } = await stopIn(new DapDriver(), project({ 'main.js': code }));
      const texts = Object.entries(textsOf(await driver.children(variables.made)));
      assert.ok(texts.length > 50);
      assert.deepEqual(
        texts.filter(([, text]) => /Symbol\(|#\w+:/.test(text)),
        [],
      );
    });
  });
}

describe('Looking at values in Node', () => {
  const stopIn = async (code, flags = []) => {
    const driver = await new DapDriver().debug(project({ 'main.js': code }), [...flags, 'main.js']);
    await driver.stopped();
    return driver;
  };

  it("lists the user's variables first, and spells a Buffer", async () => {
    const driver = await stopIn("const data = Buffer.from('hi');\ndebugger;");
    const variables = textsOf(await driver.children((await driver.scopes())[0]));
    assert.deepEqual(Object.entries(variables)[0], ['data', 'Buffer(2) <68 69> "hi"']);
  });

  it("reads Vue's state, and hovers what it computes", async () => {
    const code = `
      const { computed, reactive } = require(${JSON.stringify(require.resolve('vue'))});
      const state = reactive({ count: 2, todos: [{ done: true }] }), twice = computed(() => state.count * 2);
      debugger;
    `;
    const driver = await stopIn(code);
    assertTexts(await variablesOf(driver), { state: 'Proxy { count: 2, todos: [ { done: true } ] }' });
    const hovers = ['state.todos[0].done', 'twice.value'].map((input) =>
      driver.evaluate(input, undefined, 'hover'),
    );
    assert.deepEqual(await Promise.all(hovers), ['true', '4']);
  });

  it('evaluates calls and await where the program forbids eval', async () => {
    const code =
      "const done = Promise.resolve(4);\ndebugger;\nconsole.log('up'); setInterval(() => {}, 1000);";
    const driver = await stopIn(code, ['--disallow-code-generation-from-strings']);
    assert.equal(await driver.evaluate('Math.max(await done)'), '4');
    await driver.resume();
    await driver.logged(/up/);
    assert.equal(await driver.repl('await Promise.resolve(5)'), '5');
    assert.equal(await driver.repl('Math.max(6)'), '6');
  });

  it('lets go of an object that was only offered for a data breakpoint', async () => {
    const driver = await stopIn(
      `
        let box = { n: 1 };
        const weak = new WeakRef(box);
        debugger;
        box = undefined;
        setTimeout(() => { gc(); console.log('left:', weak.deref()); });
      `,
      ['--expose-gc'],
    );
    const { dataId } = await driver.request('dataBreakpointInfo', { name: 'box.n', frameId: driver.stop.id });
    assert.ok(dataId);
    await driver.resume();
    assert.equal((await driver.logged(/left/)).text, 'left: undefined\n');
  });
});
