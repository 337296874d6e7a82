// Compiled code against what its source does. `npm run fidelity` measures the same on thousands of statements.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');
const { assertTexts, DapDriver, project, stopsAt, throughBothHeads, variablesOf } = require('../support');

/** Builds `src/main.ts` into `dist/main.js`. */
const tsc = (target) => (files) => {
  const app = project(files);
  const compilerOptions = { target, module: 'commonjs', sourceMap: true, downlevelIteration: true };
  const { outputText, sourceMapText } = ts.transpileModule(app.read('src/main.ts'), {
    fileName: 'main.ts',
    compilerOptions,
  });
  const map = { ...JSON.parse(sourceMapText), sources: ['../src/main.ts'] };
  return app.write({ 'dist/main.js': outputText, 'dist/main.js.map': map });
};
const esbuild = (options) => (files) => project(files).esbuild(options);

async function stopAt(app, mark, Driver = DapDriver, file = 'src/main.ts', program = 'dist/main.js') {
  const driver = await new Driver().debug(app, program, { breakpoints: [app.at(file, mark)] });
  await stopsAt(driver, app.at(file, mark));
  await driver.removeBreakpoint(app.at(file, mark));
  return driver;
}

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
  it('stops before an await has had any effect, and follows it', async () => {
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

  it('fires once for each run of a statement that a minifier has merged or crowded', async () => {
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

  it('evaluates a static private field that a build has moved out of its class', async () => {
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

    it(`${name}: steps into the consumer of a yield that is never resumed`, async () => {
      const app = make(
        'function* one() {\n  yield 1; // @yield\n}\none().next();\nconsole.log(2); // @after',
      );
      const driver = await stopAt(app, 'yield', DapDriver, ...where);
      assert.equal((await driver.step('into')).line, app.at(where[0], 'after').line);
    });

    it(`${name}: says when the file of a stop has been edited`, async () => {
      const app = make('console.log(1); // @first\nconsole.log(2);');
      const driver = await stopAt(app, 'first', DapDriver, ...where);
      fs.writeFileSync(app.path(where[0]), `a;\nb;\nc;\n${app.read(where[0])}`);
      fs.utimesSync(app.path(where[0]), new Date(), new Date(Date.now() + 1000));
      await driver.step('over');
      await driver.logged(/main\.[jt]s has changed since the running code was loaded/);
    });
  }

  it('leaves a constructor whole with a logpoint before its call of super', async () => {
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

  it('survives a step from a function whose last breakpoint has just been removed', async () => {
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

  it('stops on a first line that a bundler has shifted', async () => {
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

/** The marks of the lines that steps visit. As for a user, a step counts once it has left its line. */
async function marksVisited(app, [file, program], kinds) {
  const driver = await stopAt(app, 'start', DapDriver, file, program);
  const lines = app.read(file).split('\n');
  const visited = [app.at(file, 'start').line];
  for (const kind of kinds.split(' ')) {
    let line;
    do ({ line } = await driver.step(kind));
    while (line === visited.at(-1));
    visited.push(line);
  }
  return visited
    .slice(1)
    .map((line) => /@(\w+)/.exec(lines[line - 1])?.[1] ?? line)
    .join(' ');
}

const WALKS = {
  'visits each of the statements that a minifier merges': {
    source: `
      function label(item, notes) {
        notes.push(item.id); // @start
        const wide = { width: item.size }; // @inlined
        notes.push(wide); // @push
        if (item.size > 9) // @large
          return 'large';
        if (item.id) // @known
          return item.id; // @id
        return 'none';
      }
      function note(notes, text) {
        if (text) // @if
          notes.push(text); // @note
        return notes; // @notes
      }
      const text = label({ id: 'a', size: 1 }, []);
      console.log(note([], text), label, note); // @log
    `,
    kinds: 'over over over over over over into over over',
    marks: 'inlined push large known id log if note notes',
  },
  'runs no getter twice to tell which branch comes next': {
    source: `
      let reads = 0;
      function pick(box) {
        if (box.full) // @start
          return box.take(); // @take
        return box.fill();
      }
      const got = pick({ get full() { return ++reads === 1; }, take: () => 1, fill: () => 2 });
      console.log(got, pick); // @log
    `,
    kinds: 'over over',
    marks: 'take log',
  },
  'goes from a throw in an async function to the catch that awaits it': {
    source: `
      async function load(id) {
        await null;
        if (id === 1)
          throw new Error(String(id)); // @start
      }
      async function main() {
        for (let id = 1; id < 3; id++) {
          try {
            await load(id);
          } catch (error) {
            console.log(error.message); // @caught
          }
        }
      }
      main();
    `,
    kinds: 'over',
    marks: 'caught',
  },
  'steps out of an async function that nothing awaits only when it has ended': {
    source: `
      async function other() {
        await null;
        console.log('other');
      }
      async function main() {
        await null;
        await other(); // @start
        Promise.resolve().then(() => {
          console.log('later'); // @later
        });
      }
      main();
    `,
    kinds: 'out',
    marks: 'later',
  },
  'steps out of a callback to its caller, past its other calls': {
    source: `
      function show(n) {
        console.log(n);
      }
      function each(n) {
        show(n); // @start
      } // @end
      [1, 2].forEach(each);
      console.log(show, each); // @after
    `,
    kinds: 'over out',
    marks: 'end after',
  },
  'steps into a statement whose value is in parentheses, and past the getter of process': {
    source: `
      function size(n) {
        return n + 1; // @size
      }
      let last = 0;
      function main() {
        if (process.pid && // @start
          size(1)) {
          const n = (last = last || // @value
            size(2));
          console.log(n, n);
        }
      }
      main();
      console.log(main, size);
    `,
    kinds: 'into out',
    marks: 'size value',
  },
};
for (const kind of ['over', 'into', 'out'])
  WALKS[`reaches the caller by a step ${kind} at a return inside a loop or a try`] = {
    source: `
      function first(list) {
        for (const item of list)
          if (item)
            return item; // @start
      }
      function guarded(list) {
        try {
          const item = first(list);
          list.push(item); // @push
          return item;
        } finally {
          list.pop();
        }
      }
      guarded([1]);
      console.log(first, guarded); // @after
    `,
    kinds: `${kind} out`,
    marks: 'push after',
  };

const WAITING_LOOP = `
  async function find(later) {
    later.pop(); // @start
    for (const id of [1, 2]) { // @loop
      later.push(() => id); // @push
      const got = await id; // @wait
      if (got === 2) // @test
        return got; // @return
      later.pop(); // @pop
    }
  }
  async function main() {
    const found = await find([]);
    console.log(found, find); // @after
  }
  main();
`;
Object.assign(WALKS, {
  'enters a loop body that has a closure and waits, and returns from it to the awaiting caller': {
    source: WAITING_LOOP,
    kinds: 'over '.repeat(11).trim(),
    marks: 'loop push wait test pop loop push wait test return after',
  },
  'out of such a loop body reaches the awaiting caller': {
    source: WAITING_LOOP,
    kinds: 'over over out',
    marks: 'loop push after',
  },
  'leaves nested loops that have closures by a label': {
    source: `
      const later = [];
      outer: for (const row of [1, 2]) {
        for (const cell of [1]) {
          later.push(() => row + cell); // @start
          if (later.pop()) break outer; // @break
        }
      }
      console.log(later); // @after
    `,
    kinds: 'over over',
    marks: 'break after',
  },
});

describe('A step', () => {
  for (const [title, { source, kinds, marks }] of Object.entries(WALKS)) {
    it(title, async () => {
      const visited = {
        written: await marksVisited(project({ 'main.js': source }), ['main.js', 'main.js'], kinds),
      };
      const builds = { es2016: tsc('es2016'), es5: tsc('es5'), minified: esbuild({ minify: true }) };
      for (const [name, build] of Object.entries(builds))
        visited[name] = await marksVisited(
          build({ 'src/main.ts': source }),
          ['src/main.ts', 'dist/main.js'],
          kinds,
        );
      assert.deepEqual(visited, { written: marks, es2016: marks, es5: marks, minified: marks });
    });
  }

  it('leaves the fields of a class for its constructor, also where a build has moved them there', async () => {
    const source = `
      class Box {
        items = [1]; // @start
        more = [2];
        constructor() {
          console.log(this.items); // @body
        }
      }
      new Box();
    `;
    for (const target of ['es2022', 'es2016'])
      assert.equal(
        await marksVisited(tsc(target)({ 'src/main.ts': source }), ['src/main.ts', 'dist/main.js'], 'out'),
        'body',
      );
  });

  for (const type of ['commonjs', 'module'])
    for (const kind of ['over', 'into', 'out'])
      it(`${kind} at the end of a ${type} program under tsx ends it, with no stop in the loader`, async () => {
        const app = project({
          'package.json': { type },
          'main.ts': 'const last: number = 1;\nglobalThis.seen = last; // @last\n',
        }).withPackages();
        const last = app.at('main.ts', 'last');
        const driver = await new DapDriver().debug(app, ['--import', 'tsx', 'main.ts'], {
          breakpoints: [last],
        });
        await stopsAt(driver, last);
        await driver.startStep(kind);
        assert.equal(await driver.finished(), 0);
      });

  it('past the end of an async function that nobody awaits ends a program under tsx', async () => {
    const app = project({
      'main.ts': 'async function main() {\n  await 0;\n  globalThis.seen = 1; // @last\n} // @end\nmain();',
    }).withPackages();
    const driver = await new DapDriver().debug(app, ['--import', 'tsx', 'main.ts'], {
      breakpoints: [app.at('main.ts', 'last')],
    });
    await driver.stopped();
    assert.equal((await driver.step('over')).line, app.at('main.ts', 'end').line);
    await driver.startStep('over');
    assert.equal(await driver.finished(), 0);
  });

  for (const devtool of ['source-map', 'eval-source-map'])
    it(`passes through the runtime of webpack with ${devtool}`, async () => {
      const app = await project({
        'src/main.js':
          "const { size } = require('./lib.js'); // @start\nglobalThis.seen = size;\nglobalThis.end = 1;",
        'src/lib.js': 'exports.size = 1;\nexports.more = 2;',
      }).webpack({ devtool });
      const driver = await stopAt(app, 'start', DapDriver, 'src/main.js');
      const places = new Set(['main.js:1']);
      while (!places.has('main.js:3')) {
        const { file, line } = await driver.step('into');
        places.add(`${path.relative(app.path('src'), file ?? '')}:${line}`);
      }
      assert.deepEqual([...places], ['main.js:1', 'lib.js:1', 'lib.js:2', 'main.js:2', 'main.js:3']);
    });
});
