const assert = require('node:assert/strict');
const fs = require('node:fs');
const {
  assertTexts,
  DapDriver,
  needsBrowser,
  project,
  quickIf,
  serve,
  stopsAt,
  throughBothHeads,
  visit,
} = require('../../support');

const FILES = {
  'index.html': `<!doctype html>
    <ul id="list" class="plain" style="width: 120px; padding: 0"><li>one</li><li title="it's">two</li></ul>
    <button id="go">Go</button><button id="ask" onclick="window.answer = confirm('Sure?')">Ask</button>
    <input name="q"><p id="hidden" hidden>hidden</p>
    <p id="far" style="margin-top: 5000px">far</p>
    <script src="main.js"></script>`,
  'main.js': `
    window.seen = [];
    for (const type of ['click', 'mouseover', 'touchstart', 'keydown', 'wheel']) {
      addEventListener(type, (event) => seen.push([type, event.isTrusted, event.key ?? event.target.id].join()));
    }
    const list = document.querySelector('#list');
    document.querySelector('#go').addEventListener('click', function onGo() { // @listener
      window.clicked = true; // @clicked
    });
    const actions = {
      attribute: () => list.setAttribute('class', 'busy'), // @attribute
      subtree: () => list.append('more'), // @subtree
      removal: () => list.remove(), // @removal
      request: () => fetch('/data.json', { method: 'POST', body: 'sent' }).then((reply) => reply.json()), // @request
    };
    if (sessionStorage.action) actions[sessionStorage.action]();
    console.log('ready');
  `,
  'data.json': { answer: 42 },
};

async function open(Driver) {
  const app = project(FILES);
  const driver = await visit(new Driver(), app, await serve(app));
  await driver.logged(/ready/);
  return {
    app,
    driver,
    saw: async (entry) =>
      assert.equal(await driver.repl(`seen.includes('${entry}') || seen.join(' ')`), 'true'),
  };
}

