// What being debugged costs a program between stops: its own time against its time alone.
// Each program has one breakpoint that is bound and not reached, and reports its time over HTTP.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { promisify } = require('node:util');
const { Session } = require('./client');
const { pageFloor } = require('./floors');
const { median } = require('./measures');
const { browserConfig, folder, nodeProgram } = require('./programs');

const UNREACHED = 'globalThis.unreached = () => {\n  return 1;\n};\n';
const count = (length, make) => Array.from({ length }, (_, index) => make(index));

function timedNode(reportUrl, work, files = {}) {
  const main = `${UNREACHED}const start = performance.now();
(async () => { ${work} })().then(() => require('node:http').get('${reportUrl}' + (performance.now() - start)));\n`;
  return nodeProgram({ 'main.js': main, ...files }, { line: 2 });
}

const server = (reportUrl) =>
  timedNode(
    reportUrl,
    `
    const http = require('node:http');
    const server = http.createServer(async (_, response) => { for (let n = 0; n < 12; n++) await n; response.end('ok'); });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const options = { host: '127.0.0.1', port: server.address().port, agent: new http.Agent({ keepAlive: true }) };
    const request = () => new Promise((resolve) => http.get(options, (response) => response.resume().on('end', resolve)));
    await Promise.all(Array.from({ length: 10 }, async () => { for (let n = 0; n < 800; n++) await request(); }));`,
  );

const awaits = (reportUrl) => timedNode(reportUrl, 'for (let n = 0; n < 1e6; n++) await n;');

const children = (reportUrl) =>
  timedNode(
    reportUrl,
    "for (let n = 0; n < 30; n++) require('node:child_process').execFileSync(process.execPath, ['child.js']);",
    { 'child.js': "console.log('child');" },
  );

const contexts = (reportUrl) =>
  timedNode(reportUrl, "for (let n = 0; n < 500; n++) require('node:vm').createContext({});");

function jest(reportUrl) {
  const tests = count(20, (index) => [
    `t${index}.test.js`,
    `test('adds', () => expect(${index} + 1).toBe(${index + 1}));\n`,
  ]);
  const run = `await require(${JSON.stringify(require.resolve('jest'))}).runCLI({ runInBand: true, cache: false }, [__dirname]);`;
  return timedNode(reportUrl, run, { 'package.json': '{}', ...Object.fromEntries(tests) });
}

function tsc(reportUrl) {
  const project = JSON.stringify(path.join(__dirname, '../src/core/sources/files/paths.ts'));
  const types = JSON.stringify(path.join(__dirname, '../node_modules/@types'));
  return timedNode(
    reportUrl,
    `
    const ts = require(${JSON.stringify(require.resolve('typescript'))});
    ts.getPreEmitDiagnostics(ts.createProgram([${project}], { noEmit: true, strict: true, lib: ['lib.es2024.d.ts'], typeRoots: [${types}], types: ['node'] }));`,
  );
}

/** The time of a page runs from its request to the end of its last module. */
function pageFiles(reportUrl, modules) {
  const module = (index) => [`src/m${index}.js`, `export const value = [${index}].map((n) => n + 1);\n`];
  const imports = count(modules, (index) => `import './m${index}.js';\n`).join('');
  return {
    ...Object.fromEntries(count(modules, module)),
    'src/cart.js': `${UNREACHED}export {};\n`,
    'src/main.js': `${imports}import './cart.js';\nnew Image().src = '${reportUrl}' + (performance.now() - performance.getEntriesByType('navigation')[0].responseStart);\n`,
  };
}

const page = (cwd, url, close) => ({
  config: browserConfig(cwd, url),
  breakpoints: [{ file: path.join(cwd, 'src/cart.js'), line: 2 }],
  close,
});

async function webpackPage(reportUrl) {
  const cwd = folder({ ...pageFiles(reportUrl, 1500), 'dist/index.html': '<script src="main.js"></script>' });
  const options = {
    context: cwd,
    mode: 'development',
    devtool: 'eval-source-map',
    entry: './src/main.js',
    output: { path: path.join(cwd, 'dist') },
  };
  await promisify(require('webpack'))(options);
  const site = http.createServer(({ url }, response) =>
    response.end(fs.readFileSync(path.join(cwd, 'dist', url === '/main.js' ? url : 'index.html'))),
  );
  await once(site.listen(0, '127.0.0.1'), 'listening');
  return {
    ...page(cwd, `http://127.0.0.1:${site.address().port}/`, () => site.close()),
    needsTwoSessions: true,
  };
}

async function vitePage(reportUrl) {
  const cwd = folder({
    ...pageFiles(reportUrl, 500),
    'index.html': '<script type="module" src="/src/main.js"></script>',
  });
  const vite = await (
    await import('vite')
  ).createServer({ root: cwd, logLevel: 'error', server: { host: '127.0.0.1', port: 0 } });
  await vite.listen();
  return page(cwd, vite.resolvedUrls.local[0], () => vite.close());
}

/** The name, the program, and the most that we accept. */
const OVERHEAD_ROWS = [
  ['An HTTP server and its client, 8,000 requests of 12 awaits', server, 1.4],
  ['A million bare awaits', awaits, 15],
  ['Loading a page of 1,500 webpack `eval-source-map` modules', webpackPage, 2.5],
  ['Loading a Vite page of 500 modules', vitePage, 1.4],
  ['Jest, 20 small files in band, no cache', jest, 1.5],
  ['500 `vm` contexts', contexts, 3],
  ['30 short Node children, one after another', children, 2],
  ["TypeScript's compiler on a small project", tsc, 1.25],
];

async function overhead(rows, runs, jsDebug) {
  const reports = http.createServer((_, response) => response.end());
  await once(reports.listen(0, '127.0.0.1'), 'listening');
  const reported = () => once(reports, 'request').then(([{ url }]) => Number(url.slice(1)));
  const timeOf = async ({ config, breakpoints }, adapter) => {
    const session = new Session(adapter);
    const [time] = await Promise.all([reported(), session.launch(config, breakpoints)]);
    await session.close();
    return time;
  };
  console.log('\n| Work | Alone | Indium | js-debug | At most | Floor |\n|---|---|---|---|---|---|');
  for (const [name, generate, most] of rows) {
    const program = await generate(`http://127.0.0.1:${reports.address().port}/`);
    const withoutDebugger = { config: { ...program.config, noDebug: true } };
    const [alone, ours, theirs, floors] = [[], [], [], []];
    // The first run fills the caches of the system and of a dev server.
    await timeOf(withoutDebugger);
    while (ours.length < runs) {
      alone.push(await timeOf(withoutDebugger));
      ours.push(await timeOf(program));
      if (jsDebug) theirs.push(await timeOf(program, jsDebug));
      if (program.config.url) floors.push(await pageFloor(program, reported()));
    }
    await program.close?.();
    const factor = (times) => median(times) / median(alone);
    const shown = (times) => (times.length > 0 ? `${factor(times).toFixed(2)}×` : '');
    const missed = factor(ours) > most ? ' (missed)' : '';
    console.log(
      `| ${name} | ${Math.round(median(alone)).toLocaleString('en')} ms | ${shown(ours)}${missed} | ${shown(theirs)} | ${most}× | ${shown(floors)} |`,
    );
  }
  reports.close();
  reports.closeAllConnections();
}

module.exports = { overhead, OVERHEAD_ROWS };
