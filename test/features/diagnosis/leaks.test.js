const assert = require('node:assert/strict');
const { DapDriver, STARTERS, needsBrowser, onNodeVersions, project } = require('../../support');

/** The cache turns over more tickets than the leak gets, and most of what is made is garbage. */
const DESK = `
  class Ticket { constructor(id) { this.id = id; } } // @ticket
  class Draft { constructor(ticket) { this.ticket = ticket; } }
  class Note {}
  class Extra {}
  const extras = new WeakMap();
  export const openTickets = new Map();
  const desk = { recent: [], listeners: [] };
  let count = 0;
  function listen(note) { desk.listeners.push(() => note); }
  globalThis.work = () => {
    for (let n = 0; n < 50; n++) extras.set(openTickets.set(++count, new Ticket(count)).get(count), new Extra());
    for (let n = 0; n < 30; n++) listen(new Note());
    for (let n = 0; n < 500; n++) desk.recent[n] = new Draft(new Ticket(0)).ticket;
    return new Draft();
  };
  work();
  setInterval(() => {}, 1000);
  console.log('ready');`;

/** Each class of the report with its count, and the paths below it. */
function parse(report) {
  const entries = report
    .split(/\n(?! )/)
    .slice(1)
    .map((entry) => entry.split('\n').map((line) => line.trim()));
  return Object.fromEntries(
    entries.map(([head, ...paths]) => [head.split('  ')[0], [head.split('  ')[1], ...paths]]),
  );
}

async function grownBy(driver, input) {
  await driver.logged(/ready/);
  assert.match(await driver.repl('.leaks'), /^Marked [\d,]+ objects/);
  await driver.repl(input);
  return driver.repl('.leaks');
}

function assertDeskLeaks(report) {
  const grown = parse(report);
  assert.deepEqual(grown.Ticket, ['+100', 'openTickets → Map → Ticket'], report);
  assert.deepEqual(grown.Note, ['+60', 'desk.listeners → Array → ƒ → note → Note'], report);
  assert.deepEqual(
    grown.Extra,
    ['+100', 'openTickets → Map → Ticket → (its value in a WeakMap) → Extra'],
    report,
  );
  assert.equal(grown.Draft, undefined, report);
}

function define(config, speed) {
  it(`names what has grown and its holder, and finds instances with no stop${speed}`, async () => {
    const app = project({ 'main.mjs': DESK });
    const driver = await new DapDriver().debug(app, 'main.mjs', { config: config() });
    const report = await grownBy(driver, 'work(), work()');
    assertDeskLeaks(report);
    assert.match(report, /^Ticket {2}\+100 {2}\+[\d.]+ kB {2}main\.mjs:1$/m);
    assert.match(await driver.repl('.instances Note'), /^90 instances of Note/);
    await assert.rejects(driver.repl('.instances Nothing'), /no class named Nothing/);
  });
}

describe('.leaks', () => {
  define(() => ({}), ' @slow');
  onNodeVersions([24], (node) => define(() => ({ runtimeExecutable: node.executable }), ''));

  it('gives the written names of a minified bundle, and starts anew at a mark @slow', async () => {
    const app = project({ 'src/main.ts': DESK }).esbuild({ minify: true });
    const driver = await new DapDriver().debug(app, 'dist/main.js');
    assertDeskLeaks(await grownBy(driver, 'work(), work()'));
    assert.match(await driver.repl('.instances Note'), /^90 instances of Note/);
    await driver.repl('.leaks mark');
    assert.equal(parse(await driver.repl('.leaks')).Ticket, undefined);
  });

  it('can be cancelled, and takes the next snapshot whole @slow', async () => {
    const driver = await new DapDriver({ supportsProgressReporting: true }).debug(
      project({ 'main.mjs': DESK }),
      'main.mjs',
    );
    await driver.logged(/ready/);
    const cancelled = assert.rejects(driver.repl('.leaks'), /cancel/i);
    const { progressId, cancellable } = await driver.event('progressStart');
    assert.equal(cancellable, true);
    await driver.request('cancel', { progressId });
    await cancelled;
    assert.match(await driver.repl('.leaks'), /^Marked/);
  });

  describe('in a page @slow', () => {
    before(needsBrowser);
    it('finds detached DOM nodes, and not those in the document or collected', async () => {
      const app = project({
        'main.js': `
          const closedPanels = [];
          function work() {
            for (let n = 0; n < 25; n++) {
              const panel = document.documentElement.appendChild(document.createElement('section'));
              panel.innerHTML = '<b></b><b></b>';
              panel.remove();
              closedPanels.push(panel);
              document.documentElement.appendChild(document.createElement('aside')).remove();
              document.documentElement.appendChild(document.createElement('p'));
            }
          }
          console.log('ready');`,
      });
      const report = await grownBy(await STARTERS.Chrome(new DapDriver(), app), 'work()');
      const grown = parse(report);
      const detached = Object.keys(grown).filter((name) => name.startsWith('detached'));
      assert.deepEqual(detached.sort(), ['detached <b>', 'detached <section>'], report);
      assert.deepEqual(grown['detached <section>'], ['+25', 'closedPanels → Array → <section>'], report);
      assert.equal(grown['detached <b>'][0], '+50', report);
    });
  });
});
