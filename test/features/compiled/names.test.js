// Compiled code against what its source does. `npm run fidelity` measures the same on thousands of statements.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { assertTexts, DapDriver, project, stopsAt, throughBothHeads, variablesOf } = require('../../support');
const { esbuild, stopAt, tsc } = require('../../support/builds');

const ASYNC = `
  function* ids() {
    yield 1;
    yield 2;
  }
  async function load(id) {
    await null;
    return id * 2;
  }
  async function sum(list) {
    let total;
    total = 0;
    for (const id of list) {
      const row = await load(id); // @row
      total += row;
    }
    return total;
  }
  async function main() {
    const later = []; // @start
    for (let n = 0; n < 2; n++) {
      later.push(() => n);
    }
    const total = await sum([...ids()]);
    console.log(total, later.length);
  }
  main();
`;

throughBothHeads('Written code', (Driver) => {
  it('stops on a return of what the line before has made', async () => {
    const source =
      'function double(n: number) {\n  const twice = n * 2;\n  return twice; // @return\n}\ndouble(2);';
    for (const build of [tsc('es2022'), esbuild()]) {
      const driver = await stopAt(build({ 'src/main.ts': source }), 'return', Driver);
      assert.equal(await driver.evaluate('twice'), '4');
    }
  });

  it('steps in a build for ES5 as in its source, under the written names', async () => {
    const kinds = [...Array(9).fill('over'), ...Array(22).fill('into')];
    const walk = async (app, ...where) => {
      const driver = await stopAt(app, 'start', Driver, ...where);
      const stops = [];
      for (const kind of kinds) {
        const { name, line } = await driver.step(kind);
        if (stops.at(-1) !== `${name}:${line}`) stops.push(`${name}:${line}`);
        if (stops.at(-1) === 'sum:14') return stops;
      }
      assert.fail(`The steps ended after ${stops}`);
    };
    const source = ASYNC.replace('[...ids()]', '[1, 2]');
    assert.deepEqual(
      await walk(tsc('es5')({ 'src/main.ts': source })),
      await walk(project({ 'main.js': source }), 'main.js', 'main.js'),
    );
  });
});

