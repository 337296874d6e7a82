const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { LAUNCH_KEYS } = require('../../dist/src/config/keys');
const { name, version, bin } = require('../../package.json');

const read = (file) => fs.readFileSync(path.join(__dirname, '../../adapters/editors', file), 'utf8');

describe('The manifests for editors', () => {
  it('agree with package.json', () => {
    for (const file of ['zed/extension.toml', 'zed/Cargo.toml'])
      assert.equal(/^version = "(.*)"/m.exec(read(file))[1], version, file);
    const mason = read('mason/package.yaml');
    assert.equal(/id: (\S+)/.exec(mason)[1], `pkg:npm/${name}@${version}`);
    assert.deepEqual([/: npm:(\S+)/.exec(mason)[1]], Object.keys(bin));
  });

  it('give Zed a schema that describes every key, where Zed looks for it', () => {
    const [, adapter] = /^\[debug_adapters\.(\w+)\]/m.exec(read('zed/extension.toml'));
    const { properties } = JSON.parse(read(`zed/debug_adapter_schemas/${adapter}.json`));
    assert.deepEqual(
      Object.keys(properties).filter((key) => properties[key].description),
      ['request', ...Object.keys(LAUNCH_KEYS)],
    );
  });
});
