const assert = require('node:assert/strict');
const { fromLaunchArguments } = require('../../dist/src/config/launch');
const { projectEntries } = require('../../dist/src/config/project-file');
const { project } = require('../support');

const CLEAN =
  '{\n  "configurations": [\n    { "name": "café", "type": "node",\n      "port": 9230 }\n  ]\n}\n';

function read(content) {
  const app = project({ '.indium.json': Buffer.from(content) });
  return projectEntries(app.dir).map(({ name, type, port }) => ({ name, type, port }));
}

describe('.indium.json', () => {
  const SAVED = {
    'a BOM': `\uFEFF${CLEAN}`,
    'UTF-16': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le'),
    'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    'comments and trailing commas': `// mine\n${CLEAN.replace('9230 }', '9230, /* why */ },')}`,
    'a port in quotes': CLEAN.replace('9230', '" 9230"'),
    'Node for node': CLEAN.replace('"node"', '"Node"'),
  };
  for (const [name, content] of Object.entries(SAVED))
    it(`with ${name} reads like the clean file`, () =>
      assert.deepEqual(read(content), [{ name: 'café', type: 'node', port: 9230 }]));

  const MISTAKES = [
    [
      CLEAN.replace('9230', '"high"'),
      /\.indium\.json:4: "port" must be a port number, up to 65535, not "high"/,
    ],
    [CLEAN.replace('9230', '99999'), /:4: "port" must be a port number/],
    [CLEAN.replace('"node"', '"deno"'), /:3: "type" must be node or chrome, not "deno"/],
    [CLEAN.replace('"type": "node",', ''), /:3: "type" is missing/],
    [
      CLEAN.replace('"port": 9230', '"sourceMapPathOverrides": {\n"(": "x" }'),
      /:5: "sourceMapPathOverrides\.\(" must be a regular expression/,
    ],
    [CLEAN.replace('"node",', '"node"'), /:4: this is not valid JSON: comma expected at "port"/],
    ['{}', /:1: "configurations" must be a list/],
    [Buffer.from(CLEAN, 'latin1'), /:3: this line is neither UTF-8 nor UTF-16/],
  ];
  for (const [content, error] of MISTAKES)
    it(`names a mistake: ${error.source}`, () => assert.throws(() => read(content), error));
});

describe('Launch arguments', () => {
  it('choose the runtime', async () => {
    const kinds = [
      [{ type: 'pwa-node', url: 'http://a/' }, 'node-attach'],
      [{ type: 'pwa-msedge' }, 'browser-attach'],
      [{ type: 'indium', webRoot: '.' }, 'browser-attach'],
      [{ runtime: 'chrome' }, 'browser-attach'],
      [null, 'node-attach'],
    ];
    for (const [args, kind] of kinds)
      assert.equal((await fromLaunchArguments('attach', args)).runtime.kind, kind);
  });

  it('keep the text of an override that is special in a pattern', async () => {
    const { settings } = await fromLaunchArguments('attach', {
      sourceMapPathOverrides: { 'a.(b)/?:*/*': '/$1 $&/*' },
    });
    const [{ pattern, replacement }] = settings.overrides;
    assert.deepEqual(
      ['a.(b)/x/1/y.ts', 'aX(b)/x/y.ts'].map((name) => name.replace(pattern, replacement)),
      ['/$1 $&/1/y.ts', 'aX(b)/x/y.ts'],
    );
  });
});
