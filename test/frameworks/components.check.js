// `.component` on React and Vue, under Vite's dev server and in a minified build.
const assert = require('node:assert/strict');
const path = require('node:path');
const { DapDriver, freePort, needsBrowser, start, visit } = require('../support');
const { appBelow, ENV } = require('../support/frameworks');

const VITE = path.join(__dirname, 'node_modules/vite/bin/vite.js');
const page = (script) =>
  `<div id="root"></div><p id="plain"></p><script type="module" src="${script}"></script>`;
const config = (plugin) =>
  `import plugin from '@vitejs/plugin-${plugin}';\nexport default { plugins: [plugin()], build: { sourcemap: true } };`;

const REACT = {
  'vite.config.js': config('react'),
  'index.html': page('/src/main.jsx'),
  'src/main.jsx': `
    import { Component, memo, useEffect, useRef, useState } from 'react';
    import { createRoot } from 'react-dom/client';
    function Row({ item }) {
      const unused = useRef(0);
      const [count, setCount] = useState(0);
      useEffect(() => console.log(item, count));
      return <button id={item} onClick={() => setCount(count + 1)}>{count}</button>;
    }
    const KeptRow = memo(Row);
    class Shop extends Component {
      state = { open: true };
      render() { return <main><KeptRow item="pen" /><KeptRow item="ink" /></main>; }
    }
    createRoot(document.getElementById('root')).render(<Shop />);`,
};

const VUE = {
  'vite.config.js': config('vue'),
  'index.html': page('/src/main.js'),
  'src/main.js':
    "import { createApp } from 'vue';\nimport Shop from './Shop.vue';\ncreateApp(Shop).mount('#root');",
  'src/Shop.vue': `
    <script setup>
    import Row from './Row.vue';
    </script>
    <template><main><Row item="pen" /><Row item="ink" /></main></template>`,
  'src/Row.vue': `
    <script setup>
    import { ref, watchPostEffect } from 'vue';
    const { item } = defineProps(['item']);
    const count = ref(0);
    watchPostEffect(() => console.log(item, count.value));
    </script>
    <template><button :id="item" @click="count++">{{ count }}</button></template>`,
};

async function open(files, isBuilt) {
  const app = appBelow(__dirname, files);
  const vite = (...args) =>
    start(process.execPath, [VITE, ...args], { cwd: app.dir, env: { ...process.env, ...ENV } });
  const port = await freePort();
  if (isBuilt) await vite('build').closed;
  await vite(
    isBuilt ? 'preview' : 'dev',
    '--host',
    '127.0.0.1',
    '--port',
    String(port),
    '--strictPort',
  ).printed(/Local/);
  const driver = await visit(new DapDriver(), app, `http://127.0.0.1:${port}/`);
  await driver.logged(/ink 0/);
  return driver;
}

/** What is shown after each of two clicks. React changes between two copies of its tree at each render. */
async function afterClicks(driver) {
  const texts = [];
  for (const count of [1, 2]) {
    await driver.repl('.click #ink');
    await driver.logged(new RegExp(`ink ${count}`));
    texts.push(await driver.repl('.component #ink'));
  }
  return texts;
}

describe('.component', () => {
  before(needsBrowser);

  for (const isBuilt of [false, true]) {
    it(`reads React ${isBuilt ? 'in a build' : 'under its dev server'}`, async () => {
      const driver = await open(REACT, isBuilt);
      const row = (item, count) =>
        `Row  src/main.jsx:3\n  props: { item: "${item}" }\n  state: [ ${count} ]\n  parents: Shop`;
      assert.deepEqual(await afterClicks(driver), [row('ink', 1), row('ink', 2)]);
      assert.equal(await driver.repl('.component #pen'), row('pen', 0));
      assert.match(
        await driver.repl('.component main'),
        /^Shop {2}src\/main\.jsx:1\d\n.*\n {2}state: \{ open: true \}/,
      );
      await assert.rejects(driver.repl('.component #plain'), /No React or Vue component has rendered #plain/);
    });

    it(`reads Vue ${isBuilt ? 'in a build' : 'under its dev server'}`, async () => {
      const texts = await afterClicks(await open(VUE, isBuilt));
      // A build keeps the variables of `<script setup>` in a closure, where Vue does not know them.
      const state = (count) => (isBuilt ? '{}' : `{ count: ${count} }`);
      assert.deepEqual(
        texts.map((text) => text.replace(/vue:\d+/, 'vue')),
        [1, 2].map(
          (count) => `Row  src/Row.vue\n  props: { item: "ink" }\n  state: ${state(count)}\n  parents: Shop`,
        ),
      );
    });
  }
});
