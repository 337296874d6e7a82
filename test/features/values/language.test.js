const assert = require('node:assert/strict');
const { DapDriver, debuggedOnBothRuntimes, project, stopsAt, throughBothHeads } = require('../../support');

/** Asserts what each input gives, in turn. A pattern stands for an error. */
async function assertResults(driver, pairs, context = 'repl', frame = undefined) {
  for (const [input, expected] of pairs) {
    const result = driver.evaluate(input, frame, context);
    if (expected instanceof RegExp) await assert.rejects(result, { message: expected }, input);
    else assert.equal(await result, expected, input);
  }
}

const TYPED = {
  'src/lib.ts': 'export const slow = () => new Promise(() => {});\nexport const rates = { vat: 2 };',
  'src/main.ts': `
    import { rates, slow } from './lib';
    interface Row { n?: number }
    const same = <T>(value: T): T => value;
    function visit(row: Row) {
      same([rates, slow]); // @log
      same(row); // @stop
      try { throw new Error(String(row.n)); } catch {} // @throw
    }
    for (const n of [1, 2, 3]) visit({ n });
  `,
};

describe('The language of the file', () => {
  const BUILDS = {
    'built by tsc': (app) => app.tsc(),
    'minified @slow': (app) => app.esbuild({ minify: true }),
  };
  for (const [name, build] of Object.entries(BUILDS))
    it(`is TypeScript wherever code is typed, ${name}`, async () => {
      const app = build(project(TYPED));
      const driver = await new DapDriver().debug(app, 'dist/main.js', {
        breakpoints: [
          app.at('src/main.ts', 'log', {
            logMessage: '{row.n! * 10} {same<Row>(row).n} {const m: number = row.n!; m + 1}',
          }),
          app.at('src/main.ts', 'stop', { condition: '(row as any).n! === 2' }),
        ],
      });
      await stopsAt(driver, app.at('src/main.ts', 'stop'));
      const pairs = [
        ['row.n! + 1', '3'],
        ['(row as any).n', '2'],
        ['same<number>(5)', '5'],
        ['(<Row>row).n! < 3', 'true'],
        ['{ n: row.n satisfies unknown }', '{ n: 2 }'],
        ['[row].map((each: Row): number => each.n!)', '[ 2 ]'],
        ['return { n: row.n! };', '{ n: 2 }'],
        ['row.n +* 1', /SyntaxError/],
        ['rates.vat()', /TypeError: rates\.vat is not a function/],
        ['await slow()', /^slow\(\) is still pending/],
      ];
      await assertResults(driver, pairs);
      await assertResults(driver, pairs, 'watch');
      await assertResults(driver, pairs.slice(0, 3), 'hover');
      await assertResults(driver, [
        ['enum Size { S, M }; const size: Size = Size.M', 'undefined'],
        ['Size[size]', '"M"'],
      ]);
      assert.equal((await driver.complete('row!'))[0], 'n');
      const filterOptions = [{ filterId: 'all', condition: "(error as Error).message! === '3'" }];
      await driver.request('setExceptionBreakpoints', { filters: [], filterOptions });
      await driver.resume();
      await stopsAt(driver, app.at('src/main.ts', 'throw'));
      assert.equal(await driver.evaluate('row.n'), '3');
      await driver.resume();
      await driver.finished();
      assert.equal(driver.output(), '10 1 2\n20 2 3\n30 3 4\n');
    });
});

const SHOP = `
  const unused = 'of the file';
  const hidden = 'of the file';
  class Cart { #secret = 1; total = 3; add() {} }
  function outer() {
    const hidden = 'of outer';
    const mine = 'of outer';
    return (function inner(list, cart, basket) {
      debugger;
      return list.length + cart.total + basket.size;
    })([1, 2, 3], new Cart(), { size: 1, 'two words': 2 });
  }
  outer();
  debugger;
`;

