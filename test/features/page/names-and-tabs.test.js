const assert = require('node:assert/strict');
const {
  DapDriver,
  needsBrowser,
  project,
  quickIf,
  serve,
  stopsAt,
  textsOf,
  visit,
} = require('../../support');

async function open(files, options) {
  const app = project(files);
  const driver = await visit(new DapDriver(), app, await serve(app), options);
  await driver.logged(/ready/);
  return { app, driver };
}

describe("A page's own names", () => {
  before(needsBrowser);

  // Each element gets every name that the DOM has, and the page replaces every global and method that it can.
  const HOSTILE = {
    'index.html': `<!doctype html><style>form { color: red }</style>
      <form id="order" name="host"><button id="go" type="button">Go</button><input id="text"></form>
      <script src="main.js"></script>`,
    'main.js': `
      const log = console.log;
      const [form, field, store] = [order, text, localStorage];
      const change = form.setAttribute.bind(form, 'class', 'busy');
      go.onclick = ({ isTrusted }) => { log('clicked ' + isTrusted); change(); }; // @change
      store.font = 'serif';
      const names = [];
      for (const object of [form, document]) for (const name in object) names.push(name);
      const tags = (tag) => names.map((name) => '<' + tag + ' hidden name="' + name + '">').join('');
      document.body.insertAdjacentHTML('beforeend', tags('img'));
      form.insertAdjacentHTML('beforeend', tags('input'));
      const trap = () => log('reached the page');
      for (const { prototype } of [Element, HTMLElement, Document, Storage, window.Node, EventTarget])
        for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype)))
          if (typeof value === 'function' && name !== 'constructor') prototype[name] = trap;
      Array.from = getComputedStyle = requestAnimationFrame = parent = self = trap;
      class Node {}
      class MutationObserver {}
      log('ready');
    `,
  };

  it('never reach the DOM and input commands', async () => {
    const { app, driver } = await open(HOSTILE);
    const form = await driver.value('.dom #order');
    assert.equal(form.text, '<form id="order" name="host">…</form>');
    const parts = await driver.children(form);
    assert.deepEqual(textsOf(await driver.children(parts['[[Attributes]]'])), {
      id: '"order"',
      name: '"host"',
    });
    assert.match(await driver.repl('.styles #order'), /^form \{ color: red \}/);
    await driver.repl('.type #text hi');
    assert.equal(await driver.repl('field.value'), '"hi"');
    await driver.repl('.hover #order');
    await driver.repl('.scroll #go');
    const storage = await driver.children(await driver.value('.storage'));
    assert.deepEqual(textsOf(await driver.children(storage.localStorage)), { font: '"serif"' });
    await driver.repl('.break attribute #order');
    await driver.repl('.reload');
    await driver.logged(/ready/);
    await driver.repl('.click #go');
    await stopsAt(driver, app.at('main.js', 'change'));
    assert.equal(driver.output('stdout'), 'ready\nready\nclicked true\n');
  });
});

describe('A DOM breakpoint is set again after a reload', () => {
  before(needsBrowser);

  const FILL = `attachShadow({ mode: 'open' }).innerHTML = '<p id="inner"></p>'`;
  const PAGES = {
    'in a shadow root': `<div id="host"></div><script>host.${FILL}; find = () => host.shadowRoot.firstChild; done()</script>`,
    'in a shadow root that a timer attaches to an old element': `<div id="host"></div><script>
      onload = () => setTimeout(() => { host.${FILL}; find = () => host.shadowRoot.firstChild; done(); })</script>`,
    'in a declarative shadow root within another': `<div id="host"><template shadowrootmode="open">
      <div><template shadowrootmode="open"><p id="inner"></p></template></div></template></div>
      <script>find = () => host.shadowRoot.firstElementChild.shadowRoot.firstChild; done()</script>`,
    'in a frame': '<iframe src="frame.html"></iframe>',
    'in a frame from another site': `<body><script>document.body.innerHTML =
      '<iframe src="' + location.origin.replace('127.0.0.1', 'localhost') + '/frame.html"></iframe>'</script>`,
  };
  for (const [where, html] of Object.entries(PAGES)) {
    it(quickIf(where === 'in a shadow root', where), async () => {
      const { app, driver } = await open({
        'index.html': `<script src="main.js"></script>${html}`,
        'frame.html':
          '<script src="main.js"></script><p id="inner"></p><script>find = () => inner; done()</script>',
        'main.js': `
          const done = () => setTimeout(() => {
            find().className = 'busy'; // @change
            console.log('ready');
          });`,
      });
      await driver.repl('.break attribute #inner');
      for (let round = 0; round < 2; round++) {
        await driver.repl('.reload');
        await stopsAt(driver, app.at('main.js', 'change'));
        await driver.resume();
        await driver.logged(/ready/);
      }
      await driver.repl('.unbreak 1');
      await driver.repl('.reload');
      await driver.logged(/ready/);
      assert.equal(driver.events('stopped').length, 2);
    });
  }
});

