// `npm run test:package`: each way to install Indium, tried outside the checkout. It needs the npm registry.
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { DapDriver, IndiumDriver, project, REPOSITORY, stopsAt } = require('./support');

const withoutNpmSettings = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_)?prefix|package|lifecycle|command)/.test(name),
  ),
);
const run = (command, args, cwd = REPOSITORY) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', env: withoutNpmSettings, stdio: 'pipe' });

async function doesTheMainJob(cli) {
  const app = project({
    'src/main.ts':
      "if (process.send) {\n  const answer: number = 21; // @child\n  console.log(answer * 2);\n} else require('node:child_process').fork(__filename);",
  }).esbuild({ minifyIdentifiers: true });
  for (const Driver of [DapDriver, IndiumDriver]) {
    const driver = await new Driver({ cli }).debug(app, 'dist/main.js', {
      breakpoints: [app.at('src/main.ts', 'child')],
    });
    await stopsAt(driver, app.at('src/main.ts', 'child'));
    await driver.step('over');
    assert.equal(await driver.evaluate('answer'), '21');
    await driver.resume();
    await driver.logged(/42/);
    assert.equal(await driver.finished(), 0);
  }
}

function install(what) {
  const home = project();
  run('npm', ['install', '--global', '--prefix', home.path('a prefix'), what], home.dir);
  return home.path('a prefix/bin/indium');
}

describe('Installed', () => {
  it('from npm pack, with nothing but what it runs', async () => {
    const { dir } = project();
    const [{ filename, files }] = JSON.parse(
      run('npm', ['pack', '--json', '--ignore-scripts', '--pack-destination', dir]).replace(/^[^[]*/, ''),
    );
    assert.deepEqual(
      files
        .map(({ path }) => path)
        .filter((path) => !path.startsWith('dist/bin/'))
        .sort(),
      ['LICENSE', 'README.md', 'dist/indium.schema.json', 'package.json'],
    );
    await doesTheMainJob(install(`${dir}/${filename}`));
  });

  it('from a git URL', () => doesTheMainJob(install(`git+file://${REPOSITORY}`)));

  it('as a VS Code extension', async () => {
    const home = project();
    run(process.execPath, ['scripts/vsix.js', home.path('indium.vsix')]);
    run('unzip', ['indium.vsix'], home.dir);
    const { main, contributes } = JSON.parse(home.read('extension/package.json'));
    const [{ program, configurationAttributes }] = contributes.debuggers;
    assert.ok(fs.existsSync(home.path('extension', main)));
    for (const { properties } of Object.values(configurationAttributes))
      assert.deepEqual(
        Object.keys(properties).filter((key) => !properties[key].description),
        [],
      );
    await doesTheMainJob(home.path('extension', program));
  });
});
