const assert = require('node:assert/strict');
const {
  DapDriver,
  debuggedOnBothRuntimes,
  project,
  stopsAt,
  textsOf,
  throughBothHeads,
  variablesOf,
} = require('../../support');
const { indium } = require('../../support/terminal');

async function move(driver, command) {
  if (command.startsWith('.')) await driver.evaluate(command);
  else await driver.request(command, { threadId: driver.stop.threadId });
  return driver.stopped();
}

/** Runs inputs at the prompt of a recorded program. A stop is given as its line. */
async function recorded(app, inputs, args = ['node', 'main.js']) {
  const { events, code } = await indium(app, ['debug', '--record', '--json', '--', ...args], {
    input: inputs.join('\n'),
  });
  const said = events
    .filter(({ event }) => event !== 'output')
    .map((event) => event.line ?? event.text ?? event.message ?? event.code);
  const printed = (stream) =>
    events
      .filter((event) => event.stream === stream)
      .map(({ text }) => text)
      .join('');
  return { said, events, code, printed };
}

const CART = {
  'main.js': `
    function fill(cart) {
      let total = 0; // @start
      cart.items.push('a'); // @first
      total += 5; // @second
      console.log('filled', cart.items.length); // @log
      return total; // @end
    }
    globalThis.result = fill({ items: [] });`,
};

throughBothHeads('Earlier stops', (Driver) => {
  debuggedOnBothRuntimes(Driver, (debug) => {
    it('shows them as they were, and goes forward through them without running anything twice', async () => {
      const app = project(CART);
      const at = (mark) => app.at('main.js', mark);
      const driver = await debug(app, { breakpoints: [at('first')] });
      await stopsAt(driver, at('first'));
      await driver.step('over');
      await driver.step('over');
      const back = await move(driver, '.back');
      assert.deepEqual([back.line, back.frames[1].line], [at('second').line, 8]);
      assert.match(back.description, /In the past/);
      assert.deepEqual(textsOf(await variablesOf(driver, back.frames[0])), {
        cart: '{ items: [ "a" ] }',
        total: '0',
      });
      assert.equal((await move(driver, '.rewind')).line, at('first').line);
      assert.equal(await driver.evaluate('cart.items.length + total'), '0');
      await assert.rejects(driver.evaluate('total = 1'), /past cannot be changed/);
      await assert.rejects(driver.evaluate('cart.items.push(1)'), /past cannot be changed/);
      await assert.rejects(driver.evaluate('globalThis.result'), /not recorded/);
      // The Emacs client has also seen Node stop at its start.
      if (Driver === DapDriver) await assert.rejects(driver.evaluate('.back'), /no earlier stop/);
      const lines = [];
      for (let count = 0; count < 3; count++) lines.push((await driver.step('over')).line);
      assert.deepEqual(
        lines,
        ['second', 'log', 'end'].map((mark) => at(mark).line),
      );
      assert.equal(await driver.evaluate('cart.items.length + total'), '6');
    });
  });
});

