// The `indium` command as a user runs it: as a plain process, or in a real pseudo-terminal.
const { spawnSync } = require('node:child_process');
const { afterTest } = require('./cleanup');
const { Inbox } = require('./inbox');
const { start } = require('./processes');
const { CLI } = require('./project');

/** Starts `indium` in a project. `done` resolves with what it has printed, and its exit code. */
function startIndium(app, args, { input, ...options } = {}) {
  const child = start(process.execPath, [CLI, ...args], { cwd: app.dir, ...options });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  if (input !== undefined) child.stdin.end(input);
  child.done = child.closed.then((code) => ({
    code,
    ...printed,
    get events() {
      return printed.stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
  }));
  return child;
}

function indium(app, args, options) {
  return startIndium(app, args, { input: '', ...options }).done;
}

/** Starts a session in the background, and ends it after the test. Resolves with its id. */
async function inBackground(app, target) {
  const { events, stderr } = await indium(app, ['debug', '--background', '--json', ...target]);
  if (events.length === 0) throw new Error(stderr);
  const [{ id }] = events;
  afterTest(() => spawnSync(process.execPath, [CLI, 'send', '--session', id, '.quit']));
  return id;
}

/** `script`, which every Linux has, provides the pseudo-terminal. xterm.js draws its screen. */
class PseudoTerminal {
  #draws = new Inbox();

  constructor(app, args, env) {
    const { Terminal } = require('@xterm/headless');
    const [cols, rows] = [100, 200];
    const line = [process.execPath, CLI, ...args].map((word) => `'${word}'`).join(' ');
    this.xterm = new Terminal({ cols, rows, allowProposedApi: true });
    this.process = start('script', ['-qefc', `stty cols ${cols} rows ${rows}; exec ${line}`, '/dev/null'], {
      cwd: app.dir,
      env: { ...process.env, HOME: app.dir, SHELL: '/bin/sh', TERM: 'xterm', NO_COLOR: '', ...env },
    });
    this.process.stdout.on('data', (chunk) =>
      this.xterm.write(chunk, () => this.#draws.add(this.screen.slice(-300))),
    );
  }

  get screen() {
    const { active } = this.xterm.buffer;
    const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row));
    return lines
      .map((line) => (line.isWrapped ? '' : '\n') + line.translateToString(true))
      .join('')
      .trim();
  }

  type(keys) {
    this.process.stdin.write(keys);
  }

  shows(pattern) {
    return this.#draws.until(() => pattern.exec(this.screen), `the screen to show ${pattern}`);
  }
}

function needsPseudoTerminal() {
  if (process.platform !== 'linux') this.skip();
}

module.exports = { PseudoTerminal, inBackground, indium, needsPseudoTerminal, startIndium };
