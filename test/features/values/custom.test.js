const assert = require('node:assert/strict');
const {
  assertTexts,
  DapDriver,
  debuggedOnBothRuntimes,
  project,
  stopsAt,
  textsOf,
  variablesOf,
} = require('../../support');

const MAIN = `
  class Base { [Symbol.for('debug.description')]() { return \`\${this.cents / 100} EUR\`; } }
  class Money extends Base { cents = 250; toString() { return 'less'; } }
  class Signal {
    _value = 5;
    _observers = [1, 2];
    [Symbol.for('debug.properties')]() { return { value: this._value, observers: this._observers.length }; }
  }
  (function (money, signal, broken, point) {
    debugger;
  })(new Money(), new Signal(), { a: 1, [Symbol.for('debug.properties')]() { throw new Error('no'); } }, { x: 1, y: 2 });
`;

describe('An object', () =>
  debuggedOnBothRuntimes(DapDriver, (start) => {
    async function stopped(config) {
      const driver = await start(project({ 'main.js': MAIN }), { config });
      await driver.stopped();
      return [driver, await variablesOf(driver)];
    }

    it('chooses its text and its properties by the symbols of vscode-js-debug', async () => {
      const [driver, { money, signal, broken }] = await stopped();
      assert.equal(money.text, '2.5 EUR');
      assert.equal(await driver.evaluate('[money]'), '[ 2.5 EUR ]');
      const children = await driver.children(signal);
      assert.deepEqual(textsOf(children), { value: '5', observers: '2', '...': '' });
      assertTexts(await driver.children(children['...']), { _value: '5', _observers: '[ 1, 2 ]' });
      assertTexts(await driver.children(broken), { '(error)': 'debug.properties failed: Error: no', a: '1' });
    });

    for (const [form, wrap] of Object.entries({
      functions: (code) => `function (defaultValue) { return ${code}; }`,
      expressions: (code) => code,
      statements: (code) => `const result = ${code}; result`,
    }))
      it(`is shown by the generators of the configuration, written as ${form} @slow`, async () => {
        const [driver, variables] = await stopped({
          customDescriptionGenerator: wrap(
            'this.x ? `point ${defaultValue}` : this.a ? this.a.b.c : defaultValue',
          ),
          customPropertiesGenerator: wrap('this.x ? { sum: this.x + this.y } : this'),
        });
        assertTexts(variables, { point: 'point { x: 1, y: 2 }', money: '2.5 EUR' });
        assert.match(variables.broken.text, /customDescriptionGenerator failed: TypeError/);
        assert.equal(await driver.evaluate('point'), 'point { x: 1, y: 2 }');
        assert.deepEqual(textsOf(await driver.children(variables.point)), { sum: '3', '...': '' });
        assert.deepEqual(Object.keys(await driver.children(variables.money)), ['cents', '[[Prototype]]']);
      });
  }));

describe('$returnValue', () =>
  debuggedOnBothRuntimes(DapDriver, (start) => {
    it('works in a log message and a condition at a return @slow', async () => {
      const app = project({
        'main.js': `
          function double(n) {
            return Math.abs(n) * 2; // @double
          }
          const square = (n) =>
            n * n; // @square
          for (const n of [1, 2, 3]) square(double(n));
          console.log('end');
        `,
      });
      const driver = await start(app, {
        breakpoints: [
          app.at('main.js', 'double', { logMessage: '{n} gives {$returnValue}' }),
          app.at('main.js', 'square', { condition: '$returnValue === 16' }),
        ],
      });
      await stopsAt(driver, app.at('main.js', 'square'));
      assert.equal(await driver.evaluate('n'), '4');
      await driver.resume();
      await driver.logged(/end/);
      assert.equal(driver.output('stdout'), '1 gives 2\n2 gives 4\n3 gives 6\nend\n');
      assert.equal(driver.events('stopped').length, 1);
    });
  }));

it('readMemory before a buffer says how far to skip @slow', async () => {
  const driver = await new DapDriver({ supportsMemoryReferences: true }).debug(
    project({ 'main.js': 'debugger;' }),
    'main.js',
  );
  await driver.stopped();
  const { memoryReference } = await driver.value('new Uint8Array(8)');
  const { data, unreadableBytes } = await driver.request('readMemory', {
    memoryReference,
    offset: -2,
    count: 6,
  });
  assert.deepEqual([data, unreadableBytes], ['', 2]);
});
