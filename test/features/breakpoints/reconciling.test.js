const assert = require('node:assert/strict');
const fc = require('fast-check');
const { DapDriver, project, runCleanups } = require('../../support');

const FILES = [0, 1, 2, 3];
const LINES = [2, 3, 4];
const file = fc.constantFrom(...FILES);
const operations = fc.array(
  fc.oneof(fc.record({ load: file }), fc.record({ set: file, lines: fc.subarray(LINES) })),
  { minLength: 10, maxLength: 40, size: 'max' },
);

describe('Breakpoints that change while scripts load @slow', () => {
  it('leave the runtime with exactly the wanted set', () =>
    fc.assert(
      fc.asyncProperty(operations, async (sequence) => {
        const source =
          'exports.run = () => {\n  globalThis.n = 1;\n  globalThis.n = 2;\n  globalThis.n = 3;\n};';
        const app = project({
          ...Object.fromEntries(FILES.map((index) => [`m${index}.js`, source])),
          'main.js':
            "globalThis.jobs = []; globalThis.load = (index) => require(`./m${index}`); console.log('up'); setInterval(() => jobs.shift()?.(), 1);",
        });
        const driver = await new DapDriver().debug(app, 'main.js');
        await driver.logged(/up/);
        const wanted = FILES.map(() => []);
        // None waits for the one before it.
        const sent = sequence.map(({ load, set, lines }) => {
          if (load !== undefined) return driver.repl(`jobs.push(() => load(${load}))`);
          wanted[set] = lines;
          return driver.request('setBreakpoints', {
            source: { path: app.path(`m${set}.js`) },
            breakpoints: lines.map((line) => ({ line, logMessage: `hit ${set}:${line}` })),
          });
        });
        await Promise.all(sent);
        await driver.repl(
          `jobs.push(() => { for (const index of [${FILES}]) load(index).run(); console.log('done'); })`,
        );
        await driver.logged(/done/);
        assert.deepEqual(
          driver.output().match(/hit \d:\d/g) ?? [],
          wanted.flatMap((lines, index) => lines.map((line) => `hit ${index}:${line}`)),
        );
        await runCleanups();
      }),
      { seed: 20, numRuns: 12, endOnFailure: true },
    ));
});
