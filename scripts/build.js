// Builds `dist`. It checks no types, so that it takes seconds: `npm run typecheck` does that.
const fs = require('node:fs');
const path = require('node:path');
const { buildSync } = require('esbuild');
const { bundle } = require('./bundle');

const ROOT = path.join(__dirname, '..');
const DIST = path.join(ROOT, 'dist');

fs.rmSync(DIST, { recursive: true, force: true });
bundle(path.join(DIST, 'bin'));

// The unit tests and the benchmark load single modules, so each is also compiled on its own.
buildSync({
  absWorkingDir: ROOT,
  entryPoints: ['src/**/*.ts', 'adapters/**/*.ts'],
  outdir: DIST,
  outbase: ROOT,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
});
fs.copyFileSync(path.join(ROOT, 'package.json'), path.join(DIST, 'package.json'));

const { launchSchema, projectFileSchema } = require('../dist/src/config/json-schema');
fs.writeFileSync(path.join(DIST, 'indium.schema.json'), JSON.stringify(projectFileSchema(), null, 2));

// Zed builds an extension in its own folder, and reads the schema from there.
const ZED_SCHEMAS = path.join(ROOT, 'adapters/editors/zed/debug_adapter_schemas');
fs.mkdirSync(ZED_SCHEMAS, { recursive: true });
fs.writeFileSync(path.join(ZED_SCHEMAS, 'Indium.json'), JSON.stringify(launchSchema(), null, 2));
