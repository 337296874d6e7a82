const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { DapDriver, IndiumDriver, isAlive, killTree, needsPosix, project, stopsAt } = require('../../support');
const { inBackground, indium, startIndium } = require('../../support/terminal');
const { ask, counter, shop } = require('./shop');

const send = (app, ...inputs) => indium(app, ['send', '--json', ...inputs]);
const brief = ({ events }) =>
  events.map(({ event, text, message, line, code }) => `${event} ${text ?? message ?? line ?? code}`.trim());
const join = (app, setup) => new DapDriver().begin('attach', { cwd: app.dir, join: true }, setup);

/** A server in the background that runs freely, with no client connected. Resolves with its port. */
async function serverInBackground(app) {
  await inBackground(app, ['--', 'node', 'main.js']);
  const { events } = await send(app, '.until main.js:9', 'port');
  const running = startIndium(app, ['send', '.continue']);
  await running.printed(/port \d+/);
  killTree(running);
  return events.at(-1).text;
}

describe('One session with several clients', () => {
  it('keeps a session in the background between calls, until its program ends', async () => {
    const app = shop();
    await inBackground(app, ['--', 'node', 'dist/main.js']);
    assert.deepEqual(brief(await send(app, '.stop src/tax.ts:3', '.continue', 'net')).slice(1), [
      'output pricing 1',
      'stop 3',
      'result 2',
    ]);
    assert.deepEqual(brief(await send(app, '.continue', '-net')), [
      'output pricing 2',
      'stop 3',
      'result -4',
    ]);
    const last = await send(app, '.delete 1', '.continue');
    assert.deepEqual(
      [last.code, ...brief(last).slice(1).sort()],
      [0, 'exit 3', 'output pricing 3', 'output total 6'],
    );
    const late = await send(app, '1');
    assert.deepEqual([late.code, late.stdout], [1, '']);
    assert.match(late.stderr, /There is no session/);
  });

  it('lets a terminal move the session of an editor, which follows', async () => {
    const app = shop();
    const editor = await new DapDriver().debug(app, 'dist/main.js', {
      breakpoints: [app.at('src/tax.ts', 'net')],
    });
    await stopsAt(editor, app.at('src/tax.ts', 'net'));
    assert.deepEqual(brief(await send(app, '.next', 'net')), ['stop 2', 'stop 3', 'result 2']);
    await editor.event('continued');
    await stopsAt(editor, app.at('src/tax.ts', 'result'));
    const guest = await indium(app, ['debug', '--join', '--json'], { input: '.stop src/main.ts:4\n.quit\n' });
    assert.deepEqual(
      guest.events.map(({ event }) => event),
      ['stop', 'result', 'exit'],
    );
    await editor.removeBreakpoint(app.at('src/tax.ts', 'net'));
    await editor.resume();
    assert.equal(await editor.finished(), 3);
  });

  describe('@slow', () => {
    it('tells an editor that joins of the present stop, and binds the breakpoints that it sent before', async () => {
      const app = shop();
      await inBackground(app, ['--', 'node', 'dist/main.js']);
      await send(app, '.stop src/main.ts:5', '.continue');
      const editor = new DapDriver();
      await editor.initialize();
      const id = await editor.addBreakpoint(app.at('src/tax.ts', 'result'));
      await editor.begin('attach', { cwd: app.dir, join: true });
      await stopsAt(editor, app.at('src/main.ts', 'call'));
      assert.deepEqual([await editor.landed(id), await editor.evaluate('cost')], [3, '1']);
      await editor.resume();
      assert.deepEqual((await stopsAt(editor, app.at('src/tax.ts', 'result'))).hitBreakpointIds, [id]);
      assert.deepEqual(brief(await send(app, 'net')), ['stop 3', 'result 2']);
      await editor.detach();
      await editor.closed;
      assert.deepEqual(brief(await send(app, 'net', '.continue', '.continue')), [
        'result 2',
        'output pricing 2',
        'stop 5',
        'output pricing 3',
        'stop 5',
      ]);
    });

    it('lets Emacs join, step and leave', async () => {
      const app = shop();
      await inBackground(app, ['--', 'node', 'dist/main.js']);
      await send(app, '.stop src/tax.ts:2', '.continue');
      const emacs = new IndiumDriver();
      await emacs.connect(app, { join: true });
      await stopsAt(emacs, app.at('src/tax.ts', 'net'));
      assert.equal(await emacs.landed(await emacs.addBreakpoint(app.at('src/main.ts', 'call'))), 5);
      assert.equal((await emacs.step('over')).line, 3);
      assert.equal(await emacs.evaluate('net'), '2');
      await emacs.detach();
      assert.deepEqual(brief(await send(app, '.continue')), ['stop 3', 'output pricing 2', 'stop 2']);
    });

    it('tells every guest of the end', async () => {
      const app = shop();
      await inBackground(app, ['--', 'node', 'dist/main.js']);
      await send(app, '.until src/tax.ts:3');
      const [editor, prompt] = [await join(app), startIndium(app, ['debug', '--join'])];
      await Promise.all([editor.stopped(), prompt.printed(/tax\.ts:3/)]);
      await editor.resume();
      assert.deepEqual([await editor.finished(), (await prompt.done).code], [3, 3]);
      await editor.detach();
    });

    it('answers two clients that step at once, and takes one step for each that is not refused', async () => {
      const app = project({ 'main.js': `let n = 0;\ndebugger;\n${'n++;\n'.repeat(60)}` });
      await inBackground(app, ['--', 'node', 'main.js']);
      await send(app, '.continue');
      const editors = [await join(app), await join(app)];
      await Promise.all(editors.map((editor) => editor.stopped()));
      for (const { rules } of editors) rules.othersStep = true;
      let steps = 0;
      for (let round = 0; round < 20; round++) {
        const outcomes = await Promise.allSettled(editors.map((editor) => editor.startStep('over')));
        for (const { reason } of outcomes) if (reason) assert.match(reason.message, /is not paused/);
        steps += outcomes.filter(({ reason }) => !reason).length;
        for (const { inbox } of editors)
          await inbox.until(() => inbox.all.filter(({ event }) => event === 'stopped').length === steps + 1);
      }
      assert.ok(steps >= 20);
      assert.deepEqual(brief(await send(app, 'n')), [`stop ${steps + 2}`, `result ${steps - 1}`]);
    });

    for (const client of ['an editor', 'a prompt'])
      it(`lets the program run on, without its breakpoints, when ${client} is killed at a stop`, async () => {
        const app = counter();
        const port = await serverInBackground(app);
        let answer;
        if (client === 'an editor') {
          const editor = await join(app, { breakpoints: [app.at('main.js', 'count')] });
          await editor.landed(1);
          answer = ask(port);
          await editor.stopped();
          await editor.step('over');
          editor.adapter.kill('SIGKILL');
        } else {
          const prompt = startIndium(app, ['debug', '--join']);
          prompt.stdin.write('.stop main.js:3\n');
          await prompt.printed(/bound at/);
          answer = ask(port);
          await prompt.printed(/main\.js:3 in/);
          killTree(prompt);
        }
        assert.deepEqual([await answer, await ask(port)], ['1', '2']);
        assert.deepEqual(brief(await send(app, '.why')), [
          'output answered 1',
          'output answered 2',
          'result There are no breakpoints.',
        ]);
      });

    it('stops waiting when the time is up or the program is idle, and keeps the stop for the next call', async () => {
      const app = counter();
      const port = await serverInBackground(app);
      const waited = await send(app, '--timeout', '300', '.continue');
      assert.deepEqual([waited.code, waited.events], [124, [{ event: 'timeout', milliseconds: 300 }]]);
      assert.match(brief(await send(app, '.pause')).join(), /idle/i);
      const answer = ask(port);
      const editor = await join(app);
      await editor.stopped();
      await editor.detach();
      const { events } = await send(app, 'count');
      assert.deepEqual(
        events.map(({ reason, text }) => reason ?? text),
        ['pause', '0'],
      );
      await send(app, '--timeout', '300', '.continue');
      assert.equal(await answer, '1');
    });

    it('lists several sessions and takes a choice, and sees none of another project', async () => {
      const app = project({ 'package.json': {}, 'lib/a.js': 'debugger;' });
      const ids = [];
      for (const name of ['one', 'two']) ids.push(await inBackground(app, ['--', 'node', 'lib/a.js', name]));
      const unsure = await indium(app, ['send', '1'], { cwd: app.path('lib') });
      assert.equal(unsure.code, 1);
      assert.match(unsure.stderr, /2 sessions.*--session ID/);
      assert.ok(
        unsure.stderr.includes(`${ids[0]}  node lib/a.js one`) &&
          unsure.stderr.includes(`${ids[1]}  node lib/a.js two`),
      );
      assert.deepEqual(brief(await send(app, '--session', ids[1], '.c', 'process.argv[2]')), [
        'stop 1',
        'result "two"',
      ]);
      assert.match((await send(project(), '1')).stderr, /There is no session/);
      await assert.rejects(join(project()), /There is no session/);
    });

    it('ends with its program when it has been forgotten', async () => {
      const app = project({ 'main.js': '0;' });
      const id = await inBackground(app, ['--', 'node', 'main.js']);
      await send(app, '.continue');
      while (isAlive(Number(id))) await new Promise(setImmediate);
      assert.match((await send(app, '1')).stderr, /There is no session/);
    });

    it('keeps its socket private, refuses a wrong secret, and believes no listing that others could have written', async function () {
      needsPosix.call(this);
      const app = shop();
      const options = { env: { ...process.env, HOME: app.dir } };
      const editor = await new DapDriver({ env: options.env }).debug(app, 'dist/main.js', {
        breakpoints: [app.at('src/tax.ts', 'net')],
      });
      await editor.stopped();
      const folder = app.path('.cache/indium/sessions');
      const listing = JSON.parse(
        fs.readFileSync(`${folder}/${fs.readdirSync(folder).find((name) => name.endsWith('.json'))}`),
      );
      assert.deepEqual(
        [folder, listing.file].map((path) => fs.statSync(path).mode & 0o777),
        [0o700, 0o600],
      );
      const stranger = net.connect(listing.socket).on('data', assert.fail);
      stranger.write('{"head":"terminal","secret":"guess"}\n');
      await once(stranger, 'close');
      fs.chmodSync(folder, 0o777);
      assert.match((await indium(app, ['send', '1'], options)).stderr, /is not private to you/);
      fs.chmodSync(folder, 0o700);
      editor.adapter.kill('SIGKILL');
      await editor.closed;
      assert.match((await indium(app, ['send', '1'], options)).stderr, /There is no session/);
      assert.deepEqual(fs.readdirSync(folder), []);
    });
  });
});
