// Builds after `npm ci`, and when the package is installed from a git URL.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const cwd = path.join(__dirname, '..');
const run = (command) => execSync(command, { cwd, stdio: 'inherit' });

// For `npm install --global` of a git URL, npm passes `--global` on to the install that should bring the build tools.
if (!fs.existsSync(path.join(cwd, 'node_modules/typescript'))) run('npm ci --global=false --prefix . --include=dev --ignore-scripts');
run('npm run build --global=false');
