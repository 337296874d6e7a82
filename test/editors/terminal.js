const { execFileSync } = require('node:child_process');
const { setTimeout: delay } = require('node:timers/promises');
const { afterTest } = require('../support');

const PATIENCE_MS = 60_000;
const GLANCE_MS = 50;

/** A full-screen program in a tmux server of its own. */
class Terminal {
  constructor(workspace, command) {
    this.workspace = workspace;
    this.tmux('new-session', '-d', '-x', '160', '-y', '40', '--', ...command);
    this.tmux('set-option', 'remain-on-exit', 'on');
    afterTest(() => this.tmux('kill-server'));
  }

  tmux(...args) {
    const { dir, env, home } = this.workspace;
    const own = ['-u', '-f', '/dev/null', '-S', home.path('tmux')];
    return execFileSync('tmux', [...own, ...args], { cwd: dir, env, encoding: 'utf8' });
  }

  /** Each is the name of a key, such as `Enter`, or else text. */
  press(...keys) {
    this.tmux('send-keys', ...keys);
  }

  /** A screen has no events, so this looks again until it matches. */
  async shows(pattern) {
    for (const deadline = Date.now() + PATIENCE_MS; ; await delay(GLANCE_MS)) {
      const screen = this.tmux('capture-pane', '-p');
      const match = pattern.exec(screen);
      if (match) return match;
      if (Date.now() > deadline) throw new Error(`The screen never showed ${pattern}:\n${screen}`);
    }
  }
}

module.exports = { Terminal };
