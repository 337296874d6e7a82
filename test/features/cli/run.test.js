const assert = require('node:assert/strict');
const fs = require('node:fs');
const { CLI, DapDriver, needsPosix, project, start, stopsAt, throughBothHeads } = require('../../support');

const PROGRAM = "const word = process.argv[2]; // @first\nconsole.log('hello', word);\n";

/** A project with a home folder of its own, so that no other session is found. */
function workplace(files) {
  const [app, home] = [project({ 'main.js': PROGRAM, ...files }), project()];
  const env = { HOME: home.dir, USERPROFILE: home.dir };
  const run = (args, { cwd = app.dir, ...more } = {}) =>
    start(process.execPath, [CLI, 'run', ...args], { cwd, env: { ...process.env, ...env, ...more } });
  return { app, home, env, run, first: app.at('main.js', 'first') };
}

throughBothHeads('indium run', (Driver) => {
  const listen = (app, env, breakpoints) => new Driver({ env }).listen(app, { breakpoints });

  it('joins the listening session, command after command, and leaves the terminal as it is', async () => {
    const { app, env, run, first } = workplace({ 'package.json': { scripts: { dev: 'node main.js npm' } } });
    const driver = await listen(app, env, [first]);
    for (const [word, args] of [
      ['plain', ['node', 'main.js', 'plain']],
      ['npm', ['--', 'npm', 'run', '--silent', 'dev']],
    ]) {
      const command = run(args);
      await stopsAt(driver, first);
      await driver.resume();
      await driver.logged(new RegExp(`hello ${word}`));
      assert.deepEqual([await command.closed, command.text], [0, `hello ${word}\n`]);
    }
  });

  it('lets a stopped program run on when the session ends @slow', async () => {
    const { app, env, run, first } = workplace();
    const driver = await listen(app, env, [first]);
    const command = run(['node', 'main.js', 'again']);
    await stopsAt(driver, first);
    await driver.detach();
    assert.deepEqual([await command.closed, command.text], [0, 'hello again\n']);
  });

  it('starts a shell without a command, whose later commands join a session that began after it @slow', async function () {
    needsPosix.call(this);
    const { app, env, run, first } = workplace();
    const shell = run([], { SHELL: '/bin/sh' });
    shell.stdin.write('node main.js before\n');
    await shell.printed(/^indium: no editor is listening for [^\n]*\nhello before\n$/);
    const driver = await listen(app, env, [first]);
    shell.stdin.end('node main.js after; exit 5\n');
    await stopsAt(driver, first);
    assert.equal(await driver.evaluate('process.argv[2]'), '"after"');
    await driver.resume();
    assert.equal(await shell.closed, 5);
  });
});

describe('indium run', () => {
  it('runs the command even if it cannot look for an editor', async () => {
    const { home, run } = workplace();
    home.write({ '.cache': 'a file' });
    const command = run(['node', 'main.js', 'anyway']);
    assert.equal(await command.closed, 0);
    assert.match(command.text, /^indium: the command is not debugged.*\.cache.*\nhello anyway\n$/);
  });

  it('joins the session that is nearest above it, with all its children @slow', async () => {
    const { app, env, run, first } = workplace({
      'inner/deep/start.js': "require('node:child_process').fork('main.js', { cwd: '../..' });",
      'inner-not/.keep': '',
    });
    const listenIn = (folder) =>
      new DapDriver({ env }).listen({ dir: app.path(folder) }, { breakpoints: [first] });
    const [outer, inner] = await Promise.all([listenIn('.'), listenIn('inner')]);
    run(['node', 'start.js'], { cwd: app.path('inner/deep') });
    await stopsAt(inner, first);
    run(['node', '../main.js'], { cwd: app.path('inner-not') });
    await stopsAt(outer, first);
    assert.deepEqual(
      [outer, inner].map((driver) => driver.events('stopped').length),
      [1, 1],
    );
  });

  it('is not held up by a session that was killed @slow', async () => {
    const { app, env, run, first } = workplace();
    const driver = await new DapDriver({ env }).listen(app, { breakpoints: [first] });
    const paused = run(['node', 'main.js', 'paused']);
    await stopsAt(driver, first);
    driver.adapter.kill('SIGKILL');
    await driver.closed;
    const later = run(['node', 'main.js', 'later']);
    assert.deepEqual([await paused.closed, paused.text, await later.closed], [0, 'hello paused\n', 0]);
    assert.match(later.text, /^indium: no editor is listening[^\n]*\nhello later\n$/);
  });

  it('passes on input and the exit code, and names a command that is not there', async () => {
    const { run } = workplace({
      'echo.js': "process.stdin.on('data', (text) => process.exit(Number(text)));",
    });
    const command = run(['node', 'echo.js', '--help']);
    command.stdin.end('42');
    const missing = run(['no-such-command']);
    assert.deepEqual([await command.closed, await missing.closed], [42, 127]);
    assert.equal(missing.text, 'indium: no-such-command: command not found\n');
  });

  it('passes on signals, dies of what its command dies of, and keeps its folder private', async function () {
    needsPosix.call(this);
    const { run, home } = workplace({
      'wait.js':
        "process.once('SIGINT', () => console.log('heard'));\nconsole.log('up');\nsetInterval(() => {}, 1000);",
    });
    const command = run(['node', 'wait.js']);
    await command.printed(/up/);
    command.kill('SIGINT');
    await command.printed(/heard/);
    command.kill('SIGTERM');
    assert.equal(await command.exited, 'SIGTERM');
    assert.equal(fs.statSync(home.path('.cache/indium/listening')).mode & 0o777, 0o700);
  });
});