throughBothHeads('At a stop', (Driver) =>
  debuggedOnBothRuntimes(Driver, (start) => {
    it(`a declaration lasts until the program resumes${Driver === DapDriver ? '' : ' @slow'}`, async () => {
      const driver = await start(project({ 'main.js': SHOP }));
      await driver.stopped();
      await assertResults(driver, [
        ['const odd = list.filter((n) => n % 2)', 'undefined'],
        ['odd.length', '2'],
        [
          'let { total, more = 1 } = cart, none; var old = twice(total); function twice(n) { return 2 * n; }',
          'undefined',
        ],
        ['class Box { size = ++more }', 'undefined'],
        ['[total, new Box().size, more, none, old, twice(4)].join()', '"3,2,2,,6,8"'],
        ['const odd = await 7; odd', '7'],
        ['const list = 0, mine = 1; list + mine', '1'],
        ['({ k: await 2 }).k', '2'],
      ]);
      if (Driver === DapDriver) {
        await assertResults(
          driver,
          [
            ['{ k: await 2 }', '{ k: 2 }'],
            ['odd()', /TypeError: odd is not a function/],
            ['odd + list', '7'],
          ],
          'watch',
        );
        await assertResults(driver, [['list', '[ 1, 2, 3 ]']], 'hover');
        await assertResults(driver, [['[odd, mine]', '[ 7, "of outer" ]']], 'repl', driver.stop.frames[1]);
      }
      await driver.resume();
      await driver.stopped();
      assert.equal(
        await driver.evaluate('typeof odd + typeof twice + typeof old'),
        '"undefinedundefinedundefined"',
      );
    });
  }),
);

describe('At a stop in Node', () => {
  for (const file of ['main.js', 'main.mjs'])
    it(`a function sees the unused names of ${file}, while that runs @slow`, async () => {
      const driver = await new DapDriver().debug(project({ [file]: SHOP }), file);
      await driver.stopped();
      for (const context of ['repl', 'watch', 'hover'])
        await assertResults(
          driver,
          [
            ['unused', '"of the file"'],
            ['hidden', /ReferenceError/],
            ['nowhere', /ReferenceError/],
          ],
          context,
        );
      await assertResults(driver, [
        ['await import("node:os")', /^import\("node:os"\) is still pending/],
        ['require.nothing()', /TypeError: require\.nothing is not/],
      ]);
      if (file === 'main.mjs')
        await assertResults(driver, [['import.meta.url.split("/").at(-1)', '"main.mjs"']]);
      else
        await assertResults(driver, [
          ['__filename === module.filename', 'true'],
          ['unused = 1', /can only be set in the frame of its file/],
        ]);
    });

  it('completion offers the nearest names first, and all that can be typed', async () => {
    const driver = await new DapDriver().debug(project({ 'main.js': SHOP }), 'main.js');
    await driver.stopped();
    /** The inputs that the offers make of `text`, in an editor's order. */
    const completed = async (text) => {
      const { targets } = await driver.request('completions', {
        text,
        column: text.length + 1,
        frameId: driver.stop.id,
      });
      return targets
        .toSorted((a, b) => (a.sortText < b.sortText ? -1 : 1))
        .map(
          ({ label, text: inserted = label, start = text.search(/[\w$]*$/) + 1 }) =>
            text.slice(0, start - 1) + inserted,
        );
    };
    assert.deepEqual((await completed('cart.')).slice(0, 4), [
      'cart.total',
      'cart.#secret',
      'cart.constructor',
      'cart.add',
    ]);
    assert.deepEqual((await completed('basket.')).slice(0, 2), ['basket.size', 'basket["two words"]']);
    await driver.evaluate('const earlier = 1');
    for (const [text, whole] of [
      ['cart.#s', 'cart.#secret'],
      ['basket?.tw', 'basket?.["two words"]'],
      ["basket['two w", 'basket["two words"]'],
      ['const fresh = 1; fres', 'const fresh = 1; fresh'],
      ['list.map((piece) => 1 + pie', 'list.map((piece) => 1 + piece'],
      ['earl', 'earlier'],
    ])
      assert.deepEqual(await completed(text), [whole]);
    assert.equal(await driver.evaluate('cart.#secret'), '1');
    await driver.step('over');
    await driver.step('out');
    assert.deepEqual(await completed('$returnVal'), ['$returnValue']);
  });
});

describe('A log message', () => {
  it('runs statements, leaves other braces alone, and refuses await with the reason @slow', async () => {
    const app = project({ 'main.js': 'const x = 2;\nx; // @a\nx; // @b\nx; // @c' });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [
        app.at('main.js', 'a', {
          logMessage:
            "{if (x > 1) { 'big' } else { 'small' }} {let y = x; y++; return y} {a: 1} {} {two words}",
        }),
        app.at('main.js', 'b', { logMessage: '{await x}' }),
        app.at('main.js', 'c', { condition: 'await x' }),
      ],
    });
    await driver.finished();
    assert.equal(driver.output('stdout'), 'big 3 {a: 1} {} {two words}\n');
    const [a, ...refused] = driver.inbox.all.findLast(({ command }) => command === 'setBreakpoints').body
      .breakpoints;
    assert.doesNotMatch(a.message ?? '', /cannot/);
    assert.deepEqual(
      refused.map(({ verified, message }) => [verified, /await cannot be used here/.test(message)]),
      [
        [false, true],
        [false, true],
      ],
    );
  });
});