throughBothHeads('The page', (Driver) => {
  before(needsBrowser);

  it('.dom shows elements with attributes, children, listeners, box and style', async () => {
    const { app, driver } = await open(Driver);
    const list = await driver.value('.dom #list');
    assert.match(list.text, /^<ul id="list" class="plain" .*>…<\/ul>$/);
    const parts = await driver.children(list);
    assertTexts(await driver.children(parts['[[Attributes]]']), { id: '"list"' });
    assertTexts(await driver.children(parts['[[Child nodes]]']), { 0: '<li>one</li>' });
    assertTexts(await driver.children(parts['[[Box model]]']), { width: '120' });
    assertTexts(await driver.children(parts['[[Computed style]]']), { display: 'block' });
    assertTexts(parts, { tagName: '"UL"' });
    const button = await driver.children(await driver.value('.dom #go'));
    assert.ok(
      (await driver.children(button['[[Event listeners]]'])).click.text.startsWith(
        `${app.path('main.js')}:6:`,
      ),
    );
    assert.match(await driver.repl('.dom "ul li"'), /2 matches: <li>one<\/li>, <li title="it's">two<\/li>/);
    assert.equal(await driver.repl(`.dom [title="it's"]`), `<li title="it's">two</li>`);
    assert.match(await driver.repl('.dom'), /#document/);
  });

  it('gives trusted input', async () => {
    const { driver, saw } = await open(Driver);
    await driver.repl('.hover #go');
    await saw('mouseover,true,go');
    await driver.repl('.click #go');
    await saw('click,true,go');
    await driver.repl('.tap #go');
    await saw('touchstart,true,go');
    await driver.repl(`.type [name="q"] it's "é" 😀!`);
    await driver.repl('.key Backspace');
    await saw('keydown,true,Backspace');
    assert.equal(await driver.repl('document.querySelector("input").value'), JSON.stringify(`it's "é" 😀`));
    await driver.repl('.key Meta+a');
    await driver.repl('.key Backspace');
    assert.equal(await driver.repl('document.querySelector("input").value'), '""');
    await driver.repl('.scroll #far');
    assert.equal(
      await driver.repl(
        'far.getBoundingClientRect().top < innerHeight && seen.some((entry) => entry.startsWith("wheel,true"))',
      ),
      'true',
    );
    assert.match(await driver.repl('.click #ask'), /shows the confirm "Sure\?"/);
    await driver.repl('.dialog accept');
    assert.equal(await driver.repl('answer'), 'true');
  });

  it('answers input that stops, and says what is wrong with input that cannot work @slow', async () => {
    const { app, driver } = await open(Driver);
    const refusals = {
      '.click #none': /No element matches #none/,
      '.click ##': /not a valid CSS selector/,
      '.click #hidden': /hidden/,
      '.click ul li': /in quotes/,
      '.key Nope': /no key/,
      '.type #far x': /cannot take the focus/,
      '.unbreak 9': /no page breakpoint 9/,
      '.click "]);alert(1);(["': /not a valid CSS/,
    };
    for (const [command, error] of Object.entries(refusals))
      await assert.rejects(driver.repl(command), error);
    await driver.addBreakpoint(app.at('main.js', 'clicked'));
    assert.match(await driver.repl('.click #go'), /the page has stopped/);
    await stopsAt(driver, app.at('main.js', 'clicked'));
    await assert.rejects(driver.repl('.click #go'), /paused/);
  });

  for (const [kind, subject, why] of [
    ['attribute', '#list', /attribute changed on ul#list/],
    ['subtree', '#list', /subtree changed in ul#list/],
    ['removal', '#list', /Removal of ul#list/],
    ['request', 'data.js', /Request to .*data\.json/],
  ]) {
    it(
      quickIf(kind === 'attribute', `.break ${kind} stops in the code that does it, also after a reload`),
      async () => {
        const { app, driver } = await open(Driver);
        await driver.repl(`.break ${kind} ${subject}`);
        await driver.repl(`sessionStorage.action = '${kind}'; void setTimeout(actions.${kind})`);
        assert.match((await stopsAt(driver, app.at('main.js', kind))).description, why);
        await driver.repl('.reload');
        await stopsAt(driver, app.at('main.js', kind));
        assert.equal(await driver.repl('.break'), `1  ${kind} ${subject}`);
        await driver.repl('.unbreak 1');
        await driver.resume();
        await driver.logged(/ready/);
        await driver.repl('.reload');
        await driver.logged(/ready/);
      },
    );
  }

  it('.break subtree sees a removal long after a reload, and .unbreak ends that @slow', async () => {
    const { driver } = await open(Driver);
    const removeOne = "void setTimeout(() => { list.firstChild.remove(); console.log('removed'); })";
    await driver.repl('.break subtree #list');
    await driver.repl('.reload');
    await driver.logged(/ready/);
    await driver.repl(
      "await new Promise((resolve) => (document.readyState === 'complete' ? resolve() : (onload = resolve)))",
    );
    await driver.repl('.dom #list');
    await driver.repl(removeOne);
    assert.match((await driver.stopped()).description, /subtree changed in ul#list/);
    await driver.repl('.unbreak 1');
    await driver.resume();
    await driver.logged(/removed/);
    await driver.repl(removeOne);
    await driver.logged(/removed/);
  });

  it('.break event stops in the listener', async () => {
    const { app, driver } = await open(Driver);
    await driver.repl('.break event click');
    await driver.repl('.reload');
    await driver.logged(/ready/);
    await driver.repl('.click #go');
    assert.match((await stopsAt(driver, app.at('main.js', 'clicked'))).description, /click event/);
  });

  it('.network lists requests with their headers and bodies', async () => {
    const { driver } = await open(Driver);
    await driver.repl('await actions.request()');
    const request = Object.values(await driver.children(await driver.value('.network'))).find(({ text }) =>
      /^POST 200 http.*data\.json/.test(text),
    );
    const details = await driver.children(request);
    assertTexts(details, { 'request body': 'sent', 'response body': '{"answer":42}' });
    assertTexts(await driver.children(details['response headers']), { 'content-type': 'application/json' });
  });

  it('.highlight and a pause show in the page, which .screenshot saves', async () => {
    const { app, driver } = await open(Driver);
    const picture = async () => {
      await driver.repl('.screenshot "a picture.png"');
      return fs.readFileSync(app.path('a picture.png'));
    };
    const plain = await picture();
    assert.equal(plain.toString('latin1', 1, 4), 'PNG');
    await driver.repl('.highlight #list');
    assert.ok(!(await picture()).equals(plain));
    await driver.repl('.highlight');
    assert.ok((await picture()).equals(plain));
    await driver.repl('void setTimeout(() => { debugger; })');
    await driver.stopped();
    assert.ok(!(await picture()).equals(plain));
  });

  it('.goto opens a URL, and says if it cannot', async () => {
    const { driver } = await open(Driver);
    await driver.repl('.goto ?second');
    await driver.logged(/ready/);
    assert.equal(await driver.repl('location.search'), '"?second"');
    await assert.rejects(driver.repl('.goto http://127.0.0.1:1/'), /Could not open/);
  });
});

describe('The page, from the variables view', () => {
  before(needsBrowser);

  it('sets an attribute and a text', async () => {
    const { driver } = await open(DapDriver);
    const parts = await driver.children(await driver.value('list'));
    await driver.request('setVariable', {
      variablesReference: parts['[[Attributes]]'].reference,
      name: 'class',
      value: '"done"',
    });
    await driver.request('setVariable', {
      variablesReference: parts['[[Child nodes]]'].reference,
      name: '0',
      value: 'first item',
    });
    assert.equal(await driver.repl('list.className + list.firstChild.textContent'), '"donefirst item"');
  });

  it('offers DOM breakpoints as data breakpoints @slow', async () => {
    const { app, driver } = await open(DapDriver);
    const { dataId } = await driver.request('dataBreakpointInfo', {
      variablesReference: (await driver.value('list')).reference,
      name: '[[Attributes]]',
    });
    await driver.request('setDataBreakpoints', { breakpoints: [{ dataId }] });
    await driver.repl('void setTimeout(actions.attribute)');
    await stopsAt(driver, app.at('main.js', 'attribute'));
  });
});
