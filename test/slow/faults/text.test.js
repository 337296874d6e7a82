const assert = require('node:assert/strict');
const fs = require('node:fs');
const {
  DapDriver,
  IS_WINDOWS,
  onBothRuntimes,
  project,
  stopsAt,
  temporaryIn,
  throughBothHeads,
} = require('../../support');

/** Each character here means something to JavaScript, a pattern, a replacement or a shell. */
const AWKWARD = `a'b"c\`d\\e $& $1 $(touch ran) ; */ </script> [x] (y) ^.+?|\u2028`;
const PROGRAM = `
  const holder = { [${JSON.stringify(AWKWARD).replace('\u2028', '\\u2028')}]: 1 };
  setInterval(() => {
    const key = Object.keys(holder)[0]; // @before
    holder[key]++; // @write
    globalThis.n = 1; // @after
  }, 5);
`;

throughBothHeads('Text stays text', (Driver) =>
  onBothRuntimes((startRuntime, runtime) => {
    async function stoppedProgram() {
      const app = project({ 'main.js': PROGRAM });
      const program = await startRuntime(app);
      const before = app.at('main.js', 'before');
      const driver = await new Driver().attach(app, program.port, {
        config: program.config,
        breakpoints: [before],
      });
      await driver.stopped();
      await driver.removeBreakpoint(before);
      return { app, driver };
    }

    it('in a log message, a property name and a function name', async () => {
      const { app, driver } = await stoppedProgram();
      await driver.evaluate('holder[Object.keys(holder)[0]] = 1');
      assert.match(
        await driver.evaluate(".stop 'a.*(\"`$&'"),
        /^Breakpoint \d+ on .*a\.\*\("`\$&.*: (?!bound)/,
      );
      await driver.evaluate(`.stop main.js:${app.at('main.js', 'write').line} log <${AWKWARD}>`);
      await driver.evaluate('.watch holder[Object.keys(holder)[0]]');
      await driver.resume();
      assert.equal((await driver.logged(/^</)).text.trimEnd(), `<${AWKWARD}>`);
      assert.match((await stopsAt(driver, app.at('main.js', 'write'))).description, /changed from 1 to 2/);
    });

    if (Driver === DapDriver)
      it('in the name of a property that is set, or copied as an expression', async () => {
        const { driver } = await stoppedProgram();
        const holder = await driver.value('holder');
        const [[name, { evaluateName }]] = Object.entries(await driver.children(holder));
        await driver.request('setVariable', { variablesReference: holder.reference, name, value: '42' });
        assert.equal(await driver.evaluate(evaluateName), '42');
        assert.equal(await driver.evaluate('Object.keys(holder).length'), '1');
      });

    if (runtime === 'Chrome')
      it('in a selector, and in what is typed', async () => {
        const { driver } = await stoppedProgram();
        await driver.evaluate(
          `document.documentElement.append(Object.assign(document.createElement('input'), { name: "a'b\`\${c}$&" }))`,
        );
        await driver.resume();
        await driver.repl(`.type [name="a'b\`\${c}$&"] ${AWKWARD.trim()}`);
        assert.equal(
          await driver.repl(`document.querySelector('input').value === ${JSON.stringify(AWKWARD.trim())}`),
          'true',
        );
        await assert.rejects(driver.repl('.click a");window.ran=("'), /not a valid CSS selector/);
        assert.equal(await driver.repl('window.ran'), 'undefined');
      });
  }),
);

describe('Text stays text in a launch', () => {
  it('in the program, its folder, its arguments and the temporary folder', async () => {
    const asName = (text) => text.replace(IS_WINDOWS ? /[/\\\u2028"*<>?|]/g : /[/\\\u2028]/g, '');
    const [folder, temporaryName] = [AWKWARD, '$(touch ran) \'"'].map(asName);
    const [app, temporary] = [
      project({ [`${folder}/main.js`]: 'console.log(process.argv[2]); // @first' }),
      project({ [`${temporaryName}/.keep`]: '' }),
    ];
    const driver = await new DapDriver({ env: temporaryIn(temporary.path(temporaryName)) }).begin(
      'launch',
      { cwd: app.path(folder), program: 'main.js', args: [AWKWARD] },
      { breakpoints: [app.at(`${folder}/main.js`, 'first')] },
    );
    await stopsAt(driver, app.at(`${folder}/main.js`, 'first'));
    await driver.resume();
    assert.deepEqual([await driver.finished(), driver.output('stdout')], [0, `${AWKWARD}\n`]);
    assert.deepEqual(
      [fs.readdirSync(app.path(folder)), fs.readdirSync(temporary.path(temporaryName))],
      [['main.js'], ['.keep']],
    );
  });
});
