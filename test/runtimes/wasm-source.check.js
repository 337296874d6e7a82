// WebAssembly with a source map, as a real compiler makes it.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { assertAt, debuggedOnBothRuntimes, project, throughBothHeads } = require('../support');

const SUM = `
  function square(n: i32): i32 {
    const result = n * n; // @square
    return result;
  }
  export function sum(count: i32): i32 {
    let total = 0;
    for (let i = 1; i <= count; i++) {
      total += square(i); // @add
    }
    return total;
  }
`;

const LOADERS = {
  Node: {
    'from bytes': "WebAssembly.instantiate(require('fs').readFileSync('build/sum.wasm'))",
    'at once':
      "Promise.resolve({ instance: new WebAssembly.Instance(new WebAssembly.Module(require('fs').readFileSync('build/sum.wasm'))) })",
  },
  Chrome: {
    'from bytes':
      "fetch('build/sum.wasm').then((reply) => reply.arrayBuffer()).then(WebAssembly.instantiate)",
    'from a stream': "WebAssembly.instantiateStreaming(fetch('build/sum.wasm'))",
  },
};

function compiled(load) {
  const app = project({
    'assembly/sum.ts': SUM,
    'main.js': `
      ${load}.then(({ instance: { exports: { sum } } }) => {
        const total = sum(2); // @call
        console.log('total', total); // @log
      });
    `,
  });
  const compiler = path.join(__dirname, 'node_modules/assemblyscript/bin/asc.js');
  const options = ['-o', 'build/sum.wasm', '--debug', '--sourceMap', '--runtime', 'stub'];
  execFileSync(process.execPath, [compiler, 'assembly/sum.ts', ...options], { cwd: app.dir });
  return app;
}

throughBothHeads('AssemblyScript', (Driver) => {
  debuggedOnBothRuntimes(Driver, (run, runtime) => {
    for (const [how, load] of Object.entries(LOADERS[runtime])) {
      it(`stops each time that a line runs, when compiled ${how}`, async () => {
        const app = compiled(load);
        const [add, square, log] = [
          app.at('assembly/sum.ts', 'add'),
          app.at('assembly/sum.ts', 'square'),
          app.at('main.js', 'log'),
        ];
        const driver = await run(app, { breakpoints: [add, square, log] });
        for (const place of [add, square, add, square, log]) {
          assertAt(await driver.stopped(), place);
          await driver.resume();
        }
      });
    }

    it('steps by lines', async () => {
      const app = compiled(LOADERS[runtime]['from bytes']);
      const driver = await run(app, { breakpoints: [app.at('main.js', 'call')] });
      await driver.stopped();
      const visited = [];
      for (const kind of [
        'into',
        'over',
        'over',
        'into',
        'over',
        'out',
        'over',
        'over',
        'over',
        'over',
        'over',
      ]) {
        const { file, line } = await driver.step(kind);
        visited.push(`${path.basename(file)}:${line}`);
      }
      assert.deepEqual(visited, [
        ...[6, 7, 8, 2, 3, 8, 7, 8, 7, 10].map((line) => `sum.ts:${line}`),
        'main.js:3',
      ]);
    });
  });
});
