const assert = require('node:assert/strict');
const { DapDriver, needsBrowser, project, serve, stopsAt, visit } = require('../../support');

describe('A page', () => {
  before(needsBrowser);

  it('stops at each API that .break api offers @slow', async () => {
    const CALLS = {
      setTimeout: 'setTimeout(Object);',
      'setTimeout.callback': 'setTimeout(() =>\n Object());',
      setInterval: 'setInterval(Object, 1e9);',
      'setInterval.callback': 'const timer = setInterval(() =>\n clearInterval(timer));',
      requestAnimationFrame: 'requestAnimationFrame(Object);',
      'requestAnimationFrame.callback': 'requestAnimationFrame(() =>\n Object());',
      clearTimeout: 'clearTimeout(setTimeout(Object));',
      clearInterval: 'clearInterval(setInterval(Object));',
      cancelAnimationFrame: 'cancelAnimationFrame(requestAnimationFrame(Object));',
      'Element.setInnerHTML': "document.head.innerHTML = '';",
      'Document.write': "document.write('');",
      canvasContextCreated: "document.createElement('canvas').getContext('2d');",
      scriptFirstStatement: 'Object();',
    };
    const app = project({ 'index.html': '<script>console.log("ready")</script>' });
    const driver = await visit(new DapDriver(), app, await serve(app));
    await driver.logged(/ready/);
    await assert.rejects(driver.repl('.break api nope'), {
      message: `.break api takes one of ${Object.keys(CALLS).join(', ')}.`,
    });
    for (const [index, [name, code]] of Object.entries(CALLS).entries()) {
      app.write({
        [`${index}.html`]: `<script src="${index}.js"></script>`,
        [`${index}.js`]: `${code} // @call`,
      });
      await driver.repl(`.break api ${name}`);
      await driver.repl(`.goto ${index}.html`);
      assert.equal((await stopsAt(driver, app.at(`${index}.js`, 'call'))).description, `Browser API ${name}`);
      await driver.repl(`.unbreak ${index + 1}`);
      await driver.resume();
    }
  });

  it('keeps its focus behind another tab with .focus on @slow', async () => {
    const app = project({
      'index.html': `<a href="other.html" target="_blank">other</a>
        <script>onblur = () => console.log('blurred'); console.log('ready')</script>`,
      'other.html': '<script>console.log("opened")</script>',
    });
    const driver = await visit(new DapDriver(), app, await serve(app));
    await driver.logged(/ready/);
    await driver.repl('.focus on');
    await driver.repl('.click a');
    await driver.logged(/opened/);
    assert.equal(await driver.repl('document.hasFocus()'), 'true');
    await driver.repl('.focus off');
    await driver.logged(/blurred/);
    assert.equal(await driver.repl('document.hasFocus()'), 'false');
  });
});
