const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { afterAllElse } = require('./cleanup');
const { linkFolder } = require('./platform');

const REPOSITORY = path.resolve(__dirname, '../..');
const CLI = path.join(REPOSITORY, 'dist/bin/indium.js');

/** INDIUM_TEST_LOG names a file for the traffic of the adapters that the tests start. */
const LOGGING = process.env.INDIUM_TEST_LOG ? ['--log', process.env.INDIUM_TEST_LOG] : [];

function dedent(text) {
  const indent = /^\n( +)/.exec(text)?.[1];
  return indent
    ? `${text
        .slice(1)
        .replaceAll(new RegExp(`^${indent}`, 'gm'), '')
        .trimEnd()}\n`
    : text;
}

/** A temporary folder of files, in which `// @name` marks a line. */
class Project {
  constructor(files = {}) {
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'project-')));
    // Last, since Windows removes no folder that a process still works in.
    afterAllElse(() => fs.promises.rm(this.dir, { recursive: true, force: true, maxRetries: 10 }));
    this.write(files);
  }

  path(...names) {
    return path.resolve(this.dir, ...names);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      const data =
        typeof content === 'string'
          ? dedent(content)
          : Buffer.isBuffer(content)
            ? content
            : JSON.stringify(content);
      fs.writeFileSync(this.path(name), data);
    }
    return this;
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** The marked line, as `{ file, line }`. */
  at(name, mark, more = {}) {
    const index = this.read(name)
      .split('\n')
      .findIndex((line) => new RegExp(`@${mark}\\b`).test(line));
    if (index < 0) throw new Error(`${name} has no mark @${mark}`);
    return { file: this.path(name), line: index + 1, ...more };
  }

  /** Makes the repository's packages available to the project. */
  withPackages() {
    fs.mkdirSync(this.path('node_modules'), { recursive: true });
    for (const name of fs.readdirSync(path.join(REPOSITORY, 'node_modules'))) {
      if (name === '.bin' || !name.startsWith('.'))
        linkFolder(path.join(REPOSITORY, 'node_modules', name), this.path('node_modules', name));
    }
    return this;
  }

  tsc(options = {}) {
    const compilerOptions = {
      target: 'es2022',
      module: 'nodenext',
      sourceMap: true,
      outDir: 'dist',
      rootDir: 'src',
      noCheck: true,
      types: [],
      ...options,
    };
    this.write({ 'tsconfig.json': { compilerOptions, include: ['src'] } });
    // In this process, and without the declarations that only a check needs: both take far longer than the build.
    const ts = require('typescript');
    const config = ts.parseJsonConfigFileContent(JSON.parse(this.read('tsconfig.json')), ts.sys, this.dir);
    const program = ts.createProgram(config.fileNames, { ...config.options, noLib: true });
    const problems = [...config.errors, ...program.getSyntacticDiagnostics(), ...program.emit().diagnostics];
    assert.deepEqual(
      problems.map(({ messageText }) => messageText),
      [],
    );
    return this;
  }

  esbuild(options) {
    require('esbuild').buildSync({
      absWorkingDir: this.dir,
      entryPoints: ['src/main.ts'],
      outfile: 'dist/main.js',
      platform: 'node',
      bundle: true,
      sourcemap: true,
      logLevel: 'error',
      ...options,
    });
    return this;
  }

  async webpack(options) {
    const build = require('node:util').promisify(require('webpack'));
    const stats = await build({
      context: this.dir,
      mode: 'development',
      target: 'node',
      entry: './src/main.js',
      output: { path: this.path('dist') },
      ...options,
    });
    if (stats.hasErrors()) throw new Error(stats.toString());
    return this;
  }
}

module.exports = { CLI, LOGGING, REPOSITORY, Project, project: (files) => new Project(files) };
