// Measures whether compiled code debugs like its source. See docs/fidelity.md.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
require('../support/no-certificates');
const { writeCorpus } = require('./corpus');
const { linesAndNames, planWalks, steps, walk } = require('./measures');
const { strip } = require('./stripped');
const { EXECUTABLES, TOOLCHAINS } = require('./toolchains');
const { findTruth } = require('./truth');

const GOALS = { lines: 99.8, names: 99.5, steps: 95 };
const GOALS_MINIFIED = { lines: 94, names: 96, steps: 75 };
const GOALS_BUN = { lines: 99, names: 99, steps: 95 };
const QUICK = ['tsc', 'tsx', 'Babel ES5', 'minified'];

const { values: options } = parseArgs({
  options: {
    quick: { type: 'boolean' },
    only: { type: 'string', multiple: true },
    walks: { type: 'string', default: '60' },
    seed: { type: 'string', default: '1' },
    repeat: { type: 'string', default: '1' },
    misses: { type: 'boolean' },
    keep: { type: 'boolean' },
  },
});

async function main(dir) {
  const jsDebug = process.env.JS_DEBUG;
  const names = options.only ?? (options.quick ? QUICK : Object.keys(TOOLCHAINS));
  const unknown = names.find((name) => !(name in TOOLCHAINS));
  if (unknown)
    throw new Error(`No toolchain is called ${unknown}. There are: ${Object.keys(TOOLCHAINS).join(', ')}.`);
  const files = writeCorpus(dir);
  const truth = await findTruth(dir, files);
  const walks = planWalks(truth.statements, Number(options.walks), Number(options.seed));
  const stripped = { dir, args: await strip(dir, files, path.join(dir, 'stripped')), jsDebug };
  const strippedFile = (file) => file.replace(/\/src\/(.*)ts$/, '/stripped/$1js');
  const expected = walks.length > 0 ? await walk(stripped, walks, strippedFile) : [];
  console.log(`${jsDebug ? 'js-debug' : 'Indium'}, on ${files.length} files`);
  for (const name of names) {
    // js-debug cannot debug Bun.
    if (jsDebug && EXECUTABLES[name]) continue;
    const args = await TOOLCHAINS[name](dir, files, path.join(dir, name.replace(' ', '-')));
    const build = { dir, args, jsDebug, executable: EXECUTABLES[name] };
    for (let round = 0; round < Number(options.repeat); round++) {
      // One measure that fails is not to cost the figures of the others.
      const fail = (error) => {
        console.error(`${name}: ${error.stack}`);
        process.exitCode = 1;
      };
      const scores = { ...(await linesAndNames(build, truth).catch(fail)) };
      const stepped = walks.length > 0 && (await steps(build, walks, expected).catch(fail));
      if (stepped) scores.steps = stepped;
      report(name, scores, jsDebug ? {} : ({ minified: GOALS_MINIFIED, Bun: GOALS_BUN }[name] ?? GOALS));
    }
  }
}

function report(name, scores, goals) {
  const cells = Object.entries(scores).map(([measure, { checked, wrong }]) => {
    const share = checked === 0 ? 0 : (100 * (checked - wrong.length)) / checked;
    const fails = share < goals[measure];
    if (fails) process.exitCode = 1;
    if (fails || options.misses) for (const miss of wrong) console.log(`  ${miss}`);
    return `${measure} ${share.toFixed(1)}% of ${checked}${fails ? ` (below ${goals[measure]}%)` : ''}`;
  });
  console.log(
    `${name.padEnd(12)}${cells
      .map((cell) => cell.padEnd(24))
      .join(' ')
      .trimEnd()}`,
  );
}

const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'fidelity-')));
process.on('exit', () =>
  options.keep ? console.log(`The builds are in ${dir}`) : fs.rmSync(dir, { recursive: true }),
);
main(dir).catch((error) => {
  console.error(error);
  process.exit(1);
});
