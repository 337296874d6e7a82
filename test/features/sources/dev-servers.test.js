const assert = require('node:assert/strict');
const {
  freePort,
  needsBrowser,
  project,
  quickIf,
  start,
  stopsAt,
  throughBothHeads,
  visit,
} = require('../../support');

const COUNTER = (hot) =>
  `const start = 1; // @first\nconsole.log('version', start); // @log\n${hot}.accept();\nexport {};\n`;

async function devServer(app, args, ready) {
  const port = await freePort();
  await start(process.execPath, args(port), { cwd: app.dir, env: { ...process.env, NO_COLOR: '1' } }).printed(
    ready,
  );
  return `http://127.0.0.1:${port}/`;
}

const vite = (app) =>
  devServer(
    app,
    (port) => ['node_modules/vite/bin/vite.js', '--host', '127.0.0.1', '--port', port, '--strictPort'],
    /Local:/,
  );

const SERVERS = {
  Vite: async () => {
    const app = project({
      'index.html': '<script type="module" src="/src/main.ts"></script>',
      'src/main.ts': COUNTER('import.meta.hot'),
    }).withPackages();
    return { app, file: 'src/main.ts', url: await vite(app), connected: /\[vite\] connected/ };
  },
  webpack: async () => {
    const app = project({
      'public/index.html': '<script src="main.js"></script>',
      'src/main.js': COUNTER('import.meta.webpackHot'),
      'serve.js': `
        const compiler = require('webpack')({ mode: 'development', devtool: 'eval-source-map', entry: './src/main.js' });
        const Server = require('webpack-dev-server');
        new (Server.default ?? Server)({ host: '127.0.0.1', port: process.argv[2], client: { logging: 'verbose' } }, compiler).start();
      `,
    }).withPackages();
    return {
      app,
      file: 'src/main.js',
      url: await devServer(app, (port) => ['serve.js', port], /compiled successfully/),
      connected: /Hot Module Replacement enabled/,
    };
  },
};

throughBothHeads('Dev servers', (Driver) => {
  before(needsBrowser);

  for (const [name, startServer] of Object.entries(SERVERS)) {
    it(
      quickIf(name === 'Vite', `${name}: stops on load, and once on the new line after each hot update`),
      async () => {
        const { app, file, url, connected } = await startServer();
        const driver = await visit(new Driver(), app, url, { breakpoints: [app.at(file, 'first')] });
        await stopsAt(driver, app.at(file, 'first'));
        await driver.removeBreakpoint(app.at(file, 'first'));
        await driver.resume();
        await Promise.all([driver.logged(/version 1/), driver.logged(connected)]);

        // Set before the update, while the old version is loaded.
        const edited = `// three\n// new\n// lines\n${app.read(file).replace('= 1', '= 2')}`;
        const moved = { file: app.path(file), line: 5 };
        await driver.addBreakpoint(moved);
        app.write({ [file]: edited });
        await stopsAt(driver, moved);
        assert.equal(await driver.evaluate('start'), '2');
        await driver.resume();
        await driver.logged(/version 2/);

        // Set after it: only the new version counts.
        assert.equal(await driver.landed(await driver.addBreakpoint({ ...moved, line: 1 })), 4);
      },
    );
  }

  it('stops in a Vue component @slow', async () => {
    const app = project({
      'vite.config.mjs': "import vue from '@vitejs/plugin-vue';\nexport default { plugins: [vue()] };",
      'index.html': '<div id="app"></div><script type="module" src="/src/main.js"></script>',
      'src/main.js':
        "import { createApp } from 'vue';\nimport App from './App.vue';\ncreateApp(App).mount('#app');\nconsole.log('mounted');",
      'src/App.vue': `
        <template>
          <button @click="increment">{{ count }}</button>
        </template>
        <script setup lang="ts">
        import { ref } from 'vue';
        const count = ref<number>(41); // @setup
        function increment() {
          count.value += 1; // @handler
        }
        </script>
        <style>button { color: red; }</style>
      `,
    }).withPackages();
    const breakpoints = [app.at('src/App.vue', 'setup'), app.at('src/App.vue', 'handler')];
    const driver = await visit(new Driver(), app, await vite(app), { breakpoints });
    await stopsAt(driver, breakpoints[0]);
    await driver.resume();
    await driver.logged(/mounted/);
    await driver.repl('.click button');
    assert.equal((await stopsAt(driver, breakpoints[1])).name, 'increment');
    assert.equal(await driver.evaluate('count.value'), '41');
  });
});
