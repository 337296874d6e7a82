// Each measure debugs one build, and returns how many things it has checked and those that were wrong.
const { on, once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { Session } = require('../../bench/client');

const STEPS_IN_WALK = 6;
/** A line that takes more steps than this holds a loop. */
const MOST_STEPS_ON_LINE = 12;
const KINDS = ['stepIn', 'stepIn', 'next', 'next', 'next', 'next', 'stepOut'];
/** Only so that a debugger which has lost the program fails, and does not hang. */
const SILENCE_MS = Number(process.env.SILENCE_MS ?? 60_000);

async function inSession({ dir, args, jsDebug, executable }, env, use) {
  const session = new Session(jsDebug);
  const pidFile = path.join(dir, 'pid');
  const config = {
    type: 'pwa-node',
    cwd: dir,
    runtimeExecutable: executable,
    // js-debug drops what it has yet to pass on when the program ends.
    runtimeArgs: jsDebug ? ['--require', require.resolve('./stay'), ...args] : args,
    env: { ...env, DO_NOT_TRACK: '1', PID_FILE: pidFile },
    skipFiles: ['<node_internals>/**'],
    outFiles: [`${path.dirname(args.at(-1))}/**/*.js`],
  };
  const silence = new Promise((_, reject) => {
    const timer = setTimeout(
      () => reject(new Error(`No event for ${SILENCE_MS / 1000} s.`)),
      SILENCE_MS,
    ).unref();
    for (const event of ['output', 'stopped', 'breakpoint']) session.on(event, () => timer.refresh());
  });
  try {
    return await Promise.race([use(session, () => session.launch(config)), silence]);
  } finally {
    await session.close();
    endStayer(pidFile);
  }
}

/** js-debug leaves its program running. */
function endStayer(pidFile) {
  if (!fs.existsSync(pidFile)) return;
  const pid = Number(fs.readFileSync(pidFile, 'utf8'));
  fs.rmSync(pidFile);
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

const setBreakpoints = (channel, file, breakpoints) =>
  channel.request('setBreakpoints', { source: { path: file }, breakpoints });

/** A logpoint on every statement that runs. It says the types of the statement's names. */
function linesAndNames(build, { statements: all, output }) {
  // Under js-debug, a logpoint there can make the constructor throw, which would end the run.
  const statements = all.filter(({ beforeSuper }) => !(build.jsDebug && beforeSuper));
  return inSession(build, {}, async (session, launch) => {
    const logpoints = statements.map(({ file, line, names }, id) => {
      const logMessage = `@${id}@${names.map((name) => `{typeof ${name}}@`).join('')}`;
      return { file, line, logMessage };
    });
    session.on('initialized', (_, channel) => {
      for (const file of new Set(logpoints.map((each) => each.file)))
        setBreakpoints(
          channel,
          file,
          logpoints.filter((each) => each.file === file),
        ).catch((error) => session.emit('error', error));
    });
    const [outputs, hits] = [on(session, 'output', { close: ['terminated'] }), statements.map(() => [])];
    await launch();
    let text = '';
    for await (const [event] of outputs) {
      if (event.category !== 'telemetry') text += event.output;
      if (build.jsDebug && /^result .*\n/m.test(text.slice(-2 * output.length))) break;
    }
    if (!text.includes(output))
      throw new Error(`The program's result is wrong or missing: ${text.slice(-2000)}`);
    for (const [, id, types] of text.matchAll(/^@(\d+)@(.*)/gm)) hits[id].push(types.split('@'));
    const where = ({ file, line }) => `${path.relative(build.dir, file)}:${line}`;
    const lines = statements.map((statement, id) => {
      const [fired, ran] = [hits[id].length, statement.count];
      return (
        (statement.repeats ? fired >= ran : fired === ran) ||
        `${where(statement)} ran ${ran} times, and fired ${fired}`
      );
    });
    const names = statements.flatMap((statement, id) =>
      statement.names.flatMap((name, index) => {
        const [truth, shown] = [statement.types[index], hits[id][0]?.[index]];
        if (truth === null || hits[id].length === 0) return [];
        return shown === truth || `${where(statement)} ${name} is ${truth}, and showed as ${shown}`;
      }),
    );
    return { lines: scoreOf(lines), names: scoreOf(names) };
  });
}

function scoreOf(outcomes) {
  return { checked: outcomes.length, wrong: outcomes.filter((outcome) => outcome !== true) };
}

/** Seeded. A third of the walks start in the workload itself, which has the syntax that is hardest to compile. */
function planWalks(statements, count, seed) {
  let state = seed;
  const pick = (list) => list[(state = (state * 48271) % 2147483647) % list.length];
  const starts = statements.filter(({ inFunction, file }) => inFunction && !file.endsWith('main.ts'));
  const own = starts.filter(({ file }) => path.basename(path.dirname(file)) === 'src');
  return Array.from({ length: count }, (_, index) => ({
    ...pick(index % 3 === 0 ? own : starts),
    kinds: Array.from({ length: STEPS_IN_WALK }, () => pick(KINDS)),
  }));
}

/** The lines that each walk visits. A step counts once it has left its line. */
function walk(build, walks, fileOf = (file) => file) {
  return inSession(build, { ROUNDS: String(3 * walks.length + 3) }, async (session, launch) => {
    let errors = '';
    session.on('output', ({ category, output }) => (errors += category === 'stderr' ? output : ''));
    const ended = once(session, 'terminated').then(() => {
      throw new Error(`The program has ended in the middle of a walk. ${errors.slice(0, 2000)}`);
    });
    const nextStop = () => Promise.race([session.stopped(), ended]);
    let [stop] = await Promise.all([nextStop(), launch()]);
    const here = () =>
      `${stop.top.source?.path?.replace(/^.*\/(src|stripped)\/(.*)\.[jt]s$/, '$2').replace(/VM\d+$/, '')}:${stop.top.line}`;
    const go = async (request) => {
      [stop] = await Promise.all([nextStop(), stop.channel.request(request, { threadId: stop.threadId })]);
    };
    const betweenRounds = here();
    const visits = [];
    for (const { file, line, kinds } of walks) {
      await setBreakpoints(stop.channel, fileOf(file), [{ line }]);
      await go('continue');
      await setBreakpoints(stop.channel, fileOf(file), []);
      const lines = [here()];
      for (const kind of kinds) {
        if (here() === betweenRounds) break;
        for (let steps = 0; steps < MOST_STEPS_ON_LINE && here() === lines.at(-1); steps++) await go(kind);
        lines.push(here());
      }
      visits.push(lines);
      while (here() !== betweenRounds) await go('continue');
    }
    return visits;
  });
}

/** Every step of a walk counts, also those after a wrong one. */
async function steps(build, walks, expected) {
  const visits = await walk(build, walks);
  const outcomes = expected.flatMap(([start, ...lines], index) =>
    lines.map((line, step) => {
      const [from, to] = [lines[step - 1] ?? start, visits[index][step + 1]];
      return line === to || `${walks[index].kinds[step]} from ${from} goes to ${line}, and went to ${to}`;
    }),
  );
  return scoreOf(outcomes);
}

module.exports = { linesAndNames, planWalks, steps, walk };
