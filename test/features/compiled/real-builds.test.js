// What random walks through published applications have found.
const assert = require('node:assert/strict');
const { assertAt, DapDriver, onNodeVersions, project, stopsAt, variablesOf } = require('../../support');
const { esbuild, stopAt, tsc } = require('../../support/builds');

describe('Builds of real applications @slow', () => {
  it('reads the variables of a block at the end of its return, or says why not', async () => {
    const app = project({
      'main.js': `
        const found = 'outer', other = 'outer';
        function plain() {
          if (found) {
            const found = 1, other = 2, kept = 3;
            [].map(() => kept);
            return found; // @plain
          }
        }
        async function waits() {
          try {
            const found = [4];
            String(found);
            return found; // @waits
          } catch {}
        }
        plain();
        waits();
      `,
    });
    const breakpoints = [app.at('main.js', 'plain'), app.at('main.js', 'waits')];
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints });
    await stopsAt(driver, breakpoints[0]);
    assert.equal((await driver.step('over')).line, breakpoints[0].line);
    assert.equal(await driver.evaluate('[found, kept]'), '[ 1, 3 ]');
    await assert.rejects(driver.evaluate('other'), /V8 has dropped the variables of its blocks/);
    await driver.resume();
    await stopsAt(driver, breakpoints[1]);
    assert.equal((await driver.step('over')).line, breakpoints[1].line);
    assert.equal(await driver.evaluate('found[0]', undefined, 'hover'), '4');
  });

  it('stops on a last `return;` that the build has dropped, and only when it is reached', async () => {
    const source = `
      function find(n: number) {
        if (n > 1) return n;
        console.log(n);
        return; // @last
      }
      [2, 1, 3].forEach(find);
    `;
    const app = esbuild({ minifySyntax: false })({ 'src/main.ts': source });
    app.write({ 'dist/main.js': app.read('dist/main.js').replace('  return;', '') });
    const driver = await new DapDriver().debug(app, 'dist/main.js', {
      breakpoints: [app.at('src/main.ts', 'last')],
    });
    assert.equal((await driver.stopped()).line, app.at('src/main.ts', 'last').line + 1);
    assert.equal(await driver.evaluate('n'), '1');
    await driver.resume();
    assert.equal(await driver.finished(), 0);
  });

  it('does not blame the build for the variable of a loop that a return has left', async () => {
    const source = `
      function first(rows: object) {
        for (const key in rows) if (key) return key.length; // @return
      }
      first({ ab: 1 });
    `;
    const driver = await stopAt(tsc('es2022')({ 'src/main.ts': source }), 'return');
    while (!('Return value' in (await variablesOf(driver)))) await driver.step('over');
    await assert.rejects(driver.evaluate('key'), /V8 has dropped the variables of its blocks/);
  });

  onNodeVersions([24], (node) => {
    it('shows the return from fields without values in their class', async () => {
      const source = `
        class Base {
          constructor() {
            console.log(1); // @base
          }
        }
        function mix() {
          class Mixed extends Base {
            [Symbol.iterator];
            constructor() {
              super();
            }
          } // @end
          return Mixed;
        }
        new (mix())();
      `;
      const app = tsc('es2022')({ 'src/main.ts': source });
      const setup = {
        config: { runtimeExecutable: node.executable },
        breakpoints: [app.at('src/main.ts', 'base')],
      };
      const driver = await new DapDriver().debug(app, 'dist/main.js', setup);
      await driver.stopped();
      assertAt(await driver.step('out'), app.at('src/main.ts', 'end'));
    });
  });

  it('reads an import whose use has no mapping', async () => {
    const app = project({
      'src/main.ts': "import { inspect } from 'node:util';\nconsole.log(inspect(1)); // @use",
      'dist/main.js':
        "let util = require('node:util');\nconsole.log((0, util.inspect)(1));\n//# sourceMappingURL=main.js.map",
      // The start of the second line, and its `log`.
      'dist/main.js.map': { version: 3, sources: ['../src/main.ts'], names: [], mappings: ';AACA,QAAQ' },
    });
    assert.equal(await (await stopAt(app, 'use')).evaluate('inspect([2])'), '"[ 2 ]"');
  });

  it('names an import that V8 has not kept, and reads one that is never used', async () => {
    const source = `
      import { EOL } from 'node:os';
      import { join, sep } from 'node:path';
      const end = EOL;
      setImmediate(() => {
        join('a', end); // @later
      });
    `;
    const driver = await stopAt(tsc('es2022')({ 'src/main.ts': source }), 'later');
    await assert.rejects(driver.evaluate('EOL'), /EOL is not available here$/);
    assert.equal(await driver.evaluate('sep === join("/")'), 'true');
  });
});
