// Builds after `npm ci`, and when the package is installed from a git URL.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { name } = require('../package.json');

const cwd = fs.realpathSync(path.join(__dirname, '..'));
const run = (command) => execSync(command, { cwd, stdio: 'inherit' });

/**
 * For `npm install --global` of a git URL, npm passes `--global` on to the install that it runs in
 * its temporary clone. That brings no build tools, and puts a link to the clone where the package belongs.
 */
function repairGlobalGitInstall() {
  const { _PACOTE_NO_PREPARE_: inGitInstall, npm_config_global_prefix: prefix = '' } = process.env;
  const place = path.join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (
    inGitInstall &&
    fs.lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink() &&
    fs.realpathSync(place) === cwd
  ) {
    fs.unlinkSync(place);
    fs.mkdirSync(place);
  }
  if (!fs.existsSync(path.join(cwd, 'node_modules/typescript')))
    run('npm ci --global=false --prefix . --include=dev --ignore-scripts');
}

repairGlobalGitInstall();
run('npm run build --global=false');
