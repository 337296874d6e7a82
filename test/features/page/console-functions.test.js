const assert = require('node:assert/strict');
const { DapDriver, needsBrowser, project, serve, stopsAt, textsOf, visit } = require('../../support');

async function open() {
  const app = project({
    'index.html': '<textarea></textarea><p id="note">a <b>note</b></p><script src="main.js"></script>',
    'main.js': `
      class Cart { constructor(total) { this.total = total; } }
      const carts = [new Cart(1), new Cart(2)];
      function pay(order) { // @pay
        return order; // @inside
      }
      document.oncopy = () => console.log('the page heard of it');
      console.log('ready');
    `,
  });
  const driver = await visit(new DapDriver(), app, await serve(app));
  await driver.logged(/ready/);
  return { app, driver };
}

describe("A page's console", () => {
  before(needsBrowser);

  it('has copy, which also works at a stop', async () => {
    const { app, driver } = await open();
    const paste = async () => {
      await driver.repl('.click textarea');
      await driver.repl('.key Meta+a');
      await driver.repl('.key Meta+v');
      return driver.repl("JSON.stringify($('textarea').value)");
    };
    const shown = (text) => JSON.stringify(JSON.stringify(text));
    await driver.repl('copy(note)');
    await driver.logged(/^Copied/);
    assert.equal(await paste(), shown('<p id="note">a <b>note</b></p>'));
    await driver.addBreakpoint(app.at('main.js', 'inside'));
    await driver.repl("void setTimeout(pay, 0, 'two\\nlines')");
    await stopsAt(driver, app.at('main.js', 'inside'));
    await driver.evaluate('copy(order)');
    assert.match((await driver.logged(/^Copied/)).text, /:\ntwo\nlines\n$/);
    await driver.resume();
    assert.equal(await paste(), shown('two\nlines'));
    assert.equal(driver.output('stdout'), 'ready\n');
  });

  it("has inspect and queryObjects, and leaves the page's globals as they are @slow", async () => {
    const { app, driver } = await open();
    await driver.repl('inspect(pay)');
    const { file, line } = await driver.logged(/pay/);
    assert.deepEqual({ file, line }, app.at('main.js', 'pay'));
    await driver.repl('inspect(note)');
    await driver.logged(/^\$0 is <p id="note">/);
    assert.equal(await driver.repl('$0 === note'), 'true');
    await driver.repl('queryObjects(Cart)');
    const found = await driver.children(await (await driver.logged(/^2 objects/)).value());
    assert.deepEqual([textsOf(found)[0], textsOf(found)[1]].sort(), [
      'Cart { total: 1 }',
      'Cart { total: 2 }',
    ]);
    await driver.repl('void setTimeout(() => console.log("later", typeof copy, typeof inspect))');
    assert.equal((await driver.logged(/later/)).text, 'later undefined undefined\n');
    await driver.repl('window.copy = () => "own"');
    assert.equal(await driver.repl('copy(1)'), '"own"');
  });
});
