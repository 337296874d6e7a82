// Each builds the corpus in `dir`, and returns the arguments with which Node runs the build.
const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { write } = require('./corpus');

/** `compile` takes a file's text and path, and gives its code and map. */
const fileByFile = (compile) => (dir, files, out) => {
  for (const file of files) {
    const [source, target] = [path.join(dir, 'src', file), path.join(out, file.replace(/ts$/, 'js'))];
    const { code, map } = compile(fs.readFileSync(source, 'utf8'), source);
    const comment = `\n//# sourceMappingURL=${path.basename(target)}.map\n`;
    write(target, code.replace(/\n\/\/# sourceMappingURL=.*\s*$/, '') + comment);
    write(
      `${target}.map`,
      JSON.stringify({ ...map, sources: [path.relative(path.dirname(target), source)] }),
    );
  }
  return [path.join(out, 'main.js')];
};

const tsc = (target, module = 'commonjs') =>
  fileByFile((text, fileName) => {
    const compilerOptions = {
      target,
      module,
      sourceMap: true,
      esModuleInterop: true,
      downlevelIteration: true,
      useDefineForClassFields: true,
      ignoreDeprecations: '6.0',
    };
    const { outputText, sourceMapText } = require('typescript').transpileModule(text, {
      fileName,
      compilerOptions,
    });
    return { code: outputText, map: JSON.parse(sourceMapText) };
  });

const swc = fileByFile((text, filename) => {
  const { code, map } = require('@swc/core').transformSync(text, {
    filename,
    sourceMaps: true,
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
    module: { type: 'commonjs' },
  });
  return { code, map: JSON.parse(map) };
});

const TYPESCRIPT = [require.resolve('@babel/preset-typescript'), { allowDeclareFields: true }];

function babel(text, filename, options) {
  return require('@babel/core').transformSync(text, {
    filename,
    configFile: false,
    babelrc: false,
    ...options,
  });
}

const presetEnv = fileByFile((text, filename) =>
  babel(text, filename, { sourceMaps: true, presets: [require.resolve('@babel/preset-env'), TYPESCRIPT] }),
);

const esbuild = (options) => (dir, _files, out) => {
  const outfile = path.join(out, 'main.js');
  const common = { bundle: true, packages: 'external', platform: 'node', sourcemap: true, logLevel: 'error' };
  require('esbuild').buildSync({
    absWorkingDir: dir,
    entryPoints: ['src/main.ts'],
    outfile,
    ...common,
    ...options,
  });
  return [outfile];
};

/** Bundles tsc's modules. Its maps of those lead on to their own maps. */
async function webpack(dir, files, out) {
  const [entry] = tsc('es2022', 'esnext')(dir, files, path.join(out, 'modules'));
  const stats = await promisify(require('webpack'))({
    context: dir,
    mode: 'development',
    devtool: 'source-map',
    target: 'node',
    entry,
    externals: ({ request }, done) => done(null, /^[./]/.test(request) ? undefined : `commonjs ${request}`),
    module: { rules: [{ test: /\.js$/, extractSourceMap: true }] },
    output: { path: out, filename: 'main.js' },
  });
  if (stats.hasErrors()) throw new Error(stats.toString());
  return [path.join(out, 'main.js')];
}

const TOOLCHAINS = {
  tsc: tsc('es2022'),
  swc,
  esbuild: esbuild({}),
  tsx: (dir) => ['--require', require.resolve('tsx/cjs'), path.join(dir, 'src/main.ts')],
  webpack,
  'tsc ES2016': tsc('es2016'),
  'tsc ES5': tsc('es5'),
  'Babel ES5': presetEnv,
  minified: esbuild({ minify: true }),
  Bun: (dir) => [path.join(dir, 'src/main.ts')],
};

/** What runs a build, where that is not Node. */
const EXECUTABLES = { Bun: path.join(__dirname, 'node_modules/@oven/bun-linux-x64/bin/bun') };

module.exports = { babel, EXECUTABLES, TOOLCHAINS, TYPESCRIPT };