describe('A page', () => {
  before(needsBrowser);

  it('takes input after it has opened another tab @slow', async () => {
    const { app, driver } = await open({
      'index.html': `<a id="link" href="other.html" target="_blank">other</a>
        <button id="go" style="margin-top: 3000px" onclick="console.log('clicked')">Go</button>
        <script>document.onvisibilitychange = () => console.log(document.visibilityState); console.log('ready')</script>`,
      'other.html': 'other',
    });
    for (const command of ['.tap #go', '.click #go', '.scroll #go', `.screenshot ${app.path('page.png')}`]) {
      await driver.repl('.click #link');
      await driver.logged(/hidden/);
      await driver.repl(command);
      await driver.logged(/visible/);
    }
    assert.equal(driver.output('stdout').match(/clicked/g).length, 2);
  });

  it('shows nodes of documents without a frame, and many matches as its own objects @slow', async () => {
    const { driver } = await open({
      'index.html': `${'<p></p>'.repeat(250)}<script>
        document.querySelectorAll('p').forEach((p, index) => (p.own = index));
        const parsed = new DOMParser().parseFromString('<form><input name="childNodes">text</form>', 'text/html');
        console.log('ready')</script>`,
    });
    const form = await driver.children(await driver.value('parsed.forms[0]'));
    assert.deepEqual(textsOf(await driver.children(form['[[Child nodes]]'])), {
      0: '<input name="childNodes">',
      1: '"text"',
    });
    const matches = await driver.value('.dom p');
    assert.equal(matches.text, `250 matches: ${'<p></p>, '.repeat(20)}…`);
    const last = await driver.children(matches, { filter: 'indexed', start: 248, count: 5 });
    assert.deepEqual(Object.keys(last), ['248', '249']);
    assert.equal((await driver.children(last[249])).own.text, '249');
  });

  it('says that it shows a dialog, in place of not answering @slow', async () => {
    const { driver } = await open({
      'index.html': `<button onclick="alert('Hi')">Go</button><script>console.log('ready')</script>`,
    });
    await driver.repl('.click button');
    for (const command of ['.click button', '.dom', '.storage'])
      await assert.rejects(driver.repl(command), /shows the alert "Hi"/);
    await driver.repl('.dialog accept');
    assert.match(await driver.repl('.dom button'), /^<button/);
  });

  it('stores a text as it is typed, unless that is one string literal @slow', async () => {
    const { driver } = await open({
      'index.html': `<script>localStorage.font = ''; console.log('ready')</script>`,
    });
    const { reference } = (await driver.children(await driver.value('.storage'))).localStorage;
    const asTyped = [
      '"Helvetica", "Arial"',
      `'a' + 'b'`,
      '"open',
      '"a";',
      '("a")',
      '`${1}`',
      '{"a": 1}',
      ' x ',
    ];
    for (const [value, stored] of [
      ...asTyped.map((text) => [text, text]),
      ['"a \\"b\\""', 'a "b"'],
      ['`c`', 'c'],
    ]) {
      await driver.request('setVariable', { variablesReference: reference, name: 'font', value });
      assert.equal(await driver.repl('localStorage.font'), JSON.stringify(stored));
    }
  });
});
