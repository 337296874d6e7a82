// Runtimes other than the Node that runs the tests. `npm run test:runtimes` installs them.
const assert = require('node:assert/strict');
const path = require('node:path');
const {
  assertAt,
  assertTexts,
  assertUnchanged,
  DapDriver,
  freePort,
  project,
  start,
  stopsAt,
  throughBothHeads,
  variablesOf,
} = require('../support');

const installed = (file) => path.join(__dirname, 'node_modules', file);
const DENO = installed('@deno/linux-x64-glibc/deno');

/** No telemetry, no update check, and nothing written outside the project. */
const quiet = (app) => ({
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DENO_DIR: app.path('.deno'),
  XDG_CONFIG_HOME: app.path('.config'),
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
});

const TOTAL = `
  export const rate: number = 2; // @first
  export function total(prices: number[]): number {
    const sum: number = prices[0] + prices[1]; // @sum
    console.log('sum', sum); // @log
    return sum * rate;
  }
`;

/** From the stop in `total` on. */
async function looksAndSteps(driver, app, isLaunched = false) {
  await stopsAt(driver, app.at('total.ts', 'sum'));
  assertAt(await driver.step('over'), app.at('total.ts', 'log'));
  assertTexts(await variablesOf(driver), { prices: '[ 1, 2 ]', sum: '3' });
  assert.equal(await driver.evaluate('prices.map((price) => price * rate)'), '[ 2, 4 ]');
  await driver.resume();
  const message = await driver.logged(/^sum 3/);
  // Nothing tells which bytes of a launched Deno's output are which call's.
  if (isLaunched) assert.equal(message.line, undefined);
  else assertAt(message, app.at('total.ts', 'log'));
}

const denoProject = (main = 'total([1, 2]);') =>
  project({
    'total.ts': TOTAL,
    'main.ts': `import { total } from './total.ts';\n${main}`,
    'deno.json': { tasks: { dev: 'deno run main.ts' } },
  });

throughBothHeads('Deno', (Driver) => {
  const startDeno = async (app, flags) => {
    const program = start(DENO, ['run', ...flags, 'main.ts'], {
      cwd: app.dir,
      env: { ...process.env, ...quiet(app) },
    });
    return Object.assign(program, { port: Number((await program.printed(/ws:\/\/[\d.]+:(\d+)/))[1]) });
  };

  for (const permissions of [[], ['-A']]) {
    it(`is attached to while it runs, with [${permissions}]`, async () => {
      const app = denoProject('setInterval(() => total([1, 2]), 50);');
      const program = await startDeno(app, [...permissions, '--inspect=127.0.0.1:0']);
      await program.printed(/sum/);
      await looksAndSteps(
        await new Driver().attach(app, program.port, { breakpoints: [app.at('total.ts', 'sum')] }),
        app,
      );
    });

    for (const flag of ['--inspect-wait', '--inspect-brk'])
      it(`is attached to under ${flag}, with [${permissions}], and ends`, async () => {
        const app = denoProject();
        const program = await startDeno(app, [...permissions, `${flag}=127.0.0.1:0`]);
        const driver = new Driver();
        await driver.initialize?.();
        for (const mark of ['first', 'sum']) await driver.addBreakpoint(app.at('total.ts', mark));
        await driver.attach(app, program.port);
        await stopsAt(driver, app.at('total.ts', 'first'));
        await driver.resume();
        await looksAndSteps(driver, app);
        assert.equal(await program.exited, 0);
      });
  }
});

describe('Deno', () => {
  for (const args of [
    ['run', 'main.ts'],
    ['run', '-A', '--inspect-brk', 'main.ts'],
    ['task', 'dev'],
    ['task', '--quiet', 'dev'],
  ])
    it(`is launched as deno ${args.join(' ')}`, async () => {
      const app = denoProject();
      const breakpoints = ['first', 'sum'].map((mark) => app.at('total.ts', mark));
      const driver = await new DapDriver().debug(app, args, {
        config: { runtimeExecutable: DENO, env: quiet(app) },
        breakpoints,
      });
      await stopsAt(driver, breakpoints[0]);
      await driver.resume();
      await looksAndSteps(driver, app, true);
      assert.deepEqual(
        [await driver.finished(), driver.output('stdout'), driver.output('console')],
        [0, 'sum 3\n', ''],
      );
      const ofDeno =
        /^(Task dev|Debugger (listening|session)|Visit chrome|Deno is waiting|Program finished|Waiting for the debugger)/;
      assert.deepEqual(
        driver
          .output('stderr')
          .split('\n')
          .filter((line) => !ofDeno.test(line)),
        [''],
      );
    });
});

throughBothHeads('workerd under wrangler dev', (Driver) => {
  it('is attached to', async () => {
    const [port, inspectorPort] = [await freePort(), await freePort()];
    const app = project({
      'total.ts': TOTAL,
      'main.ts':
        "import { total } from './total';\nexport default { fetch: () => new Response(String(total([1, 2]))) };",
      'wrangler.json': {
        name: 'app',
        main: 'main.ts',
        compatibility_date: '2025-01-01',
        compatibility_flags: Driver === DapDriver ? [] : ['nodejs_compat'],
        send_metrics: false,
      },
    });
    const args = [
      installed('wrangler/wrangler-dist/cli.js'),
      'dev',
      '--ip',
      '127.0.0.1',
      '--port',
      port,
      '--inspector-port',
      inspectorPort,
    ];
    await start(installed('node24/bin/node'), args, {
      cwd: app.dir,
      env: { ...process.env, ...quiet(app) },
    }).printed(/Ready on/);
    // As Cloudflare documents it.
    const config =
      Driver === DapDriver
        ? {
            cwd: '/',
            resolveSourceMapLocations: null,
            attachExistingChildren: false,
            autoAttachChildProcesses: false,
            sourceMaps: true,
          }
        : {};
    const driver = await new Driver().attach(app, inspectorPort, {
      config,
      breakpoints: [app.at('total.ts', 'sum')],
    });
    const answer = fetch(`http://127.0.0.1:${port}/`);
    await looksAndSteps(driver, app);
    assert.equal(await (await answer).text(), '6');
    driver.stop = undefined;
    assert.equal(await driver.repl('navigator.userAgent'), '"Cloudflare-Workers"');
  });
});

describe('A program is the same under the debugger, and the user is told once, if its child is', () => {
  for (const [name, command, notice] of [
    [
      'Node 14',
      [installed('node14/bin/node')],
      /^child\.js \[\d+\] is not debugged: Node 14\.\S+ is older than 16\.$/,
    ],
    ['Deno', [DENO, 'run'], /^deno run child\.js is not debugged: Deno/],
    ['Deno with all permissions', [DENO, 'run', '-A'], /^deno run -A child\.js is not debugged: Deno/],
    [
      'Deno behind a shell',
      ['/bin/sh', '-c', `${DENO} run -A $0`],
      /^child\.js \[\d+\] is not debugged: Deno/,
    ],
  ])
    it(name, () => {
      const app = project({
        'child.js': "console.log('child'); console.error('done');",
        'main.js': `const [file, ...args] = ${JSON.stringify(command)};\nconst { status, output } = require('node:child_process').spawnSync(file, [...args, 'child.js']);\nconsole.log(status, output.join());`,
      });
      return assertUnchanged(app, 'main.js', { env: quiet(app), notices: [notice] });
    });
});
