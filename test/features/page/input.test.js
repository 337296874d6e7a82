// Input reaches what a user could reach, and says so where it cannot.
const assert = require('node:assert/strict');
const { needsBrowser, project, serve, throughBothHeads, visit } = require('../../support');

const REPORTER = `<script>
  for (const type of ['click', 'drop', 'dragend']) addEventListener(type, ({ target }) => console.log(type, target.id));
  for (const type of ['dragover', 'drop']) addEventListener(type, (event) => event.preventDefault());
</script>`;

async function onAnotherSite(html) {
  return (await serve(project({ 'index.html': html + REPORTER }))).replace('127.0.0.1', 'localhost');
}

throughBothHeads('The page @slow', (Driver) => {
  before(needsBrowser);

  async function open(html, files, setup = () => ({})) {
    const app = project({
      'index.html': `<!doctype html><body onload="console.log('ready')">${html}${REPORTER}`,
      ...files,
    });
    const driver = await visit(new Driver(), app, await serve(app), setup(app));
    await driver.logged(/ready/);
    return driver;
  }

  it('takes clicks in a scroller, under a fixed header and on an element without a box', async () => {
    const driver = await open(`
      <header style="position: fixed; inset: 0 0 auto; height: 60px; z-index: 1"></header>
      <p style="height: 200px"></p><a id="bare" style="display: contents">link</a><button id="under">b</button>
      <div style="height: 50px; overflow: auto"><p id="tall" style="height: 900px"></p></div>
      <div style="height: 3000px"></div>`);
    for (const id of ['bare', 'tall']) await driver.repl(`.click #${id}`);
    await driver.repl('void under.scrollIntoView()');
    await driver.repl('.click #under');
    await driver.logged(/click under/);
    assert.deepEqual(driver.output().match(/click \w*/g), ['click bare', 'click tall', 'click under']);
  });

  it('clicks what a user can click, and refuses the rest', async () => {
    const driver = await open(`
      <a id="card"><div id="block">card</div></a><a id="framing"><b id="float" style="float: left">float</b></a>
      <p style="clear: both; padding: 30px"><label><input id="box" type="checkbox" style="position: absolute; opacity: 0"><b
        id="face" style="position: relative; padding: 20px"></b></label></p>
      <p><button id="button"><i id="icon" style="pointer-events: none">icon</i></button></p>
      <details><summary>more</summary><button id="closed">b</button></details>
      <div style="height: 0; overflow: hidden"><button id="clipped">b</button></div>
      <div style="position: fixed; left: 0; translate: -100%"><button id="away">b</button></div>
      <div inert><button id="inert">b</button></div>`);
    for (const id of ['closed', 'clipped', 'away', 'inert'])
      await assert.rejects(driver.repl(`.click #${id}`), new RegExp(`#${id} is .*take (the )?input`));
    for (const id of ['card', 'framing', 'box', 'icon']) await driver.repl(`.click #${id}`);
    await driver.logged(/click button/);
    assert.deepEqual(driver.output().match(/(?<=click )\w*/g), ['block', 'float', 'face', 'box', 'button']);
  });

  it('takes text at the end of any field, a folder, and a pick of a pseudo-element', async () => {
    const driver = await open(
      `<input id="mail" type="email" value="a@b"><p id="rich" contenteditable>abc</p>
      <input id="folder" type="file" webkitdirectory onchange="console.log('files', files.length)">
      <input id="off" type="file" disabled>
      <style>#icon::before { content: ''; display: block; height: 30px }</style><div id="icon"></div>`,
      { 'photos/a.txt': '', 'photos/b.txt': '' },
    );
    await driver.repl('.type #mail .com');
    await driver.repl('.type #rich d');
    assert.equal(await driver.repl("mail.value + ' ' + rich.textContent"), '"a@b.com abcd"');
    await driver.repl('.upload #folder photos');
    await driver.logged(/files 2/);
    await assert.rejects(driver.repl('.upload #folder photos/a.txt'), /is no folder/);
    await assert.rejects(driver.repl('.upload #off photos/a.txt'), /#off is disabled/);
    await driver.repl('.pick');
    await driver.repl('.click #icon');
    await driver.logged(/\$0 is/);
    assert.equal(await driver.repl('$0 === icon'), 'true');
  });

  it('ends a drag into and out of a frame from another site, and takes no input there at a stop', async () => {
    const frame = await onAnotherSite(
      '<p id="inner" draggable="true">inner</p><p id="stop" onclick="debugger">stop</p>',
    );
    const driver = await open(`<p id="outer" draggable="true">outer</p><iframe src="${frame}"></iframe>`);
    for (const [from, to] of [
      ['outer', 'inner'],
      ['inner', 'outer'],
    ]) {
      await driver.repl(`.drag #${from} #${to}`);
      await driver.repl(`.click #${from}`);
      for (const text of [`drop ${to}`, `dragend ${from}`, `click ${from}`])
        await driver.logged(new RegExp(text));
    }
    await driver.repl('.click #stop');
    await driver.stopped();
    await assert.rejects(driver.repl('.click #inner'), /paused and takes no input/);
  });

  it('may have a frame whose sandbox forbids scripts', async () => {
    const driver = await open(
      '<iframe sandbox srcdoc="<input id=tick type=checkbox>"></iframe><script src="main.js"></script>',
      { 'main.js': 'function later() {\n  return 1; // @later\n}' },
      (app) => ({ breakpoints: [app.at('main.js', 'later')] }),
    );
    await driver.repl('.catch all');
    await driver.repl('.click #tick');
    assert.match(await driver.repl('.dom :checked'), /^<input id="tick"/);
    assert.doesNotMatch(driver.output(), /Debugger error/);
  });
});
