// Whether memory stays flat over a long session, and whether an idle one is silent.
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: idle } = require('node:timers/promises');
const { pathToFileURL } = require('node:url');
const { Connection } = require('../dist/adapters/runtimes/cdp/connection');
const { Session } = require('./client');
const { reachStop, residentMegabytes, stepAndLook } = require('./measures');
const programs = require('./programs');

const IDLE_MS = 5000;
/** A page lets go of the documents before it in its own time, so the lowest of several readings counts. */
const READINGS = 10;

/** The live heap of the runtime at `url` after a collection, in megabytes. */
async function heapAt(url) {
  const connection = await Connection.open(url, { trace() {}, timeout: 10000 });
  await connection.root.send('HeapProfiler.collectGarbage');
  const { usedSize } = await connection.root.send('Runtime.getHeapUsage');
  connection.close();
  return usedSize / 2 ** 20;
}

/** Runs `round` many times, and reports both heaps at a tenth, at half and at the end. */
async function heapsOver(rounds, program, round, debuggeeHeap) {
  const session = new Session(undefined, ['--inspect=127.0.0.1:0']);
  const [url] = /ws:\S+/.exec(await once(session.adapter.stderr, 'data'));
  let stop = await reachStop(session, program);
  const samples = [];
  let done = 0;
  for (const share of [0.1, 0.5, 1]) {
    const readings = [];
    for (; done < rounds * share; done++) {
      stop = await round(session, stop);
      if (rounds * share - done <= READINGS) readings.push(await debuggeeHeap(stop));
    }
    samples.push([await heapAt(url), Math.min(...readings)]);
  }
  await session.close();
  return [0, 1].map((side) => `${samples.map((sample) => sample[side].toFixed(1)).join(' → ')} MB`);
}

function heapBy(expression) {
  return async ({ channel, top }) =>
    Number(
      (await channel.request('evaluate', { expression: `(gc(), ${expression})`, frameId: top.id })).result,
    ) /
    2 ** 20;
}

async function steps() {
  const program = programs.loop();
  program.config.runtimeArgs = ['--expose-gc'];
  const step = async (session, stop) => ({ ...stop, top: await stepAndLook(session, stop) });
  return heapsOver(10_000, program, step, heapBy('process.memoryUsage().heapUsed'));
}

async function reloads() {
  const page = await programs.vitePage();
  page.config.url += '#1';
  page.config.runtimeArgs.push('--js-flags=--expose-gc', '--enable-precise-memory-info');
  const reload = async (session, { channel }) =>
    (await Promise.all([session.stopped(), channel.request('evaluate', { expression: '.reload' })]))[0];
  return heapsOver(200, page, reload, heapBy('performance.memory.usedJSHeapSize')).finally(page.close);
}

/** The adapter's highest resident memory in each part of a minute, while objects are logged without end. */
async function underFlood(makeProgram) {
  const program = await makeProgram(
    "let n = 0;\nsetInterval(() => { for (let i = 0; i < 200; i++) console.log({ n: n++, list: [1, 2, 3], text: 'x'.repeat(100) }); });",
  );
  const session = new Session();
  await session.launch(program.config, []);
  const peaks = [];
  while (peaks.length < 4) {
    const readings = [];
    while (readings.length < 30)
      readings.push(await idle(500).then(() => residentMegabytes(session.adapter.pid)));
    peaks.push(Math.round(Math.max(...readings)));
  }
  await session.close();
  return `${peaks.join(' → ')} MB`;
}

const inNode = (main) => programs.nodeProgram({ 'main.js': main }, { line: 1 });

function inPage(main) {
  const cwd = programs.folder({ 'main.js': main, 'index.html': '<script src="main.js"></script>' });
  return { config: programs.browserConfig(cwd, pathToFileURL(path.join(cwd, 'index.html')).href) };
}

/** Linux only: it counts the adapter's system calls that write, and its clock ticks. */
async function whenIdle() {
  const session = new Session();
  await reachStop(session, programs.loop());
  const read = (file) => fs.readFileSync(`/proc/${session.adapter.pid}/${file}`, 'utf8');
  const counters = () => [
    Number(/syscw: (\d+)/.exec(read('io'))[1]),
    read('stat')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, ticks) => sum + Number(ticks), 0),
  ];
  await idle(1000);
  const before = counters();
  await idle(IDLE_MS);
  const [writes, ticks] = counters().map((value, index) => value - before[index]);
  await session.close();
  return `${writes} writes and ${ticks * 10} ms of CPU in ${IDLE_MS / 1000} s`;
}

async function endurance() {
  console.log('\n| Live heap after 10%, 50% and 100% of | Adapter | Debuggee |\n|---|---|---|');
  console.log(`| 10,000 steps | ${(await steps()).join(' | ')} |`);
  console.log(`| 200 reloads | ${(await reloads()).join(' | ')} |`);
  if (process.platform === 'linux') console.log(`\nIdle at a stop: ${await whenIdle()}.`);
}

async function flood() {
  console.log("\n| Endless logs | Adapter's highest resident memory, in each 15 s |\n|---|---|");
  console.log(`| Node | ${await underFlood(inNode)} |`);
  console.log(`| Chromium | ${await underFlood(inPage)} |`);
}

module.exports = { endurance, flood };