describe('Written code', () => {
  it('stops before an await has had any effect, and follows it @slow', async () => {
    for (const build of [tsc('es5'), tsc('es2016')]) {
      const app = build({
        'src/main.ts': ASYNC.replace('await null;', 'globalThis.loaded = id; await null;'),
      });
      const driver = await stopAt(app, 'row');
      assert.equal(await driver.evaluate('typeof loaded'), '"undefined"');
      const { name, line } = await driver.step('over');
      assert.deepEqual([name, line, await driver.evaluate('row')], ['sum', 14, '2']);
    }
  });

  it('fires once for each run of a statement that a minifier has merged or crowded @slow', async () => {
    const source = `
      function sign(n: number, small: boolean) {
        if (small) return 0; // @first
        if (n < 0) console.info(n); // @second
        if (small === false)
          return 1; // @third
        return 2; // @fourth
      }
      for (const [n, small] of [[1, true], [-1, false], [1, false], [1]]) // @loop
        sign(n, small);
    `;
    for (const options of [{ minify: true }, { minifyWhitespace: true }]) {
      const app = esbuild(options)({ 'src/main.ts': source });
      const marks = ['first', 'second', 'third', 'fourth', 'loop'];
      const breakpoints = marks.map((mark) => app.at('src/main.ts', mark, { logMessage: `@${mark}` }));
      const driver = await new DapDriver().debug(app, 'dist/main.js', { breakpoints });
      await driver.finished();
      assert.equal(
        driver
          .output()
          .match(/(?<=@)\w+/g)
          .join(' '),
        'loop first first second third first second third first second fourth',
      );
    }
  });

  it('evaluates this, private fields and renamed block variables', async () => {
    const source = (field) => `
      class Tank {
        ${field} = 3;
        fill(amounts: number[]) {
          const step = 'outer';
          amounts.forEach((amount) => {
            { const step = amount * 2;
              this.${field} = this.${field} + step; // @inside
            }
            return step;
          });
        }
      }
      new Tank().fill([1]);
    `;
    for (const [build, field] of [
      [tsc('es2020'), '#level'],
      [esbuild({ target: 'es2020' }), '#level'],
      [esbuild({ minify: true }), '#level'],
      [tsc('es5'), 'level'],
    ]) {
      const driver = await stopAt(build({ 'src/main.ts': source(field) }), 'inside');
      assert.equal(await driver.evaluate(`[this.${field}, step]`), '[ 3, 2 ]');
      assert.equal(await driver.evaluate(`this.${field} += 4, this.${field}`), '7');
      assert.match((await variablesOf(driver)).this.text, /^\w+ \{/);
      assertTexts(await driver.children((await driver.scopes())[0]), { step: '2' });
    }
  });

  it('evaluates a static private field that a build has moved out of its class @slow', async () => {
    const source = `
      class Counter {
        static #max = 3;
        static left() {
          return Counter.#max - 1; // @inside
        }
      }
      console.log(Counter.left());
    `;
    for (const build of [tsc('es2020'), esbuild({ target: 'es2020' })]) {
      const driver = await stopAt(build({ 'src/main.ts': source }), 'inside');
      assert.equal(await driver.evaluate('[Counter.#max, this.#max]'), '[ 3, 3 ]');
    }
  });

  it('evaluates a namespace that a bundler has taken apart, and names what it has dropped', async () => {
    const app = esbuild({ minify: true })({
      'src/size.ts': 'export const enum Size { Small, Large }',
      'src/util.ts': `
        export const base = Number('2');
        export function twice(n: number) { return n * base; }
        export function unused() {}
      `,
      'src/main.ts': `
        import { Size } from './size';
        import * as util from './util';
        const never = () => 1;
        console.log(util.twice(Size.Large)); // @call
      `,
    });
    const driver = await stopAt(app, 'call');
    assert.equal(
      await driver.evaluate('[Object.keys(util).join(), util.twice(4), Size.Large]'),
      '[ "base,twice", 8, 1 ]',
    );
    await assert.rejects(
      driver.evaluate('never', undefined, 'watch'),
      /never is not available here: the build has removed it/,
    );
  });

  for (const [name, make, where] of [
    ['as written', (source) => project({ 'main.js': source }), ['main.js', 'main.js']],
    ['built for ES5', (source) => tsc('es5')({ 'src/main.ts': source }), ['src/main.ts', 'dist/main.js']],
  ]) {
    it(`${name}: takes an argument's line for its statement`, async () => {
      const app = make(
        "const a = 1;\nif (a) {\n  console.log( // @call\n    a, // @argument\n    'b');\n}\nconsole.log('after');",
      );
      const driver = await new DapDriver().debug(app, where[1], {
        breakpoints: [app.at(where[0], 'argument')],
      });
      await stopsAt(driver, app.at(where[0], 'call'));
    });

    it(`${name}: steps into the consumer of a yield that is never resumed @slow`, async () => {
      const app = make(
        'function* one() {\n  yield 1; // @yield\n}\none().next();\nconsole.log(2); // @after',
      );
      const driver = await stopAt(app, 'yield', DapDriver, ...where);
      assert.equal((await driver.step('into')).line, app.at(where[0], 'after').line);
    });

    it(`${name}: says when the file of a stop has been edited @slow`, async () => {
      const app = make('console.log(1); // @first\nconsole.log(2);');
      const driver = await stopAt(app, 'first', DapDriver, ...where);
      fs.writeFileSync(app.path(where[0]), `a;\nb;\nc;\n${app.read(where[0])}`);
      fs.utimesSync(app.path(where[0]), new Date(), new Date(Date.now() + 1000));
      await driver.step('over');
      await driver.logged(/main\.[jt]s has changed since the running code was loaded/);
    });
  }

  it('leaves a constructor whole with a logpoint before its call of super @slow', async () => {
    const app = project({
      'main.js': `
        class Box extends Object {
          constructor(size) {
            super(); // @super
            this.self = () => this;
          }
        }
        new Box(3);
      `,
    });
    const breakpoints = [app.at('main.js', 'super', { logMessage: 'size {size}' })];
    const driver = await new DapDriver().debug(app, 'main.js', { breakpoints });
    assert.deepEqual([await driver.finished(), driver.output().match(/size.*/g)], [0, ['size 3']]);
  });

  it('survives a step from a function whose last breakpoint has just been removed @slow', async () => {
    const app = project({
      'main.js':
        'function yes() {\n  return true; // @return\n}\nconst answer = yes();\nconsole.log(answer);',
    });
    for (const [kind, line] of [
      ['over', 2],
      ['into', 2],
      ['out', 5],
    ]) {
      const driver = await stopAt(app, 'return', DapDriver, 'main.js', 'main.js');
      assert.equal((await driver.step(kind)).line, line);
      await driver.resume();
      assert.deepEqual([await driver.finished(), driver.output()], [0, 'true\n']);
    }
  });

  it('stops on a first line that a bundler has shifted @slow', async () => {
    const app = await project({ 'src/main.js': 'globalThis.wanted = 1; // @first' }).webpack({
      devtool: 'eval-source-map',
    });
    await stopAt(app, 'first', DapDriver, 'src/main.js');
  });

  it('binds by lines in a language that it cannot parse', async () => {
    const { SourceMapGenerator } = require('source-map');
    const map = new SourceMapGenerator();
    for (const [line, from, column] of [
      [1, 1, 0],
      [2, 3, 2],
      [4, 4, 0],
    ])
      map.addMapping({
        source: 'main.coffee',
        generated: { line, column },
        original: { line: from, column },
      });
    const app = project({
      'main.coffee': 'show = (n) ->\n  # @comment\n  console.log n # @log\nshow 1',
      'main.js':
        'var show = function (n) {\n  return console.log(n);\n};\nshow(1);\n//# sourceMappingURL=main.map',
      'main.map': map.toJSON(),
    });
    const driver = await new DapDriver().debug(app, 'main.js', {
      breakpoints: [app.at('main.coffee', 'comment')],
    });
    assert.equal((await stopsAt(driver, app.at('main.coffee', 'log'))).name, 'show');
    assert.equal(await driver.evaluate('n'), '1');
  });
});
