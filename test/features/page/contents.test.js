const assert = require('node:assert/strict');
const esbuild = require('esbuild');
const {
  DapDriver,
  needsBrowser,
  project,
  serve,
  textsOf,
  throughBothHeads,
  visit,
} = require('../../support');

const FILES = {
  'index.html': `<!doctype html>
    <link rel="stylesheet" href="dist/all.css">
    <style>
      p { margin-top: 1px; padding: 3px !important }
    </style>
    <p id="note" class="warm" style="padding-left: 9px" draggable="true">note</p>
    <div id="bin" style="height: 40px">bin</div><div id="host"><b>save</b></div><input type="file" hidden>
    <iframe style="margin: 30px; padding: 20px" srcdoc="<button id=framed onclick='console.log(id, event.isTrusted)'>f</button>"></iframe>
    <script src="main.js"></script>`,
  'src/all.css': '@import "./warm.css";\n\n#note {\n  color: blue;\n  margin: 2px;\n}\n',
  'src/warm.css': '/* Warm things */\n.warm {\n  color: red;\n  top: 1px;\n}\n',
  'main.js': `
    host.attachShadow({ mode: 'open' }).innerHTML = '<input id="shaded" onclick="console.log(id, event.isTrusted)">' +
      '<button id="slotted" onclick="console.log(id, event.isTrusted)"><slot></slot></button>';
    note.ondragstart = ({ dataTransfer }) => dataTransfer.setData('text', 'note');
    bin.ondragover = (event) => event.preventDefault();
    bin.ondrop = ({ dataTransfer }) => console.log('dropped', dataTransfer.getData('text'));
    document.querySelector('input').onchange = async ({ target }) => console.log('file', await target.files[0].text());
    document.cookie = 'user=ada; path=/';
    localStorage.setItem('length', 'long');
    sessionStorage.step = '2';
    const opening = indexedDB.open('shop');
    opening.onupgradeneeded = () => opening.result.createObjectStore('carts').put({ total: 5 }, 'first');
    const opened = new Promise((resolve) => (opening.onsuccess = resolve));
    onload = () => opened.then(() => console.log('ready'));
  `,
  'letter.txt': 'hello',
};

async function open(Driver) {
  const app = project(FILES);
  const build = { entryPoints: ['src/all.css'], outdir: 'dist', bundle: true, minify: true, sourcemap: true };
  esbuild.buildSync({ absWorkingDir: app.dir, ...build });
  const driver = await visit(new Driver(), app, await serve(app));
  await driver.logged(/ready/);
  const descend = async (value, ...names) => {
    const children = await driver.children(value);
    return names.length > 0 ? descend(children[names[0]], ...names.slice(1)) : children;
  };
  return { app, driver, descend };
}

