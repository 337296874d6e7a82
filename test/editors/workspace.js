// A home folder with a project in it, and the means to run an editor there.
const fs = require('node:fs');
const path = require('node:path');
const { findBrowser } = require('../../dist/adapters/runtimes/chrome/find-browser');
const { findExecutable } = require('../../dist/adapters/runtimes/process/find-executable');
const { browserArguments, CLI, project, REPOSITORY, start } = require('../support');

const PROGRAM = `function total(items) {
  const subtotal = items.length * 9;
  const rebate = subtotal / 2;
  return subtotal - rebate;
}
console.log('total', total([1, 2]));
`;

/** A Debian root that has newer editors than this machine. */
const ROOT = process.env.EDITORS_ROOT && path.resolve(process.env.EDITORS_ROOT);

/** The code blocks under a heading of the manual. */
function snippets(heading) {
  const manual = fs.readFileSync(path.join(REPOSITORY, 'docs/editors.md'), 'utf8');
  const section = manual.split('\n## ').find((text) => text.startsWith(`${heading}\n`));
  return [...section.matchAll(/```\w+\n([^]*?)```/g)].map((match) => match[1]);
}

function skip(test, reason) {
  console.log(`Skipped: ${reason}; see docs/editors.md.`);
  test.skip();
}

function needsVariables(test, ...names) {
  for (const name of names) if (!process.env[name]) skip(test, `${name} is not set`);
}

function needsOnPath(test, command) {
  if (!findExecutable(command, '.')) skip(test, `${command} is not on PATH`);
}

/** Whether the editor is to be taken from the root. Skips the test if it is neither there nor on PATH. */
function locate(test, command) {
  if (!ROOT) {
    if (!findExecutable(command, '.')) skip(test, `${command} is not on PATH, and EDITORS_ROOT is not set`);
    return false;
  }
  if (!fs.lstatSync(path.join(ROOT, 'usr/bin', command), { throwIfNoEntry: false }))
    skip(test, `EDITORS_ROOT has no ${command}`);
  if (process.getuid() !== 0) skip(test, 'only root can mount EDITORS_ROOT');
  return true;
}

class Workspace {
  constructor({ inRoot = false } = {}) {
    this.inRoot = inRoot;
    this.home = project({ 'cart/main.js': PROGRAM, 'bin/.keep': '' });
    this.dir = this.home.path('cart');
    fs.symlinkSync(CLI, this.home.path('bin/indium'));
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('XDG_'));
    this.env = {
      ...Object.fromEntries(inherited),
      HOME: this.home.dir,
      TMPDIR: this.home.dir,
      PATH: `${this.home.path('bin')}:${process.env.PATH}`,
    };
  }

  /** Puts on PATH a browser that needs no display. */
  addBrowser() {
    const command = [
      // The browser is this machine's, not the root's.
      this.inRoot ? `nsenter --mount=/proc/${process.pid}/ns/mnt` : '',
      `'${findBrowser('chrome', undefined, '.')}'`,
      ...browserArguments(),
      '--disable-background-networking --disable-component-update --disable-sync',
      process.getuid() === 0 ? '--no-sandbox' : '',
    ].join(' ');
    for (const name of ['chromium', 'google-chrome'])
      fs.writeFileSync(this.home.path('bin', name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  }

  /** The command line that runs an editor, in the root if it is from there. */
  editorCommand(...words) {
    if (!this.inRoot) return words;
    this.home.write({ 'root-bin/node': '' });
    return [
      ...['unshare', '--mount', 'sh', path.join(__dirname, 'in-root.sh')],
      ...[ROOT, process.execPath, this.home.path('root-bin/node')],
      // Node would warn of certificates that the root does not have.
      ...[
        'env',
        '-u',
        'NODE_EXTRA_CA_CERTS',
        `PATH=${this.home.path('root-bin')}:${this.env.PATH}`,
        ...words,
      ],
    ];
  }

  start([command, ...args], env = {}) {
    const options = { cwd: this.dir, env: { ...this.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] };
    return start(command, args, options);
  }
}

module.exports = { locate, needsOnPath, needsVariables, PROGRAM, skip, snippets, Workspace };
