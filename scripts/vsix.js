// Builds the VS Code extension into dist/vscode, and packs that as a .vsix.
const fs = require('node:fs');
const path = require('node:path');
const { createVSIX } = require('@vscode/vsce');
const { manifest } = require('../dist/adapters/editors/vscode/manifest');
const project = require('../package.json');
const { bundle } = require('./bundle');

const ROOT = path.join(__dirname, '..');
const cwd = path.join(ROOT, 'dist/vscode');
const packagePath = path.resolve(
  process.argv[2] ?? path.join(ROOT, `${project.name}-${project.version}.vsix`),
);

bundle(path.join(cwd, 'bin'), { extension: 'adapters/editors/vscode/extension.ts' });
for (const file of ['LICENSE', 'adapters/editors/vscode/README.md', 'dist/indium.schema.json'])
  fs.copyFileSync(path.join(ROOT, file), path.join(cwd, path.basename(file)));
fs.writeFileSync(path.join(cwd, 'package.json'), JSON.stringify(manifest(project), null, 2));
createVSIX({ cwd, packagePath, dependencies: false, allowMissingRepository: true });
