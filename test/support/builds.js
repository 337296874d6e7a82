// For the tests that compare compiled code with its source.
const ts = require('typescript');
const { DapDriver, project, stopsAt } = require('.');

/** Builds `src/main.ts` into `dist/main.js`. */
const tsc = (target) => (files) => {
  const app = project(files);
  const compilerOptions = { target, module: 'commonjs', sourceMap: true, downlevelIteration: true };
  const { outputText, sourceMapText } = ts.transpileModule(app.read('src/main.ts'), {
    fileName: 'main.ts',
    compilerOptions,
  });
  const map = { ...JSON.parse(sourceMapText), sources: ['../src/main.ts'] };
  return app.write({ 'dist/main.js': outputText, 'dist/main.js.map': map });
};
const esbuild = (options) => (files) => project(files).esbuild(options);

async function stopAt(app, mark, Driver = DapDriver, file = 'src/main.ts', program = 'dist/main.js') {
  const driver = await new Driver().debug(app, program, { breakpoints: [app.at(file, mark)] });
  await stopsAt(driver, app.at(file, mark));
  await driver.removeBreakpoint(app.at(file, mark));
  return driver;
}

module.exports = { esbuild, stopAt, tsc };
