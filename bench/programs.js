// The programs that the benchmark debugs, generated into a temporary folder.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const esbuild = require('esbuild');

const ROOT = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'bench-')));
process.on('exit', () => fs.rmSync(ROOT, { recursive: true, force: true }));

function folder(files) {
  const cwd = fs.mkdtempSync(path.join(ROOT, 'p'));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    fs.writeFileSync(path.join(cwd, name), text);
  }
  return cwd;
}

function nodeProgram(files, breakpoint, program = 'main.js') {
  const cwd = folder(files);
  return {
    config: { type: 'pwa-node', cwd, program: path.join(cwd, program) },
    breakpoints: breakpoint ? [{ ...breakpoint, file: path.join(cwd, breakpoint.file ?? program) }] : [],
  };
}

const LOOP = `function work(items) {
  let total = 0;
  for (let round = 0; round < 1e9; round++) {
    const item = { round, name: 'item' };
    total += item.round + items.length;
  }
  return total;
}
work([1, 2, 3]);
`;

const loop = (rules) => nodeProgram({ 'main.js': LOOP }, { line: 4, ...rules });

/** One small file, with unrelated built files beside it. */
function amidFiles(count) {
  const others = Array.from({ length: count }, (_, index) => [
    `dist/${index % 100}/${index}.js`,
    '0;\n//# sourceMappingURL=x.map\n',
  ]);
  return nodeProgram({ 'main.js': LOOP, ...Object.fromEntries(others) }, { line: 4 });
}

function modules(count) {
  const files = { 'main.js': '' };
  for (let index = 0; index < count; index++) {
    const source = `export function f${index}(n: number): number {\n  return n + ${index};\n}\nexport const value: number = f${index}(1);\n`;
    const { code, map } = esbuild.transformSync(source, {
      loader: 'ts',
      format: 'cjs',
      sourcemap: true,
      sourcefile: `../src/m${index}.ts`,
    });
    Object.assign(files, {
      [`src/m${index}.ts`]: source,
      [`dist/m${index}.js`]: `${code}//# sourceMappingURL=m${index}.js.map\n`,
      [`dist/m${index}.js.map`]: map,
    });
    files['main.js'] += `require('./dist/m${index}.js');\n`;
  }
  return nodeProgram(files, { file: `src/m${count - 1}.ts`, line: 2 });
}

/** TypeScript's compiler, `copies` times over, minified into one file. */
function bundle(copies) {
  const compiler = fs
    .readFileSync(require.resolve('typescript'), 'utf8')
    .replace(/\/\/# sourceMappingURL=.*/, '');
  const names = Array.from({ length: copies }, (_, index) => `compiler${index}.js`);
  const main = `const compilers = [${names.map((name) => `require('./${name}')`)}];\nfunction report(version: string) {\n  console.log(version);\n}\nreport(compilers[0].version);\n`;
  const program = nodeProgram(
    { 'src/main.ts': main, ...Object.fromEntries(names.map((name) => [`src/${name}`, compiler])) },
    { file: 'src/main.ts', line: 3 },
    'dist/main.js',
  );
  esbuild.buildSync({
    absWorkingDir: program.config.cwd,
    entryPoints: ['src/main.ts'],
    outfile: 'dist/main.js',
    platform: 'node',
    bundle: true,
    minify: true,
    sourcemap: true,
    logLevel: 'error',
  });
  return program;
}

const logs = (count) =>
  nodeProgram({
    'main.js': `for (let n = 1; n <= ${count}; n++) console.log(n === ${count} ? 'last' : 'line', { n, name: 'item' });\nsetTimeout(() => {}, 10_000);\n`,
  });

const awaits = (count) =>
  nodeProgram({
    'main.js': `(async () => {\n  const start = performance.now();\n  for (let n = 0; n < ${count}; n++) await n;\n  console.log('took', performance.now() - start);\n})();\nsetTimeout(() => {}, 10_000);\n`,
  });

const timedLoop = (body, count, breakpoint) =>
  nodeProgram(
    {
      'main.js': `const start = performance.now();\nfor (let n = 0; n < ${count}; n++) {\n  ${body}\n}\nconsole.log('took', performance.now() - start);\nsetTimeout(() => {}, 10_000);\n`,
    },
    breakpoint,
  );

const falseCondition = (count) => timedLoop('globalThis.last = n;', count, { line: 3, condition: 'n < 0' });

const caughtErrors = (count) => ({
  ...timedLoop("try { throw new Error('caught'); } catch {}", count),
  filters: ['uncaught'],
});

/** Each file has a breakpoint that is not reached. The one that is stands in the main file, after them all. */
function filesWithBreakpoints(count) {
  const names = Array.from({ length: count }, (_, index) => `m${index}.js`);
  const files = Object.fromEntries(names.map((name) => [name, 'exports.f = () => {\n  return 1;\n};\n']));
  const program = nodeProgram(
    {
      ...files,
      'main.js': `${names.map((name) => `require('./${name}');`).join('')}\nconsole.log('loaded');\n`,
    },
    { line: 2 },
  );
  program.breakpoints.push(...names.map((name) => ({ file: path.join(program.config.cwd, name), line: 2 })));
  return program;
}

const workers = (count) =>
  nodeProgram(
    {
      'main.js': `const { Worker } = require('node:worker_threads');\nconst run = () => require('node:events').once(new Worker('0', { eval: true }), 'exit');\nPromise.all(Array.from({ length: ${count} }, run)).then(() => {\n  console.log('done');\n});\n`,
    },
    { line: 4 },
  );

const frames = (count) =>
  nodeProgram(
    {
      'main.js': `function down(n) {\n  if (n > 0) return down(n - 1) + 1;\n  return 0;\n}\ndown(${count});\n`,
    },
    { line: 3 },
  );

function browserConfig(cwd, url) {
  const { findBrowser } = require('../dist/adapters/runtimes/chrome/find-browser');
  const runtimeArgs = [
    '--headless',
    '--disable-gpu',
    '--disable-quic',
    '--disable-component-update',
    ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
  ];
  return {
    type: 'pwa-chrome',
    cwd,
    webRoot: cwd,
    url,
    runtimeExecutable: findBrowser('chrome', undefined, cwd),
    runtimeArgs,
  };
}

async function vitePage() {
  const cwd = folder({
    'index.html': '<script type="module" src="/src/main.ts"></script>',
    'src/main.ts': LOOP.replace('(items)', '(items: number[])').replace(
      '1e9',
      'Number(location.hash.slice(1) || 1e9)',
    ),
  });
  const { createServer } = await import('vite');
  const server = await createServer({ root: cwd, logLevel: 'error', server: { host: '127.0.0.1', port: 0 } });
  await server.listen();
  const config = browserConfig(cwd, server.resolvedUrls.local[0]);
  return {
    config,
    breakpoints: [{ file: path.join(cwd, 'src/main.ts'), line: 4 }],
    close: () => server.close(),
  };
}

module.exports = {
  amidFiles,
  awaits,
  browserConfig,
  bundle,
  caughtErrors,
  falseCondition,
  filesWithBreakpoints,
  folder,
  frames,
  workers,
  logs,
  nodeProgram,
  loop,
  modules,
  vitePage,
};