throughBothHeads('The page', (Driver) => {
  before(needsBrowser);

  it('.styles lists rules at their written places, and marks what the computed style lacks', async () => {
    const { app, driver, descend } = await open(Driver);
    assert.deepEqual((await driver.repl('.styles #note')).split('\n'), [
      'element.style { padding-left: 9px (overridden) }',
      `#note { color: #00f; margin: 2px } ${app.path('src/all.css')}:3:1`,
      `.warm { color: red (overridden); top: 1px } ${app.path('src/warm.css')}:2:1`,
      `p { margin-top: 1px (overridden); padding: 3px !important } ${app.path('index.html')}:4:7`,
    ]);
    const computed =
      "['padding-left', 'color', 'margin-top'].map((name) => getComputedStyle(note)[name]).join(' ')";
    assert.equal(await driver.repl(computed), '"3px rgb(0, 0, 255) 2px"');
    assert.deepEqual(textsOf(await descend(await driver.value('.dom #note'), '[[Styles]]', '#note')), {
      color: '#00f',
      margin: '2px',
    });
    assert.match(await driver.repl('.styles #host'), /No rule/);
  });

  it('.styles reverses the layers for important declarations, and names a sheet without a map @slow', async () => {
    const app = project({
      'index.html': '<link rel="stylesheet" href="all.css"><p>text</p><script>console.log("ready")</script>',
      'all.css':
        '@layer base { p { top: 1px !important; left: 1px } }\n@layer { p { top: 2px !important; left: 2px } }',
    });
    const driver = await visit(new Driver(), app, await serve(app));
    await driver.logged(/ready/);
    assert.deepEqual((await driver.repl('.styles p')).split('\n'), [
      `p { top: 2px !important (overridden); left: 2px } ${app.path('all.css')}:2:10`,
      `p { top: 1px !important; left: 1px (overridden) } ${app.path('all.css')}:1:15`,
    ]);
    const computed =
      "['top', 'left'].map((name) => getComputedStyle(document.querySelector('p'))[name]).join()";
    assert.equal(await driver.repl(computed), '"1px,2px"');
  });

  it('.styles marks exactly the declarations that the page can do without @slow', async () => {
    const app = project({
      'index.html': `<link rel="stylesheet" href="all.css"><p id="note" class="warm">text</p><script>
        note.attachShadow({ mode: 'open' }).innerHTML = '<style>:host { top: 1px !important; left: 1px }</style>';
        document.styleSheets[0].insertRule('#note#note { margin: 5px }');
        console.log('ready');
      </script>`,
      'all.css': `
        #note { --gap: 8px; padding: var(--gap); word-wrap: anywhere; COLOR: blue; top: 2px !important; left: 2px }
        .warm { padding-top: 4px; overflow-wrap: break-word; color: red; margin-top: 1px; right: 3px }
      `,
    });
    const driver = await visit(new Driver(), app, await serve(app));
    await driver.logged(/ready/);
    const shown = await driver.repl('.styles #note');
    const needless = await driver.repl(`{
      const computed = () => [...note.computedStyleMap()].join();
      const rules = [...document.styleSheets[0].cssRules, ...note.shadowRoot.styleSheets[0].cssRules];
      rules.flatMap(({ style }) => [...style].filter((name) => {
        const [before, text] = [computed(), style.cssText];
        style.removeProperty(name);
        const isSame = computed() === before;
        style.cssText = text;
        return isSame;
      })).join(' ');
    }`);
    assert.equal(
      JSON.parse(needless),
      [...shown.matchAll(/([\w-]+): [^;{]*\(overridden\)/g)].map(([, name]) => name).join(' '),
    );
    assert.match(shown, /^#note#note { margin: 5px }\n/);
    assert.match(shown, /\n:host { [^}]* }$/, 'a sheet from innerHTML has no place');
  });

  it('.styles and .storage work at a stop @slow', async () => {
    const { driver, descend } = await open(Driver);
    const { shop } = await descend(await driver.value('.storage'), 'indexedDB');
    await driver.repl('setTimeout(() => { debugger; })');
    await driver.stopped();
    await assert.rejects(driver.children(shop), /paused/);
    await assert.rejects(driver.evaluate('.styles #note'), /once while it runs/);
    await driver.resume();
    await driver.repl('.styles #bin');
    await driver.repl('setTimeout(() => { debugger; })');
    await driver.stopped();
    assert.match(await driver.evaluate('.styles #note'), /^#note [^]*index\.html:4:7$/m);
    const storage = await driver.value('.storage');
    assert.deepEqual(textsOf(await descend(storage, 'cookies')), { user: '"ada"' });
    await assert.rejects(descend(storage, 'indexedDB'), /paused/);
  });

  it('.storage shows all four kinds', async () => {
    const { driver, descend } = await open(Driver);
    const storage = await driver.value('.storage');
    assert.deepEqual(textsOf(await descend(storage, 'cookies')), { user: '"ada"' });
    assert.deepEqual(textsOf(await descend(storage, 'localStorage')), { length: '"long"' });
    assert.deepEqual(textsOf(await descend(storage, 'sessionStorage')), { step: '"2"' });
    assert.deepEqual(textsOf(await descend(storage, 'indexedDB', 'shop', 'carts')), {
      '"first"': '{ total: 5 }',
    });
  });

  it('takes input in shadow roots and frames, a drag, a file and a pick', async () => {
    const { driver } = await open(Driver);
    for (const id of ['shaded', 'slotted', 'framed']) {
      await driver.repl(`.click #${id}`);
      await driver.logged(new RegExp(`${id} true`));
    }
    await driver.repl(
      "void (document.querySelector('iframe').style.scale = 0.4, frames[0].framed.id = 'scaled')",
    );
    await driver.repl("void (frames[0].scaled.style.margin = '90px')");
    await driver.repl('.click #scaled');
    await driver.logged(/scaled true/);
    await driver.repl('.type #shaded hi');
    await driver.repl('.key Shift+b');
    assert.equal(await driver.repl('host.shadowRoot.firstChild.value'), '"hiB"');
    await driver.repl('.drag #note #bin');
    await driver.logged(/dropped note/);
    await driver.repl('.upload [type=file] letter.txt');
    await driver.logged(/file hello/);
    await assert.rejects(driver.repl('.upload #note letter.txt'), /no file input/);
    await assert.rejects(driver.repl('.upload [type=file] none.txt'), /none\.txt is no file/);
    await driver.repl('.pick');
    await driver.repl('.click #bin');
    await driver.logged(/\$0 is <div id="bin"/);
    assert.equal(await driver.repl('$0 === bin'), 'true');
  });

  for (const [kind, host] of [
    ['the same site', '127.0.0.1'],
    ['another site', 'localhost'],
  ]) {
    it(`reaches into a frame of another origin, from ${kind} @slow`, async () => {
      const inner = project({
        'index.html': `<style>#far { color: red }</style><p style="height: 500px">inner</p>
          <input id="far" onclick="console.log(id, event.isTrusted)" oninput="console.log('typed', value)">`,
      });
      const url = (await serve(inner)).replace('127.0.0.1', host);
      const app = project({
        'index.html': `<p style="height: 2000px">outer</p>
          <iframe style="margin: 30px; padding: 20px" src="${url}" onload="console.log('ready')"></iframe>`,
      });
      const driver = await visit(new Driver(), app, await serve(app));
      await driver.logged(/ready/);
      assert.match(await driver.repl('.dom p'), /^2 matches: <p [^,]*outer<\/p>, <p [^,]*inner<\/p>$/);
      assert.equal(await driver.repl('.styles #far'), `#far { color: red } ${url}:1:8`);
      await driver.repl('.click #far');
      await driver.logged(/far true/);
      await driver.repl('.type #far hi');
      await driver.logged(/typed hi/);
      await driver.repl('.pick');
      await driver.repl('.click #far');
      await driver.logged(/\$0 is <input id="far"/);
      await driver.repl(
        `document.body.insertAdjacentHTML('beforeend', '<b id="modal" style="position: fixed; inset: 0">')`,
      );
      await assert.rejects(driver.repl('.click #far'), /covered by b#modal/);
    });
  }
});

describe('The page, edited', () => {
  before(needsBrowser);

  it('has the declaration, the cookie and the stored items that were set', async () => {
    const { driver, descend } = await open(DapDriver);
    const set = ({ reference }, name, value) =>
      driver.request('setVariable', { variablesReference: reference, name, value });
    const rules = await descend(await driver.value('.dom #note'), '[[Styles]]');
    await set(rules['.warm'], 'top', '20px');
    await set(rules['#note'], 'color', 'green');
    const storage = await descend(await driver.value('.storage'));
    await set(storage.cookies, 'user', 'bob');
    await set(storage.localStorage, 'length', '"a b"');
    await set(storage.sessionStorage, 'step', '3');
    const read =
      "[getComputedStyle(note).top, getComputedStyle(note).color, document.cookie, localStorage.getItem('length'), sessionStorage.step].join('|')";
    assert.equal(await driver.repl(read), '"20px|rgb(0, 128, 0)|user=bob|a b|3"');
  });

  it("takes a value as CSS, refuses an invalid one, and keeps the other rules' places @slow", async () => {
    const { driver, descend } = await open(DapDriver);
    await driver.repl(`note.style.fontFamily = 'serif'`);
    const places = async () => (await driver.repl('.styles #note')).match(/\S+:\d+:\d+$/gm);
    const [before, rules] = [await places(), await descend(await driver.value('.dom #note'), '[[Styles]]')];
    const set = (rule, name, value) =>
      driver.request('setVariable', { variablesReference: rules[rule].reference, name, value });
    await set('element.style', 'font-family', '"Font 3D"');
    await set('.warm', 'color', `rgb(1,${' '.repeat(40)}2, 3) (overridden)`);
    await set('.warm', 'top', '"4px"');
    await assert.rejects(set('.warm', 'top', 'high'), /high is not a valid value of top/);
    assert.equal((await driver.children(rules['.warm'])).top.text, '4px');
    assert.equal(await driver.repl(`getComputedStyle(note).fontFamily === '"Font 3D"'`), 'true');
    assert.deepEqual(await places(), before);
  });
});
