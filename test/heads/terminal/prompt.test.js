const assert = require('node:assert/strict');
const { isAlive, project } = require('../../support');
const { PseudoTerminal, indium, needsPseudoTerminal } = require('../../support/terminal');
const { ask, counter, shop } = require('./shop');

const [UP, CTRL_C, CTRL_D] = ['\x1b[A', '\x03', '\x04'];
const AT_PROMPT = /\(indium\)$/;

/** What V8 tells of a variable whose declaration has yet to run. */
const UNDECLARED = parseInt(process.versions.node) >= 24 ? '<not available>' : 'undefined';

describe('indium debug, from a pipe', () => {
  it('runs each input to its next stop, with no colour', async () => {
    const app = shop();
    const input =
      '.b src/tax.ts:2\n.c\n.display rate * 4\n.n\nnet + 1\n.up\ncost\n.down\n.locals\n.delete 1\n.continue\nnever\n';
    const { code, stdout, stderr } = await indium(app, ['debug', '--', 'node', 'dist/main.js'], { input });
    const lines = (name, from, to, current) =>
      app
        .read(name)
        .split('\n')
        .slice(from - 1, to)
        .map((text, index) => `${from + index === current ? '>' : ' '} ${from + index}  ${text}`);
    assert.deepEqual(
      stdout
        .replaceAll(app.dir, '')
        .replaceAll('\\', '/')
        .replace(/ \[\d+\]/g, '')
        .split('\n'),
      [
        'Breakpoint 1 on /src/tax.ts:2.',
        'pricing 1',
        'src/tax.ts:2 in tax (breakpoint, main.js)',
        ...lines('src/tax.ts', 1, 4, 2),
        ...['  item = { cost: 1 }', '  rate = 0.5', `  net = ${UNDECLARED}`],
        'rate * 4 = 2',
        'src/tax.ts:3 in tax (step, main.js)',
        ...lines('src/tax.ts', 1, 5, 3),
        ...['  item = { cost: 1 }', '  rate = 0.5', '  net = 2', '  rate * 4 = 2'],
        '3',
        '#1 <anonymous> (/src/main.ts:5:12)',
        ...lines('src/main.ts', 3, 7, 5),
        '1',
        '#0 tax (/src/tax.ts:3:3)',
        ...lines('src/tax.ts', 1, 5, 3),
        ...['item = { cost: 1 }', 'rate = 0.5', 'net = 2'],
        'Removed breakpoint 1.',
        ...['pricing 2', 'pricing 3', 'The program has exited with code 3.', ''],
      ],
    );
    assert.deepEqual([code, stderr], [3, 'total 6\n']);
  });

  it('goes on after a bad input, and ends the program with its last line @slow', async () => {
    const input = 'total\n.nxet\n.next\nmissing\nprocess.pid\n';
    const { code, events } = await indium(shop(), ['debug', '--json', '--', 'node', 'dist/main.js'], {
      input,
    });
    const [early, typo, entry, thrown, pid, exit, ...more] = events;
    assert.match(early.message, /not started yet.*\.continue/);
    assert.match(typo.message, /Did you mean \.next\?/);
    assert.match(thrown.message, /^Uncaught ReferenceError: missing is not defined/);
    assert.deepEqual(
      [entry.reason, exit, more, code, isAlive(Number(pid.text))],
      ['entry', { event: 'exit', code: null }, [], 0, false],
    );
  });

  it('lists the threads, and evaluates in the one that is chosen @slow', async () => {
    const app = project({
      'main.js': `
        globalThis.who = 'parent';
        require('child_process').fork('child.js');`,
      'child.js': `
        globalThis.who = 'child';
        debugger;`,
    });
    const input = '.c\n.threads\nwho\n.thread main\nwho\n.thread .js\n.thread child\n.list\n.c\n';
    const { events } = await indium(app, ['debug', '--json', '--', 'node', 'main.js'], { input });
    const texts = events
      .slice(1, -1)
      .map(({ text, message }) =>
        (text ?? message).replace(/ \[\d+\]/g, '').replaceAll(app.path('child.js'), 'FILE'),
      );
    const [main, child] = ['1  main.js  running', '2  child.js  stopped at FILE:2:1'];
    assert.deepEqual(texts, [
      `  ${main}\n* ${child}`,
      '"child"',
      `* ${main}`,
      '"parent"',
      `Several threads match .js. Give the number of one:\n* ${main}\n  ${child}`,
      `* ${child}`,
      "  1  globalThis.who = 'child';\n> 2  debugger;",
    ]);
    assert.deepEqual(events.at(-1), { event: 'exit', code: 0 });
  });
});

