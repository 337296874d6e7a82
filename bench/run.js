// Usage: [JS_DEBUG=path/to/vsDebugServer.cjs] [RUNS=5] npm run bench -- [compare] [overhead] [terminal] [remote] [bun] [scale] [endure] [flood] [--only=TEXT]
const fs = require('node:fs');
const os = require('node:os');
const { BUN } = require('../test/runtimes/bun');
const { Session } = require('./client');
const { endurance, flood } = require('./endurance');
const { nodeFloor } = require('./floors');
const { MEASURES, median, residentMegabytes } = require('./measures');
const { overhead, OVERHEAD_ROWS } = require('./overhead');
const { remote } = require('./remote');
const { terminal } = require('./terminal');
const programs = require('./programs');

const { JS_DEBUG, RUNS = 5 } = process.env;
const BUN_GOAL = 2;
const withoutAsyncStacks = (program) => ({
  ...program,
  config: { ...program.config, showAsyncStacks: false },
  peer: program,
});

const wholeProgram = ({ config }) => nodeFloor(config.program);

/** The name, the measure, the program, the highest ratio to js-debug that we accept, and how to measure the floor. */
const ROWS = [
  [
    'Adapter start to first stop, one small file',
    'firstStop',
    () => programs.loop(),
    0.33,
    () => nodeFloor(),
  ],
  [
    'The same, in the last of 1,000 mapped modules',
    'firstStop',
    () => programs.modules(1000),
    0.45,
    wholeProgram,
  ],
  ["The same, in TypeScript's compiler, minified", 'firstStop', () => programs.bundle(1), 0.45, wholeProgram],
  ['Step, then stack, scopes and locals', 'step', () => programs.loop(), 0.1],
  ['Evaluate at a stop', 'evaluate', () => programs.loop(), 0.1],
  ['Start to the 200th hit of a breakpoint', 'firstStop', () => programs.loop({ hitCondition: '=200' }), 0.1],
  [
    'Start to the last of 20,000 console.log calls',
    'lastLog',
    () => programs.logs(20_000),
    0.6,
    wholeProgram,
  ],
  ['A false condition, 10,000 times', 'ownTime', () => programs.falseCondition(10_000), 1],
  ['100,000 caught errors with `uncaught` on', 'ownTime', () => programs.caughtErrors(100_000), 1],
  ['300,000 awaits', 'ownTime', () => programs.awaits(300_000), 1],
  [
    'The same, ours with showAsyncStacks: false',
    'ownTime',
    () => withoutAsyncStacks(programs.awaits(300_000)),
    0.15,
  ],
  ["Adapter's resident memory at a stop", 'memory', () => programs.loop(), 0.8],
  ['Vite page: start to first stop', 'firstStop', programs.vitePage, 1],
  ['Vite page: step, then stack, scopes and locals', 'step', programs.vitePage, 1],
];

const SCALING = [
  ['50 files with breakpoints', 'firstStop', (times) => programs.filesWithBreakpoints(50 * times)],
  ['5 workers', 'firstStop', (times) => programs.workers(5 * times)],
  ['A stack of 500 frames', 'firstStop', (times) => programs.frames(500 * times)],
  ['1,000 mapped modules', 'firstStop', (times) => programs.modules(1000 * times)],
  ["TypeScript's compiler, minified", 'firstStop', programs.bundle],
  ['200 hits', 'firstStop', (times) => programs.loop({ hitCondition: `=${200 * times}` })],
  ['20,000 console.log calls', 'lastLog', (times) => programs.logs(20_000 * times)],
  ['300,000 awaits', 'ownTime', (times) => programs.awaits(300_000 * times)],
  ['5,000 unrelated files beside the program', 'firstStop', (times) => programs.amidFiles(5000 * times)],
];

async function sample(measure, program, jsDebug) {
  const startedAt = performance.now();
  const session = Object.assign(new Session(jsDebug), { startedAt });
  try {
    return {
      value: await MEASURES[measure](session, program),
      memory: residentMegabytes(session.adapter.pid),
    };
  } finally {
    await session.close();
  }
}

/** Now and then js-debug stops on another line first. That run is repeated; one of ours never is. */
async function peerSample(measure, program, tries = 3) {
  try {
    return await sample(measure, program, JS_DEBUG);
  } catch (error) {
    if (tries === 1 || error.code !== 'ERR_ASSERTION') throw error;
    return peerSample(measure, program, tries - 1);
  }
}