describe('A recording', () => {
  debuggedOnBothRuntimes(DapDriver, (debug) => {
    it('steps back over calls, forward into one that is over, and back to a breakpoint that was set afterwards', async () => {
      const app = project({
        'main.js': `
          function price(item) {
            const net = item.cost * 2; // @net
            return net + 1; // @return
          }
          function total(items) {
            let sum = 0;
            for (let i = 0; i < items.length; i++)
              sum += price(items[i]); // @call
            const last = price({ cost: 9 }); // @last
            return sum + last; // @end
          }
          total([{ cost: 1 }, { cost: 2 }, { cost: 3 }]);`,
      });
      const at = (mark) => app.at('main.js', mark);
      const driver = await debug(app, { config: { record: true }, breakpoints: [at('end')] });
      await stopsAt(driver, at('end'));
      const walk = [];
      for (const command of ['stepBack', 'stepIn', 'next', 'stepBack', 'stepBack', 'stepIn', 'stepOut'])
        walk.push((await move(driver, command)).line);
      assert.deepEqual(
        walk,
        ['last', 'net', 'return', 'net', 'last', 'net', 'end'].map((mark) => at(mark).line),
      );
      assert.equal(driver.stop.description, undefined);
      await driver.addBreakpoint({ ...at('return'), condition: 'item.cost === 2' });
      const hit = await move(driver, 'reverseContinue');
      assert.deepEqual(
        [hit.reason, hit.frames.map(({ name, line }) => `${name}:${line}`)],
        ['breakpoint', ['price:3', 'total:8', '<anonymous>:12']],
      );
      assert.deepEqual(
        [await driver.evaluate('net'), await driver.evaluate('sum', hit.frames[1])],
        ['4', '3'],
      );
      assert.equal(await driver.evaluate('.trace main.js:3 net * 10'), '#1  20\n#2  40\n#3  60\n#4  180');
      assert.equal((await move(driver, 'continue')).line, at('end').line);
      const change = await move(driver, '.when sum');
      assert.deepEqual([change.line, await driver.evaluate('i')], [at('call').line, '2']);
      assert.match(change.description, /changes sum from 8 to 15/);
    });

    it('runs no getter, method or trap of the program @slow', async () => {
      const app = project({
        'main.js': `
          function run() {
            const calls = [];
            const note = (name) => () => calls.push(name);
            const traps = new Proxy({}, { get: (_, name) => (...args) => (calls.push(name), Reflect[name](...args)) });
            class Secret { #code = 7; open = 1; static get name() { calls.push('name'); } get code() { return this.#code; } }
            const sly = { get lazy() { return calls.push('getter'); }, toString: note('toString'), toJSON: note('toJSON') };
            const [proxy, callable, heir] = [new Proxy({ a: 1 }, traps), new Proxy(() => {}, traps), Object.create(new Proxy({}, traps))];
            const [secret, error, list] = [new Secret(), new Error('no'), [new Proxy([], traps)]];
            sly.self = sly; // @before
            return calls; // @end
          }
          Error.prepareStackTrace = () => (globalThis.prepared = true);
          run();`,
      });
      const driver = await debug(app, {
        config: { record: true },
        breakpoints: [
          { ...app.at('main.js', 'end'), logMessage: 'calls {calls.length}' },
          app.at('main.js', 'before'),
        ],
      });
      await driver.stopped();
      await move(driver, 'next');
      assert.equal((await driver.logged(/^calls/)).text, 'calls 0\n');
      await move(driver, 'stepBack');
      assert.deepEqual(
        [
          await driver.evaluate('secret'),
          await driver.evaluate('secret.open'),
          await driver.evaluate('error.message'),
        ],
        ['Secret { open: 1, … }', '1', '"no"'],
      );
      for (const unknown of [
        'sly.lazy',
        'proxy.a',
        'secret.code',
        'secret.#code',
        'error.stack',
        'heir.a',
        'list[0].length',
        'note(1)',
        'typeof nothing',
      ])
        await assert.rejects(driver.evaluate(unknown), /not recorded/, unknown);
      assert.equal(await driver.evaluate('sly.self'), 'undefined');
    });
  });

  it('keeps overlapping calls apart across await, and outlasts the program @slow', async () => {
    const app = project({
      'main.js': `
        const sleep = (turns) => (turns ? new Promise(setImmediate).then(() => sleep(turns - 1)) : 0);
        async function job(name, turns) {
          const first = name + 1;
          await sleep(turns);
          const second = name + 2;
          await sleep(4 - turns);
          console.log(first, second);
        }
        Promise.all([job('a', 3), job('b', 1), job('c', 2)]).then(() => {
          process.exitCode = 4;
        });`,
    });
    const steps = Array(4).fill(['.back', 'name']).flat();
    const { said, code } = await recorded(app, [
      '.c',
      '.stop main.js:7 if name === "b"',
      '.rewind',
      ...steps,
      '.back',
      '.c',
      '.c',
      '.c',
    ]);
    assert.deepEqual(said.slice(2), [7, 6, '"b"', 5, '"b"', 4, '"b"', 3, '"b"', 9, 7, 10, 4]);
    assert.match(said[1], /bound at/);
    assert.equal(code, 4);
  });

  it('examines a failed test after its worker has gone @slow', async () => {
    const app = project({
      'sum.ts': `
        export function sum(values: number[]): number {
          let total: number = 1;
          for (const value of values) total += value;
          return total;
        }`,
      'sum.test.ts': `
        import { expect, test } from 'vitest';
        import { sum } from './sum';
        test('adds', () => {
          const result: number = sum([2, 3]);
          expect(result).toBe(5);
        });`,
    }).withPackages();
    const { said, code } = await recorded(
      app,
      ['.c', 'result', '.back', '.step', '.next', 'total', '.c', '.c'],
      ['node', 'node_modules/vitest/vitest.mjs', 'run'],
    );
    assert.deepEqual([said, code], [[5, '6', 4, 2, 3, '1', 5, 1], 1]);
  });

  it('thins a hot loop out, says so, and records the statement after it @slow', async () => {
    const app = project({
      'main.js': `
        let sum = 0;
        for (let i = 0; i < 1e7; i++)
          sum += i;
        const after = sum / 2;
        console.log(after);`,
    });
    const { said, printed } = await recorded(app, ['.c', '.back', 'sum', '.when sum', '.trace main.js:3 i']);
    assert.deepEqual([said.slice(0, 3), printed('stdout')], [[5, 4, '49999995000000'], '24999997500000\n']);
    assert.match(printed('debugger'), /thinned out/);
    assert.match(said[3], /thinned out/);
    assert.match(said[4], /^#1 {2}0\n#2 {2}1\n[^]*thinned out/);
  });

  it('drops its oldest part when it is full, and says so @slow', async () => {
    const app = project({
      'main.js': `
        const large = Array(50).fill('x'.repeat(900));
        for (let round = 0; round < 3000; round++)
          large[0] = round;
        console.log('done');`,
    });
    const { events } = await recorded(app, ['.c', '.rewind', 'round > 0', '.back']);
    const [result, error] = ['result', 'error'].map((kind) => events.find(({ event }) => event === kind));
    assert.equal(result.text, 'true');
    assert.match(error.message, /oldest moment that is left/);
  });

  it('still stops at debugger statements and exceptions, and records each statement once @slow', async () => {
    const app = project({
      'main.js': `
        for (const round of [1, 2]) {
          debugger;
          try {
            throw new Error('thrown');
          } catch {}
          try {
            round.missing.deep;
          } catch {}
        }`,
    });
    const traces = [2, 4, 7].map((line) => `.trace main.js:${line} round`);
    const { said } = await recorded(app, ['.catch all', ...Array(7).fill('.c'), ...traces]);
    assert.deepEqual(said.slice(1, -1), [2, 4, 7, 2, 4, 7, 1, ...Array(3).fill('#1  1\n#2  2')]);
  });

  it('records only the files that the globs name @slow', async () => {
    const app = project({
      'main.js': `require('./lib/a');\nconsole.log(1);`,
      'lib/a.js': `\n\nexports.a = 1;`,
    });
    const driver = await new DapDriver().debug(app, 'main.js', { config: { record: ['lib/**'] } });
    await stopsAt(driver, { file: app.path('lib/a.js'), line: 3 });
    await assert.rejects(move(driver, 'stepBack'), /start of the recording/);
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });
});
