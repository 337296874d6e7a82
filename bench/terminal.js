// The terminal head and the recording, each against the same work without it.
const { spawnSync } = require('node:child_process');
const assert = require('node:assert/strict');
const path = require('node:path');
const { Session } = require('./client');
const { median, reachStop, stepAndLook } = require('./measures');
const { folder, nodeProgram } = require('./programs');

const CLI = path.join(__dirname, '../dist/bin/indium.js');
const STEPS = 30;

/** Runs Node to its end, and returns the time that it took. */
function timeOf(args, cwd, expected = /^/) {
  const start = performance.now();
  const { stdout, status } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  assert.equal(status, 0);
  assert.match(stdout, expected);
  return performance.now() - start;
}

/** The medians of several measures that take turns. */
async function inTurns(runs, measures) {
  const samples = measures.map(() => []);
  for (let run = 0; run < runs; run++)
    for (const [index, measure] of measures.entries()) samples[index].push(await measure());
  return samples.map(median);
}

async function withSession(work) {
  const session = new Session();
  try {
    return await work(session);
  } finally {
    await session.close();
  }
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Each round of the loop is four statements: its test, two in its body, and its update. */
function statements(count, record) {
  const program = nodeProgram(
    {
      'main.js': `function work(items) {\n  let total = 0;\n  for (let round = 0; round < ${count / 4}; round++) {\n    const item = { round, name: 'item' };\n    total += item.round + items.length;\n  }\n  return total;\n}\nwork([1, 2, 3]);\n`,
    },
    { line: 7 },
  );
  return { ...program, config: { ...program.config, record } };
}

async function stepTime(session, program, command) {
  const stop = await reachStop(session, program);
  const times = [];
  while (times.length < STEPS) times.push(await timed(() => stepAndLook(session, stop, command)));
  return median(times);
}

function row(name, value, goal, unit) {
  console.log(`| ${name} | ${value.toFixed(2)} ${unit}${value > goal ? ' (missed)' : ''} | ${goal} |`);
}

async function terminal(runs) {
  const cwd = folder({ 'empty.js': '', 'main.js': 'const a = 1;\nconsole.log(a + 1);\n' });
  timeOf([CLI, 'debug', '--background', '--', 'node', 'main.js'], cwd);
  timeOf([CLI, 'send', '.stop main.js:2', '.continue'], cwd, /a = 1/);
  const [node, probe, send] = await inTurns(runs * 3, [
    () => timeOf(['main.js'], cwd),
    () => timeOf([CLI, 'probe', '--at', 'main.js:2', '--', 'node', 'main.js'], cwd, /a = 1/),
    () => timeOf([CLI, 'send', 'a + 41'], cwd, /42/),
  ]);
  timeOf([CLI, 'send', '.quit'], cwd);
  console.log(`\nNode alone takes ${node.toFixed(0)} ms.\n\n| Work | Measured | At most |\n|---|---|---|`);
  row('What `probe` adds to a small program', probe / node - 1, 2, 'starts of Node');
  row("What `send` adds to Node's own start", send / node - 1, 1, 'starts of Node');

  const toStop = (record) => () =>
    withSession((session) => timed(() => reachStop(session, statements(10_000, record))));
  const inLoop = statements(1e6, false);
  inLoop.breakpoints[0].line = 4;
  const [plain, recorded, live, back] = await inTurns(runs, [
    toStop(false),
    toStop(true),
    () => withSession((session) => stepTime(session, inLoop, 'next')),
    () => withSession((session) => stepTime(session, statements(400, true), 'stepBack')),
  ]);
  row('What recording 10,000 statements adds', (recorded - plain) / 1000, 3, 's');
  row('A step back with locals', back / live, 1, 'of a live step');
}

module.exports = { terminal };
