// `npm run test:all [SUITE...] [--except SUITE]`. Most suites spend their time waiting for one process after
// another, so several run at once. Each one's output is printed when it ends.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { nodeExecutable } = require('./support/node-versions');
const { REPOSITORY } = require('./support/project');
const { SLOW_INDIUM_TWINS } = require('./support/repeats');

const IN_CI = process.env.CI === 'true';
const SLOTS = os.availableParallelism() + 1;
const FEATURES = 'test/{unit,features,heads}/**/*.test.js';
const SLOW_FILES = 'test/slow/**/*.test.js';
/** Before version 11, `npm pack --ignore-scripts` builds anyway, which takes `dist` away from the other suites. */
const PACKING_BUILDS = /^npm\/(\d|10)\./.test(process.env.npm_config_user_agent ?? '');

const MOCHA_JOBS = SLOTS - 1;
const mocha = (...args) => ({
  slots: MOCHA_JOBS,
  args: ['node_modules/mocha/bin/mocha.js', '--parallel', '--jobs', String(Math.max(MOCHA_JOBS, 2)), ...args],
});
const script = (name, ...args) => ({
  slots: 1,
  args: [process.env.npm_execpath, 'run', name, '--', ...args],
});

/** They start in this order as slots come free, so the widest and longest are first. */
const SUITES = {
  slow: mocha('--fgrep', '@slow', FEATURES),
  // What runs in a browser, or names its own version of Node, would only be repeated.
  'node-24': {
    ...mocha('--invert', '--grep', `${SLOW_INDIUM_TWINS}|on Node \\d+ @slow`, FEATURES, SLOW_FILES),
    node: 24,
    env: { INDIUM_TEST_BROWSER: 'none' },
  },
  faults: mocha(SLOW_FILES),
  quick: mocha('--fgrep', '@slow', '--invert', FEATURES),
  frameworks: script('test:frameworks'),
  'frameworks-24': { ...script('test:frameworks-24'), node: 24 },
  windows: { ...script('test:windows'), needs: 'wine' },
  fidelity: script('fidelity', '--quick'),
  runtimes: script('test:runtimes'),
  editors: script('test:editors', ...(IN_CI ? ['--grep', 'dap-mode'] : [])),
  package: { ...script('test:package'), slots: PACKING_BUILDS ? SLOTS : 1 },
};

function reasonToSkip({ needs, node }) {
  if (IN_CI) return undefined;
  if (node && process.platform !== 'linux') return 'other versions of Node are fetched only for Linux';
  return needs && spawnSync(needs, ['--version']).error ? `${needs} is not installed` : undefined;
}

async function run(name) {
  const { args, env, node } = SUITES[name];
  const reason = reasonToSkip(SUITES[name]);
  if (reason) return `skipped, because ${reason}`;
  console.log(`Starting ${name}`);
  const started = performance.now();
  const executable = node ? nodeExecutable(node) : process.execPath;
  const child = spawn(executable, args, {
    cwd: REPOSITORY,
    env: { ...process.env, ...env, ...(node && { PATH: `${path.dirname(executable)}:${process.env.PATH}` }) },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => output.push(chunk));
  const [code] = await once(child, 'close');
  console.log(`\n===== ${name} =====\n${Buffer.concat(output)}`);
  if (code !== 0) process.exitCode = 1;
  return `${code === 0 ? 'passed' : 'FAILED'} in ${Math.round((performance.now() - started) / 1000)} s`;
}

async function runAll(names) {
  const waiting = new Set(names);
  const running = new Set();
  const outcomes = [];
  let free = SLOTS;
  while (waiting.size + running.size > 0) {
    for (const name of waiting) {
      const { slots } = SUITES[name];
      if (slots > free) continue;
      waiting.delete(name);
      free -= slots;
      const job = run(name).then((outcome) => {
        outcomes.push(`${name.padEnd(15)}${outcome}`);
        running.delete(job);
        free += slots;
      });
      running.add(job);
    }
    await Promise.race(running);
  }
  console.log(outcomes.join('\n'));
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { except: { type: 'string', multiple: true, default: [] } },
});
const unknown = [...positionals, ...values.except].find((name) => !Object.hasOwn(SUITES, name));
if (unknown) {
  console.error(`No suite is called ${unknown}. There are: ${Object.keys(SUITES).join(', ')}.`);
  process.exitCode = 2;
} else {
  const chosen = positionals.length > 0 ? positionals : Object.keys(SUITES);
  runAll(chosen.filter((name) => !values.except.includes(name)));
}
