// The default finds asynchronous callers without V8's recording, which is the truth that it is held to.
const assert = require('node:assert/strict');
const { project, quickIf, throughBothHeads } = require('../../support');

/** Each with the functions of its stack. */
const PROGRAMS = {
  'a timer': ['function arm() { setTimeout(function fire() { debugger; }); }\narm();', 'fire:1 arm:1'],
  'an interval, on its second round': [
    'let n = 0;\nfunction arm() { const id = setInterval(function fire() { if (++n < 2) return; clearInterval(id); debugger; }); }\narm();',
    'fire:2 arm:2',
  ],
  'a timer that a file callback has set up': [
    `
    function read() { require('node:fs').stat(__filename, function arm() { setImmediate(function fire() { debugger; }); }); }
    read();
  `,
    'fire:1 arm:1 read:1',
  ],
  'a then in the callback of a timer': [
    `
    const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    function ask() { delay(5).then(function answered() { debugger; }); }
    function arm() { setTimeout(ask); }
    arm();
  `,
    'answered:2 ask:2 arm:3',
  ],
  'the second of two thens on one promise': [
    `
    const shared = new Promise((resolve) => setTimeout(resolve));
    const listen = (stops) => shared.then(function heard() { if (stops) debugger; });
    function first() { listen(false); }
    function second() { listen(true); }
    first(); second();
  `,
    'heard:2 listen:2 second:4',
  ],
  'two functions that await': [
    `
    async function inner() { await new Promise((resolve) => setTimeout(resolve)); debugger; }
    async function middle() { await inner(); }
    async function outer() { await middle(); }
    outer();
  `,
    'inner:1 middle:2 outer:3',
  ],
};

throughBothHeads('Asynchronous callers', (Driver) => {
  async function callers(app, config) {
    const driver = await new Driver().debug(app, 'main.js', { config });
    await driver.stopped();
    const lines = (await driver.evaluate('.stack')).split('\n');
    return lines.flatMap((line) => /^([a-z]\w*) \(.*main\.js(:\d+)/.exec(line)?.slice(1).join('') ?? []);
  }

  for (const [name, [main, stack]] of Object.entries(PROGRAMS))
    it(quickIf(name === 'a timer', `of ${name} are those that V8 records`), async () => {
      const app = project({ 'main.js': main });
      const [light, full] = [await callers(app, {}), await callers(app, { showAsyncStacks: true })];
      assert.deepEqual([light.join(' '), full.join(' ')], [stack, stack]);
    });

  it('leave no trace on the objects that the user looks at @slow', async () => {
    const app = project({
      'main.js': `const task = new (require('node:async_hooks').AsyncResource)('task');
        const list = [task];
        debugger;`,
    });
    const looks = async (config) => {
      const driver = await new Driver().debug(app, 'main.js', { config });
      await driver.stopped();
      const children = await driver.children(await driver.value('task'));
      const texts = [await driver.evaluate('task'), await driver.evaluate('list')];
      // The ids of async resources differ from run to run.
      return JSON.stringify([Object.keys(children), texts]).replace(/\d+/g, '');
    };
    assert.equal(await looks({}), await looks({ showAsyncStacks: false }));
  });
});
