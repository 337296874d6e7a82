// Each measure takes a new session and a program, and returns one number.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { on } = require('node:events');

const REPEATS = 30;

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function reachStop(session, { config, breakpoints }) {
  const [stop] = await Promise.all([session.stopped(), session.launch(config, breakpoints)]);
  assert.deepEqual([stop.top.source.path, stop.top.line], [breakpoints[0].file, breakpoints[0].line]);
  return stop;
}

async function printed(session, { config, breakpoints, filters }, pattern) {
  session.filters = filters;
  const outputs = on(session, 'output');
  await session.launch(config, breakpoints);
  for await (const [{ output, category }] of outputs) {
    assert.doesNotMatch(output, /were dropped/);
    const match = category !== 'telemetry' && pattern.exec(output);
    if (match) return match;
  }
}

async function stepAndLook(session, { channel, threadId }, command = 'next') {
  const [{ top }] = await Promise.all([session.stopped(), channel.request(command, { threadId })]);
  const { scopes } = await channel.request('scopes', { frameId: top.id });
  await channel.request('variables', { variablesReference: scopes[0].variablesReference });
  return top;
}

async function repeated(work) {
  const times = [];
  while (times.length < REPEATS) times.push(await timed(work));
  return median(times);
}

function residentMegabytes(pid) {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', pid])) / 1024;
}

/** Sessions note when they were made, which is when their adapter was started. */
const sinceStart = (session) => performance.now() - session.startedAt;

const MEASURES = {
  firstStop: (session, program) => reachStop(session, program).then(() => sinceStart(session)),
  lastLog: (session, program) => printed(session, program, /^last/).then(() => sinceStart(session)),
  ownTime: async (session, program) => Number((await printed(session, program, /^took \D*([\d.]+)/))[1]),
  memory: (session, program) =>
    reachStop(session, program).then(() => residentMegabytes(session.adapter.pid)),
  async step(session, program) {
    const stop = await reachStop(session, program);
    return repeated(() => stepAndLook(session, stop));
  },
  async evaluate(session, program) {
    const { channel, top } = await reachStop(session, program);
    return repeated(() =>
      channel.request('evaluate', {
        expression: 'Math.max(round, total) + 1',
        frameId: top.id,
        context: 'repl',
      }),
    );
  },
};

module.exports = { MEASURES, median, reachStop, residentMegabytes, stepAndLook };
