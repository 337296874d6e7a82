// Steps through compiled code visit the lines that steps through its source do.
const assert = require('node:assert/strict');
const path = require('node:path');
const { DapDriver, project, quickIf, stopsAt } = require('../../support');
const { esbuild, stopAt, tsc } = require('../../support/builds');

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
    it(quickIf(title === Object.keys(WALKS)[0], title), async () => {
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

  it('leaves the fields of a class for its constructor, also where a build has moved them there @slow', async () => {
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
      it(`${kind} at the end of a ${type} program under tsx ends it, with no stop in the loader @slow`, async () => {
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

  it('past the end of an async function that nobody awaits ends a program under tsx @slow', async () => {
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
    it(`passes through the runtime of webpack with ${devtool} @slow`, async () => {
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
