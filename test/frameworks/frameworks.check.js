// Real frameworks under their dev servers. Each test asserts the whole list of stops for one request or click.
const assert = require('node:assert/strict');
const path = require('node:path');
const { browserArguments, DapDriver, freePort, needsBrowser, project, serve, start } = require('../support');
const { appBelow, breakpointsIn, click, ENV, stopsUntil } = require('../support/frameworks');

const appWith = (files, folder = __dirname) => appBelow(folder, files);

const viteArguments = (port, folder = __dirname) => [
  path.join(folder, 'node_modules/vite/bin/vite.js'),
  ...['--host', '127.0.0.1', '--port', String(port), '--strictPort'],
];

async function serveWithVite(app, folder) {
  const port = await freePort();
  const options = { cwd: app.dir, env: { ...process.env, ...ENV } };
  await start(process.execPath, viteArguments(port, folder), options).printed(/Local:/);
  return `http://127.0.0.1:${port}/`;
}

describe('Frameworks', () => {
  before(needsBrowser);

  for (const [version, folder] of [
    [7, path.join(__dirname, 'vite7')],
    [8, __dirname],
  ]) {
    it(`React on Vite ${version}`, async () => {
      const files = {
        'vite.config.js': "import react from '@vitejs/plugin-react';\nexport default { plugins: [react()] };",
        'index.html': '<div id="root"></div><script type="module" src="/src/main.tsx"></script>',
        'src/main.tsx': `
          import { createRoot } from 'react-dom/client';
          import { App } from './App';
          createRoot(document.getElementById('root')!).render(<App />);
        `,
        'src/App.tsx': `
          import { useEffect, useMemo, useState } from 'react';

          function useRows(amount: number): number[] {
            const rows = useMemo(() => Array.from({ length: amount }, (_, index) => index), [amount]);
            return rows; // @hook
          }

          function Row({ index }: { index: number }) {
            return <li>{index}</li>; // @row
          }

          export function App() {
            const [amount, setAmount] = useState(1); // @state
            const rows = useRows(amount); // @rows
            useEffect(() => console.log('shown', amount));
            function add() {
              setAmount(amount + 1); // @click
            }
            return (
              <main>
                <button onClick={add}>more</button> {/* @button */}
                <ul>{rows.map((index) => <Row key={index} index={index} />)}</ul>
                <p>last</p> {/* @last */}
              </main>
            );
          }
        `,
      };
      const app = appWith(files, folder);
      const url = await serveWithVite(app, folder);
      const driver = await new DapDriver().browse(app, url, {
        breakpoints: breakpointsIn(app, 'src/App.tsx'),
      });
      const expressions = { rows: 'amount', row: 'index', button: 'rows.length', state: 'typeof useState' };
      const render = (amount) => [
        'state in App = "function"',
        `rows in App = ${amount}`,
        'hook in useRows',
        `button in App = ${amount}`,
        'last in App',
        ...Array.from({ length: amount }, (_, index) => `row in Row = ${index}`),
      ];
      assert.deepEqual(await stopsUntil(driver, /shown 1/, expressions), render(1));
      await click(driver, 'button');
      assert.deepEqual(await stopsUntil(driver, /shown 2/, expressions), ['click in add', ...render(2)]);

      // Past the end of the handler, a step comes to the render, and not to what Vite has added for hot updates.
      await driver.removeBreakpoint(app.at('src/App.tsx', 'state'));
      await driver.repl('.click button');
      await driver.stopped();
      await driver.step('over');
      const { file, line, reason } = await driver.step('over');
      assert.deepEqual({ file, line, reason }, app.at('src/App.tsx', 'state', { reason: 'step' }));
    });
  }

  it('Vue', async () => {
    const app = appWith({
      'vite.config.js': "import vue from '@vitejs/plugin-vue';\nexport default { plugins: [vue()] };",
      'index.html': '<div id="app"></div><script type="module" src="/src/main.js"></script>',
      'src/main.js':
        "import { createApp } from 'vue';\nimport App from './App.vue';\ncreateApp(App).mount('#app');",
      'src/App.vue': `
        <script setup lang="ts">
        import { computed, onMounted, onUpdated, ref } from 'vue';
        const count = ref<number>(41); // @setup
        const twice = computed(() => {
          const doubled = count.value * 2;
          return doubled; // @computed
        });
        function increment(): void {
          count.value += 1; // @click
        }
        onMounted(() => console.log('mounted'));
        onUpdated(() => console.log('updated'));
        </script>
        <template>
          <button v-on:click="increment">more</button>
          <p>{{ twice }}</p> <!-- @template -->
        </template>
      `,
    });
    const url = await serveWithVite(app);
    const driver = await new DapDriver().browse(app, url, { breakpoints: breakpointsIn(app, 'src/App.vue') });
    const expressions = { computed: 'doubled', click: 'count.value' };
    assert.deepEqual(await stopsUntil(driver, /mounted/, expressions), [
      'setup in setup',
      'template in _sfc_render',
      'computed in <anonymous> = 82',
    ]);
    await click(driver, 'button');
    assert.deepEqual(await stopsUntil(driver, /updated/, expressions), [
      'click in increment = 41',
      'computed in <anonymous> = 84',
      'template in _sfc_render',
    ]);
  });

  it('SvelteKit', async () => {
    const app = appWith({
      'vite.config.js':
        "import { sveltekit } from '@sveltejs/kit/vite';\nexport default { plugins: [sveltekit()] };",
      'svelte.config.js': 'export default {};',
      'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
      'src/hooks.server.ts': `
        export async function handle({ event, resolve }) {
          const response = await resolve(event);
          console.log('served', event.url.search);
          return response;
        }
      `,
      'src/routes/+page.server.ts': `
        export async function load({ url }: { url: URL }) {
          const start = await Promise.resolve(url.search.length); // @load
          return { start }; // @loaded
        }
      `,
      'src/routes/+page.svelte': `
        <script lang="ts">
          let { data } = $props();
          let count: number = $state(1); // @state
          const twice = $derived(count * 2);
          function add() {
            count += data.start; // @click
          }
          $effect(() => console.log('shown', twice));
        </script>
        <button onclick={add}>{count}</button>
      `,
    });
    const port = await freePort();
    const breakpoints = breakpointsIn(app, 'src/routes/+page.server.ts', 'src/routes/+page.svelte');
    const server = await new DapDriver().debug(app, viteArguments(port), {
      config: { env: ENV },
      breakpoints,
    });
    await server.logged(/Local:/);
    const browsing = new DapDriver().browse(app, `http://127.0.0.1:${port}/?a`, { breakpoints });
    assert.deepEqual(await stopsUntil(server, /served \?a/, { loaded: 'start' }), [
      'load in load',
      'loaded in load = 2',
      'state in <anonymous>',
    ]);
    const page = await browsing;
    assert.deepEqual(await stopsUntil(page, /shown 2/), ['state in _page']);
    await click(page, 'button');
    assert.deepEqual(await stopsUntil(page, /shown 6/, { click: '[count + 1, twice, data.start]' }), [
      'click in add = [ 2, 2, 2 ]',
    ]);
  });

  it('Next.js: a server component, a client component and a server action', async () => {
    const app = appWith({
      'next.config.js': `export default { turbopack: { root: ${JSON.stringify(__dirname)} }, reactStrictMode: false, devIndicators: false, allowedDevOrigins: ['127.0.0.1'] };`,
      'app/layout.jsx':
        'export default function Layout({ children }) {\n  return <html><body>{children}</body></html>;\n}',
      'app/page.jsx': `
        import { Counter } from './counter';

        export default async function Page() {
          const start = await Promise.resolve(20); // @page
          return <Counter start={start} />; // @element
        }
      `,
      'app/actions.js': `
        'use server';

        export async function double(n) {
          const twice = n * 2;
          return twice; // @action
        }
      `,
      'app/counter.jsx': `
        'use client';
        import { useEffect, useState } from 'react';
        import { double } from './actions';

        export function Counter({ start }) {
          const [count, setCount] = useState(start); // @counter
          useEffect(() => console.log('shown', count));
          async function onClick() {
            const next = await double(count); // @click
            setCount(next); // @answer
          }
          return <button id="double" onClick={onClick}>{count}</button>;
        }
      `,
    });
    const port = await freePort();
    const breakpoints = breakpointsIn(app, 'app/page.jsx', 'app/actions.js', 'app/counter.jsx');
    // Next.js asks the registry for its latest version, and has no setting against that.
    const env = { ...ENV, npm_config_registry: await serve(project()) };
    const next = [
      path.join(__dirname, 'node_modules/next/dist/bin/next'),
      'dev',
      '-H',
      '127.0.0.1',
      '-p',
      String(port),
    ];
    const server = await new DapDriver().debug(app, next, { config: { env }, breakpoints });
    await server.logged(/Ready in/);
    // The packages lie above the project, where a page may not name files unless a setting does.
    const config = { pathMapping: { '/packages': __dirname } };
    const browsing = new DapDriver().browse(app, `http://127.0.0.1:${port}/`, { config, breakpoints });
    const expressions = { element: 'start', counter: 'start', action: 'twice', answer: 'next' };
    assert.deepEqual(await stopsUntil(server, /GET \/ 200/, expressions), [
      'page in Page',
      'element in Page = 20',
      'counter in Counter = 20',
    ]);
    const page = await browsing;
    assert.deepEqual(await stopsUntil(page, /shown 20/, expressions), ['counter in Counter = 20']);
    await click(page, '#double');
    assert.deepEqual(
      await Promise.all([
        stopsUntil(server, /POST \/ 200/, expressions),
        stopsUntil(page, /shown 40/, expressions),
      ]),
      [['action in double = 40'], ['click in onClick', 'answer in onClick = 40', 'counter in Counter = 20']],
    );
  });

  it('Next.js in one session: a click handler, then the route that it fetches', async () => {
    const port = await freePort();
    const next = path.join(__dirname, 'node_modules/next/dist/bin/next');
    const app = appWith({
      'package.json': { type: 'module', scripts: { dev: `node ${next} dev -H 127.0.0.1 -p ${port}` } },
      'next.config.js': `export default { turbopack: { root: ${JSON.stringify(__dirname)} }, devIndicators: false, allowedDevOrigins: ['127.0.0.1'] };`,
      'app/layout.jsx':
        'export default function Layout({ children }) {\n  return <html><body>{children}</body></html>;\n}',
      'app/page.jsx': `
        'use client';
        import { useEffect } from 'react';

        export default function Page() {
          useEffect(() => console.log('shown'));
          async function onClick() {
            const response = await fetch('/api/7'); // @click
            console.log('got', await response.text());
          }
          return <button id="ask" onClick={onClick}>ask</button>;
        }
      `,
      'app/api/[id]/route.js': `
        export async function GET(request, { params }) {
          const { id } = await params;
          return new Response(id); // @route
        }
      `,
    });
    const entry = {
      command: 'npm run dev',
      env: { ...ENV, npm_config_registry: await serve(project()), npm_config_update_notifier: 'false' },
      browser: { url: `http://127.0.0.1:${port}/`, webRoot: __dirname, runtimeArgs: browserArguments() },
    };
    const breakpoints = breakpointsIn(app, 'app/page.jsx', 'app/api/[id]/route.js');
    const driver = await new DapDriver().command(app, entry, { breakpoints });
    assert.deepEqual(await stopsUntil(driver, /shown/), []);
    await driver.repl('.click #ask');
    assert.deepEqual(await stopsUntil(driver, /got 7/, { route: 'id' }), [
      'click in onClick',
      'route in GET = "7"',
    ]);
  });

  it('NestJS', async () => {
    const app = appWith({
      'package.json': {},
      'src/main.ts': `
        import 'reflect-metadata';
        import { Controller, Get, Injectable, Module, Param } from '@nestjs/common';
        import { NestFactory } from '@nestjs/core';

        @Injectable()
        class Prices {
          async of(id: string): Promise<number> {
            const price = await Promise.resolve(id.length); // @service
            return price; // @price
          }
        }

        @Controller('items')
        class Items {
          constructor(private readonly prices: Prices) {}

          @Get(':id')
          async find(@Param('id') id: string) { // @head
            const label = id.toUpperCase();
            const price = await this.prices.of(id); // @controller
            console.log('served');
            return { label, price };
          }
        }

        @Module({ controllers: [Items], providers: [Prices] })
        class App {}

        NestFactory.create(App, { logger: false })
          .then((nest) => nest.listen(process.argv[2], '127.0.0.1'))
          .then(() => console.log('listening'));
      `,
    }).tsc({ experimentalDecorators: true, emitDecoratorMetadata: true });
    const port = await freePort();
    const breakpoints = breakpointsIn(app, 'src/main.ts');
    const driver = await new DapDriver().debug(app, ['dist/main.js', String(port)], { breakpoints });
    assert.deepEqual(await stopsUntil(driver, /listening/), []);
    const response = fetch(`http://127.0.0.1:${port}/items/abc`);
    assert.deepEqual(await stopsUntil(driver, /served/, { controller: 'label', price: 'price' }), [
      `${app.path('src/main.ts')}:19 in Items.find`,
      'controller in Items.find = "ABC"',
      'service in Prices.of',
      'price in Prices.of = 3',
    ]);
    assert.deepEqual(await (await response).json(), { label: 'ABC', price: 3 });
  });
});
