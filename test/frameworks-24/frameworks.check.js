// The frameworks that need Node 24, under their dev servers. Each test asserts the whole list of stops.
const assert = require('node:assert/strict');
const path = require('node:path');
const { DapDriver, freePort, needsBrowser, start } = require('../support');
const { appBelow, breakpointsIn, click, ENV, hovers, steps, stopsUntil } = require('../support/frameworks');

const ASTRO = path.join(__dirname, 'node_modules/astro/bin/astro.mjs');
const NG = path.join(__dirname, 'node_modules/@angular/cli/bin/ng.js');
const NUXT = path.join(__dirname, 'node_modules/nuxt/bin/nuxt.mjs');

const onLoopback = (port) => ['--host', '127.0.0.1', '--port', String(port)];
const marks = (app, file, ...names) => names.map((name) => app.at(file, name));

describe('Frameworks on Node 24', () => {
  before(needsBrowser);

  it('Angular: templates, event bindings and signals', async () => {
    const app = appBelow(__dirname, require('./apps/angular'));
    const port = await freePort();
    const options = { cwd: app.dir, env: { ...process.env, ...ENV } };
    await start(process.execPath, [NG, 'serve', ...onLoopback(port)], options).printed(/Local:/);
    const breakpoints = [
      ...marks(app, 'src/app.html', 'heading', 'button', 'static', 'if', 'many', 'for', 'row'),
      ...breakpointsIn(app, 'src/row.ts'),
      ...marks(app, 'src/app.ts', 'field', 'computed'),
    ];
    const page = await new DapDriver().browse(app, `http://127.0.0.1:${port}/`, { breakpoints });
    const values = {
      heading: 'count()',
      for: '[names(), twice]',
      row: 'name',
      inline: hovers('label'),
      computed: hovers('this.count', 'this'),
    };
    assert.deepEqual(await stopsUntil(page, /shown 1/, values), [
      'field in <instance_members_initializer>',
      'static in App_Template',
      'heading in App_Template = 1',
      'if in App_Template',
      'for in App_Template = [ [ "tea" ], Computed { <unset> } ]',
      'row in App_For_7_Template = "tea"',
      'inline in Row_Template: label is Signal { "tea" }',
    ]);
    await click(page, '#add');
    const button = steps('into', 'into', 'over', 'out', 'over', 'over');
    const listener = 'App_Template_button_click_2_listener';
    assert.deepEqual(await stopsUntil(page, /shown 21/, { ...values, button }), [
      `button in ${listener}: into to add in App.add, into to gross in Prices.withTax, over to taxed in Prices.withTax, out to update in App.add, over to added in App.add, over to button in ${listener}`,
      'heading in App_Template = 21',
      'if in App_Template',
      'for in App_Template = [ [ "tea" ], Computed { <unset> } ]',
      'many in App_Conditional_5_Template',
      'computed in <anonymous>: this.count is Signal { 21 }, this is App { prices: Prices {}, count: Signal { 21 }, names: Signal { [ "tea" ] }, twice: Computed { <computing> }, __ngContext__: 0 }',
      'row in App_For_7_Template = "tea"',
    ]);
    for (const each of breakpoints) await page.removeBreakpoint(each);
    // Of a line with a listener and a binding, a column picks one.
    const line = app.at('src/app.html', 'pick');
    const column = app.read('src/app.html').split('\n')[line.line - 1].indexOf('name.length') + 1;
    await page.addBreakpoint({ ...line, column });
    await click(page, '#pick');
    assert.deepEqual(await stopsUntil(page, /shown 27/, { pick: '[name.length, count(), twice]' }), [
      'pick in App_For_7_Template_button_click_1_listener = [ 3, 21, Computed { <last> 42 } ]',
    ]);
  });

  it('Angular: unit tests', async () => {
    const app = appBelow(__dirname, require('./apps/angular'));
    const breakpoints = [
      ...marks(app, 'src/app.spec.ts', 'call', 'expect'),
      app.at('src/prices.ts', 'taxed'),
    ];
    const driver = await new DapDriver().debug(app, [NG, 'test', '--no-watch'], {
      config: { env: ENV },
      breakpoints,
    });
    const actions = {
      call: steps('into'),
      taxed: 'gross',
      expect: '[app.count(), app instanceof App, typeof TestBed]',
    };
    assert.deepEqual(await stopsUntil(driver, /Tests +1 passed/, actions), [
      'call in <anonymous>: into to add in App.add',
      'taxed in Prices.withTax = 4',
      'expect in <anonymous> = [ 5, true, "function" ]',
    ]);
    assert.equal(await driver.finished(), 0);
  });

  it('Nuxt: a server route, a composable and <script setup>, with their auto-imports', async () => {
    const app = appBelow(__dirname, require('./apps/nuxt'));
    const port = await freePort();
    const breakpoints = [
      ...marks(app, 'server/api/price.ts', 'route'),
      ...marks(app, 'app/app.vue', 'setup', 'click', 'template'),
      ...marks(app, 'app/composables/useCounter.ts', 'counter'),
    ];
    const server = await new DapDriver().debug(app, [NUXT, 'dev', ...onLoopback(port)], {
      config: { env: ENV },
      breakpoints,
    });
    await server.logged(/Ready in/);
    const browsing = new DapDriver().browse(app, `http://127.0.0.1:${port}/`, { breakpoints });
    const actions = {
      route: async (driver) =>
        `${await driver.evaluate('[getQuery(event).net, withTax(1)]')}, ${await steps('over', 'into', 'out')(driver)}`,
      setup: '[data.value.gross, typeof useCounter, computed(() => step).value]',
      counter: '[count.value, ref(2).value]',
      template: hovers('twice', 'count', 'step'),
      click: steps('into', 'over', 'over'),
    };
    const setup = ['setup in setup = [ 6, "function", 10 ]', 'counter in useCounter = [ 6, 2 ]'];
    assert.deepEqual(await stopsUntil(server, /First render/, actions), [
      'route in <anonymous>: [ "3", 2 ], over to net in <anonymous>, into to gross in withTax, out to answer in <anonymous>',
      ...setup,
      'template in _sfc_ssrRender: twice is 12, count is 6, step is 10',
    ]);
    const page = await browsing;
    assert.deepEqual(await stopsUntil(page, /mounted/, actions), [
      ...setup,
      'template in _sfc_render: twice is 12, count is 6, step is 10',
    ]);
    await click(page, '#more');
    assert.deepEqual(await stopsUntil(page, /updated/, actions), [
      'click in more: into to add in add, over to added in add, over to clicked in more',
      'template in _sfc_render: twice is 32, count is 16, step is 10',
    ]);
  });

  it('Astro: frontmatter, an endpoint and client scripts', async () => {
    const app = appBelow(__dirname, require('./apps/astro'));
    const port = await freePort();
    const breakpoints = [
      ...marks(app, 'src/pages/index.astro', 'frontmatter', 'last', 'heading', 'script', 'click', 'inline'),
      ...breakpointsIn(app, 'src/components/Row.astro'),
      ...marks(app, 'src/pages/price.json.ts', 'endpoint'),
    ];
    const server = await new DapDriver().debug(app, [ASTRO, 'dev', ...onLoopback(port)], {
      config: { env: ENV },
      breakpoints,
    });
    await server.logged(/Local/);
    const browsing = new DapDriver().browse(app, `http://127.0.0.1:${port}/`, { breakpoints });
    const actions = {
      frontmatter: steps('over', 'into', 'out'),
      last: '[RATE, withTax(net), typeof Row, labels]',
      heading: hovers('order.gross', 'RATE'),
      row: 'Astro.props.label',
      script: 'withTax(5)',
      inline: 'inline',
      click: steps('into', 'out'),
      endpoint: steps('into', 'out'),
    };
    assert.deepEqual(await stopsUntil(server, /\[200\] \/ /, actions), [
      'frontmatter in <anonymous>: over to order in <anonymous>, into to gross in withTax, out to labels in <anonymous>',
      'last in <anonymous> = [ 2, 6, "function", [ "MILK", "TEA" ] ]',
      'heading in <anonymous>: order.gross is 6, RATE is 2',
      'row in <anonymous> = "MILK"',
      'row in <anonymous> = "TEA"',
    ]);
    const page = await browsing;
    assert.deepEqual(await stopsUntil(page, /listening/, actions), [
      'inline in <anonymous> = 7',
      'script in <anonymous> = 10',
    ]);
    await click(page, '#ask');
    assert.deepEqual(
      await Promise.all([
        stopsUntil(server, /\[200\] \/price/, actions),
        stopsUntil(page, /got 10/, actions),
      ]),
      [
        ['endpoint in GET: into to gross in withTax, out to answer in GET'],
        ['click in <anonymous>: into to gross in withTax, out to fetch in <anonymous>'],
      ],
    );
    const frontmatter = page
      .events('breakpoint')
      .findLast(({ breakpoint }) => breakpoint.line === breakpoints[0].line);
    assert.match(
      frontmatter.breakpoint.message,
      /^No code on line 5 of index.astro has been loaded: .* it runs elsewhere/,
    );
  });
});