const shown = (value, unit = 'ms') =>
  `${value.toLocaleString('en', { maximumFractionDigits: value < 20 ? 1 : 0 })} ${unit}`;
const medianOf = (samples, key = 'value') => median(samples.map((each) => each[key]));

async function compare(rows) {
  if (!JS_DEBUG) console.log('Set JS_DEBUG to compare with vscode-js-debug; see docs/performance.md.\n');
  console.log('| Work | Indium | js-debug | Ratio | Goal | Floor |\n|---|---|---|---|---|---|');
  for (const [name, measure, generate, goal, measureFloor] of rows) {
    const program = await generate();
    const [ours, theirs, floors] = [[], [], []];
    while (ours.length < RUNS) {
      ours.push(await sample(measure, program));
      if (JS_DEBUG) theirs.push(await peerSample(measure, program.peer ?? program));
      if (JS_DEBUG && measureFloor) floors.push(await measureFloor(program));
    }
    await program.close?.();
    const unit = measure === 'memory' ? 'MB' : 'ms';
    const ratio = medianOf(ours) / medianOf(theirs);
    const peer = JS_DEBUG
      ? `${shown(medianOf(theirs), unit)} | ${ratio.toFixed(2)}${ratio > goal ? ' (missed)' : ''}`
      : ' | ';
    const floor = floors.length > 0 ? (median(floors) / medianOf(theirs)).toFixed(2) : '';
    console.log(`| ${name} | ${shown(medianOf(ours), unit)} | ${peer} | ${goal} | ${floor} |`);
  }
}

/** js-debug cannot debug Bun, so here the peer is our own adapter on Node. */
async function compareBun() {
  if (!fs.existsSync(BUN))
    return console.log('\nFor the row of Bun, run: npm ci --prefix test/runtimes --ignore-scripts');
  const onNode = programs.loop();
  const onBun = {
    ...onNode,
    config: { ...onNode.config, runtimeExecutable: BUN, env: { DO_NOT_TRACK: '1' } },
  };
  const [ofBun, ofNode] = [[], []];
  while (ofBun.length < RUNS) {
    ofBun.push(await sample('step', onBun));
    ofNode.push(await sample('step', onNode));
  }
  const ratio = medianOf(ofBun) / medianOf(ofNode);
  const cells = [
    shown(medianOf(ofBun)),
    shown(medianOf(ofNode)),
    `${ratio.toFixed(2)}${ratio > BUN_GOAL ? ' (missed)' : ''}`,
  ];
  console.log('\n| Work | Bun | Node | Ratio | Goal |\n|---|---|---|---|---|');
  console.log(`| Step, then stack, scopes and locals | ${cells.join(' | ')} | ${BUN_GOAL} |`);
}

async function scale(rows) {
  console.log(
    "\n| Work | Time | At ten times the size | Adapter's memory | At ten times the size |\n|---|---|---|---|---|",
  );
  for (const [name, measure, generate] of rows) {
    const [small, large] = [[], []];
    for (const [samples, program] of [
      [small, generate(1)],
      [large, generate(10)],
    ]) {
      while (samples.length < Math.min(RUNS, 3)) samples.push(await sample(measure, program));
    }
    console.log(
      `| ${[name, shown(medianOf(small)), shown(medianOf(large)), shown(medianOf(small, 'memory'), 'MB'), shown(medianOf(large, 'memory'), 'MB')].join(' | ')} |`,
    );
  }
}

async function main(args) {
  const only = args.find((arg) => arg.startsWith('--only='))?.slice('--only='.length) ?? '';
  const parts = args.filter((arg) => !arg.startsWith('--'));
  const chosen = (rows) => rows.filter(([name]) => name.includes(only));
  console.log(
    `Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}, medians of ${RUNS} runs\n`,
  );
  if (parts.length === 0 || parts.includes('compare')) await compare(chosen(ROWS));
  if (parts.length === 0 || parts.includes('overhead')) await overhead(chosen(OVERHEAD_ROWS), RUNS, JS_DEBUG);
  if ((parts.length === 0 && !only) || parts.includes('terminal')) await terminal(RUNS);
  if ((parts.length === 0 && !only) || parts.includes('bun')) await compareBun();
  if ((parts.length === 0 && !only) || parts.includes('remote')) await remote();
  if (parts.includes('scale')) await scale(chosen(SCALING));
  if (parts.includes('endure')) await endurance();
  if (parts.includes('flood')) await flood();
}

main(process.argv.slice(2));
