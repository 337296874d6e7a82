// Usage: node bench/remote.js
// Counts the round trips of a step with locals, over a `via` link that is slowed down.
const { spawn } = require('node:child_process');

const ROUND_TRIP_MS = 50;
const MOST_ROUND_TRIPS = 5;
const STEPS = 21;

/** This file is also the prefix: it runs a command, and delays its input and its output by half a round trip each. */
function slowPrefix(roundTrip, [file, ...args]) {
  const child = spawn(file, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const later = (work) => (roundTrip ? setTimeout(work, roundTrip / 2) : work());
  process.stdin.on('data', (chunk) => later(() => child.stdin.write(chunk)));
  process.stdin.on('end', () => later(() => child.stdin.end()));
  child.stdout.on('data', (chunk) => later(() => process.stdout.write(chunk)));
}

async function stepTime(roundTrip) {
  const { Session } = require('./client');
  const { median, reachStop, stepAndLook } = require('./measures');
  const { config, breakpoints } = require('./programs').loop();
  const via = [process.execPath, __filename, String(roundTrip)];
  const session = new Session();
  try {
    const stop = await reachStop(session, { config: { ...config, via }, breakpoints });
    const times = [];
    while (times.length < STEPS) {
      const start = performance.now();
      await stepAndLook(session, stop);
      times.push(performance.now() - start);
    }
    return median(times);
  } finally {
    await session.close();
  }
}

async function remote() {
  const [quick, slow] = [await stepTime(0), await stepTime(ROUND_TRIP_MS)];
  const trips = (slow - quick) / ROUND_TRIP_MS;
  const verdict = Math.round(trips) > MOST_ROUND_TRIPS ? ' (missed)' : '';
  console.log(
    `\n| Work | Without delay | With ${ROUND_TRIP_MS} ms | Round trips | At most |\n|---|---|---|---|---|`,
  );
  console.log(
    `| A step with locals, through \`via\` | ${quick.toFixed(0)} ms | ${slow.toFixed(0)} ms | ${trips.toFixed(1)}${verdict} | ${MOST_ROUND_TRIPS} |`,
  );
}

module.exports = { remote };

if (require.main === module) {
  const [roundTrip, ...command] = process.argv.slice(2);
  if (command.length > 0) slowPrefix(Number(roundTrip), command);
  else remote();
}