describe('indium debug, in a terminal @slow', () => {
  before(needsPseudoTerminal);

  it('has colour, completion, a history that lasts, and an empty line that repeats a step', async () => {
    const app = shop();
    const terminal = new PseudoTerminal(app, ['debug', '--', 'node', 'dist/main.js']);
    await terminal.shows(AT_PROMPT);
    terminal.type('.stop src/tax.ts:2\r.conti\t');
    await terminal.shows(/\.continue$/);
    terminal.type('\r');
    await terminal.shows(new RegExp(`src/tax\\.ts:2 in tax[^]*net = ${UNDECLARED}\\n\\(indium\\)$`));
    terminal.type('item.co\t');
    await terminal.shows(/item\.co(st|nstructor)?$/);
    terminal.type(CTRL_C);
    await terminal.shows(AT_PROMPT);
    terminal.type('rat\t');
    await terminal.shows(/\(indium\) rate$/);
    terminal.type(' * 6\r');
    await terminal.shows(/\n3\n\(indium\)$/);
    terminal.type('.next\r');
    await terminal.shows(/src\/tax\.ts:3 in tax[^]*\(indium\)$/);
    terminal.type('\r');
    await terminal.shows(/(\(step,[^]*){2}\(indium\)$/);
    assert.ok(terminal.process.text.includes('\x1b[32m> 2 '));
    terminal.type(CTRL_D);
    assert.equal(await terminal.process.exited, 0);

    const again = new PseudoTerminal(app, ['debug', '--', 'node', 'dist/main.js'], { NO_COLOR: '1' });
    await again.shows(AT_PROMPT);
    again.type(UP + UP);
    await again.shows(/\(indium\) rate \* 6$/);
    assert.ok(!again.process.text.includes('\x1b[33m'));
  });

  it('pauses the thread that is busy on Ctrl-C', async () => {
    const app = project({
      'main.js': `require('child_process').fork('spin.js');`,
      'spin.js': `console.log('spinning');\nfor (let turn = 0; ; turn++);`,
    });
    const terminal = new PseudoTerminal(app, ['debug', '--', 'node', 'main.js']);
    await terminal.shows(AT_PROMPT);
    terminal.type('.continue\r');
    await terminal.shows(/spinning/);
    terminal.type(CTRL_C);
    const [, pid] = await terminal.shows(
      /spin\.js:2 in <anonymous> \(pause, spin\.js \[(\d+)\]\)[^]*\(indium\)$/,
    );
    terminal.type('(() => { for (;;); })()\r');
    await terminal.shows(/\(\)$/);
    terminal.type(CTRL_C);
    await terminal.shows(/cancelled\.\n\(indium\)$/);
    terminal.type('.quit\r');
    assert.deepEqual([await terminal.process.exited, isAlive(Number(pid))], [0, false]);
  });

  it('keeps the typed line whole while output comes, also when it wraps', async () => {
    const terminal = new PseudoTerminal(counter(), ['debug', '--', 'node', 'main.js']);
    await terminal.shows(AT_PROMPT);
    terminal.type('.continue\r');
    const [, port] = await terminal.shows(/port (\d+)/);
    const typed = `.display ${'1 + '.repeat(40)}1`;
    terminal.type(typed);
    await terminal.shows(/\+ 1$/);
    await Promise.all([ask(port), ask(port)]);
    await terminal.shows(/answered 2[^]*\+ 1$/);
    assert.deepEqual(
      terminal.screen
        .split('\n')
        .slice(-4)
        .map((line) => line.replace(/^port.*/, 'port')),
      ['port', 'answered 1', 'answered 2', typed],
    );
  });

  it('gives the program what is typed while it runs, and keeps that out of the history', async () => {
    const app = project({
      'main.js': `
        process.stdout.write('Password? ');
        let all = '';
        process.stdin.on('data', (text) => {
          all += text;
          console.log('got', all.length); // @got
        });
        process.stdin.on('end', () => console.log(JSON.stringify(all)));`,
    });
    const terminal = new PseudoTerminal(app, ['debug', '--', 'node', 'main.js']);
    await terminal.shows(AT_PROMPT);
    terminal.type('.stop main.js:5\r.continue\r');
    await terminal.shows(/Password\?$/);
    terminal.type('secret\r');
    await terminal.shows(/Password\? secret\nmain\.js:5 in[^]*\(indium\)$/);
    terminal.type('.c\r');
    await terminal.shows(/got 7$/);
    terminal.type(CTRL_D);
    await terminal.shows(/"secret\\n"\nThe program has exited with code 0\.$/);
    assert.equal(app.read('.cache/indium/history'), '.stop main.js:5\n.continue\n.c\n');
  });
});
