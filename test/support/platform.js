const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const IS_WINDOWS = process.platform === 'win32';

let runningTest;

function followTest(test) {
  runningTest = test;
}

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

/** Links to a folder, which Windows does without a privilege. Wine cannot, and the running test is skipped. */
function linkFolder(target, link) {
  try {
    fs.symlinkSync(target, link, 'junction');
  } catch (error) {
    if (error.code !== 'ENOTSUP') throw error;
    skipBecause(runningTest, 'this system makes no links to folders');
  }
}

/** The variables that make `folder` the temporary folder of a process. */
function temporaryIn(folder) {
  return { TMPDIR: folder, TEMP: folder };
}

module.exports = { IS_WINDOWS, followTest, linkFolder, needsLinks, needsPosix, temporaryIn };
