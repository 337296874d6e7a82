const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const IS_WINDOWS = process.platform === 'win32';

function skipBecause(context, reason) {
  console.log(`      Skipped: ${reason}.`);
  context.skip();
}

/** For a test, or a `before` hook, that uses signals, `sh` or the like. */
function needsPosix() {
  if (IS_WINDOWS) skipBecause(this, 'it uses what Windows lacks');
}

/** Wine makes no links, and Windows only with a privilege. */
function needsLinks() {
  const link = path.join(os.tmpdir(), `link-${process.pid}`);
  try {
    fs.symlinkSync(__filename, link);
    fs.unlinkSync(link);
  } catch {
    skipBecause(this, 'this system makes no symbolic links');
  }
}

/** For a launcher that outlives its children, as a watcher does. */
function needsTreeKill() {
  if (IS_WINDOWS && process.env.WINEPREFIX) skipBecause(this, "Wine's taskkill cannot end a tree");
}

module.exports = { IS_WINDOWS, needsLinks, needsPosix, needsTreeKill };
