// The truth is a live walk through real code, with no recording. The recording of a second run must agree with it.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { DapDriver, project, textsOf, variablesOf } = require('../../support');

const library = (name) => fs.readFileSync(require.resolve(name), 'utf8');
const PRIMITIVE = /^(".*"|-?[\d.]+|true|false|null|undefined)$/s;

function words() {
  return project({
    'src/parse.js': library('shell-quote/parse'),
    'src/quote.js': library('shell-quote/quote'),
    'src/main.js': `
      Math.random = () => 0.5;
      const parse = require('./parse');
      const quote = require('./quote');
      function main() {
        const words = parse('run "a $NAME" b\\\\ c | tee out*.txt > log', { NAME: 'x y' });
        const line = quote(words.filter((word) => typeof word === 'string'));
        console.log(line);
      }
      main(); // @main`,
  });
}

const lineOf = (place) => place.replace(/:\d+$/, '');

async function look(driver) {
  const { file, line, column, frames } = driver.stop;
  return {
    place: `${file}:${line}:${column}`,
    depth: frames.filter((frame) => /src.\w+\.js$/.test(frame.file)).length,
    values: textsOf(await variablesOf(driver, frames[0])),
  };
}

describe('A recording of real code @slow', () => {
  const BUILDS = {
    'as it is': [(app) => app, 'src/main.js'],
    bundled: [
      (app) => app.esbuild({ entryPoints: ['src/main.js'], minifyIdentifiers: true }),
      'dist/main.js',
    ],
  };
  for (const [name, [build, program]] of Object.entries(BUILDS))
    it(`agrees with a live walk, ${name}`, async function () {
      this.timeout(180_000);
      const app = build(words());
      const start = app.at('src/main.js', 'main');
      const live = await new DapDriver().debug(app, program, { breakpoints: [start] });
      const walked = [];
      for (
        await live.stopped();
        walked.length === 0 || live.stop.file !== start.file || live.stop.line !== 7;
        await live.step('into')
      )
        walked.push(await look(live));

      const past = await new DapDriver().debug(app, program, {
        config: { record: true },
        breakpoints: [start, { file: start.file, line: 7 }],
      });
      await past.stopped();
      await past.resume();
      await past.stopped();
      await past.request('reverseContinue', { threadId: past.stop.threadId });
      const replayed = [];
      for (await past.stopped(); past.stop.description; await past.step('into'))
        replayed.push(await look(past));

      // A live step also halts at calls and returns inside a statement. Every recorded statement must be among its stops.
      let [cursor, found, agreeing, unknown] = [0, 0, 0, 0];
      const wrong = [];
      for (const { place, values } of replayed) {
        const index = walked.findIndex((stop, at) => at >= cursor && at < cursor + 8 && stop.place === place);
        if (index < 0) continue;
        [cursor, found] = [index + 1, found + 1];
        for (const [variable, text] of Object.entries(values)) {
          const truth = walked[index].values[variable];
          if (!PRIMITIVE.test(truth ?? '') && !/^[[{][^…]*[\]}]$/.test(truth ?? '')) continue;
          if (text === truth) agreeing++;
          else if (/not recorded|…/.test(text)) unknown++;
          else wrong.push({ place, variable, text, truth });
        }
      }
      const lines = (stops) => [...new Set(stops.map(({ place }) => lineOf(place)))];
      const isStatement = (line) =>
        !/^\s*[})\]]/.test(
          fs.readFileSync(line.replace(/:\d+$/, ''), 'utf8').split('\n')[line.split(':').at(-1) - 1],
        );
      console.log(
        `      ${found} of ${replayed.length} statements and ${agreeing} values agree; ${unknown} values are unknown`,
      );
      assert.deepEqual(wrong.slice(0, 5), []);
      assert.deepEqual(
        lines(walked).filter((line) => isStatement(line) && !lines(replayed).includes(line)),
        [],
      );
      assert.ok(replayed.length > 300 && found >= 0.995 * replayed.length && unknown <= 0.005 * agreeing);

      // Backwards from the end of the parser's main function, which is the fourth on the stack.
      const last = replayed.findLastIndex(({ depth, place }) => depth === 4 && place.includes('parse.js'));
      const expected = [replayed[last]];
      for (const stop of replayed.slice(0, last).reverse())
        if (stop.depth <= expected.at(-1).depth) expected.push(stop);
      await past.addBreakpoint({
        file: app.path('src/parse.js'),
        line: Number(replayed[last].place.split(':').at(-2)),
      });
      const backwards = [];
      for (let command = 'reverseContinue'; backwards.length < expected.length; command = 'stepBack') {
        await past.request(command, { threadId: past.stop.threadId });
        await past.stopped();
        backwards.push(await look(past));
      }
      assert.deepEqual(backwards, expected);
    });
});
