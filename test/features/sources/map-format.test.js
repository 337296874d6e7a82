const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const esbuild = require('esbuild');
const fc = require('fast-check');
const wantedFileTest = require('../../../dist/bin/wanted-scripts');
const { loadMap } = require('../../../dist/src/core/sources/maps/map-loader');
const { Resolver } = require('../../../dist/src/core/sources/maps/resolver');
const { Spellings } = require('../../../dist/src/core/sources/files/source');
const { DapDriver, project, stopsAt } = require('../../support');

const SOURCE = 'type A = 1;\nconsole.log(1); // @first\n';
const built = esbuild.transformSync(SOURCE, { loader: 'ts', sourcemap: true, sourcefile: '../src/x.ts' });
const MAP = JSON.parse(built.map);

function app(map, comments = '//# sourceMappingURL=m.js.map') {
  return project({ 'src/x.ts': SOURCE, 'dist/m.js': `${built.code}${comments}\n`, 'dist/m.js.map': map });
}

describe('Maps by ECMA-426', () => {
  for (const [name, map, comments] of [
    ['a query on its URL', MAP, '//# sourceMappingURL=m.js.map?v=1'],
    ['backslashes in a source', { ...MAP, sources: ['..\\src\\x.ts'] }],
    ['a sourceRoot before an absolute source', { ...MAP, sourceRoot: '../src', sources: ['/x.ts'] }],
    ['a comment after its own', MAP, '//# sourceMappingURL=m.js.map\n// built today'],
    ['a padded number', { ...MAP, mappings: 'g'.repeat(40) + MAP.mappings }],
  ]) {
    it(`binds through a map with ${name}`, async () => {
      const site = app(map, comments).write({ 'run.js': "require('./dist/m');" });
      const breakpoint = site.at('src/x.ts', 'first');
      await stopsAt(await new DapDriver().debug(site, 'run.js', { breakpoints: [breakpoint] }), breakpoint);
    });
  }

  it('says once that a section has no line', async () => {
    const site = app({ version: 3, sections: [{ offset: { column: 0 }, map: MAP }] });
    const driver = await new DapDriver().debug(site, 'dist/m.js', {
      breakpoints: [site.at('src/x.ts', 'first')],
    });
    assert.equal(await driver.finished(), 0);
    assert.equal(driver.output().match(/the offset of one of its sections/g).length, 1);
  });

  it('takes the name of a mapping from the last map of a chain, and keeps an earlier one apart', async () => {
    const site = project({
      'x.ts': 'let total;',
      'x.js': 'let total;\n//# sourceMappingURL=x.js.map',
      'x.js.map': { version: 3, sources: ['x.ts'], names: [], mappings: 'AAAA,IAAI' },
      'min.js.map': { version: 3, sources: ['x.js'], names: ['total'], mappings: 'AAAA,IAAIA' },
    });
    const settings = { roots: [site.dir], namedRoots: [], pathMapping: {}, overrides: [], cwd: site.dir };
    const environment = { resolver: new Resolver(settings, new Spellings(), false) };
    const map = await loadMap('min.js.map', site.path('min.js'), environment);
    const mappings = await map.mappings({ line0: 0, column0: 0 }, 1);
    const at = { line0: 0, column0: 4 };
    assert.deepEqual(mappings.originalAt(at), {
      ...at,
      sourceIndex: 0,
      name: undefined,
      interimName: 'total',
    });
    assert.equal(mappings.nameStartingAt(at), 'total');
  });

  it('reads or refuses each of 3,000 damaged maps, in little memory and time @slow', () => {
    const args = ['--max-old-space-size=128', path.join(__dirname, 'damaged-maps.js')];
    const { read, refused } = JSON.parse(execFileSync(process.execPath, args, { timeout: 50_000 }));
    assert.ok(read > 300 && refused > 300, `${read} were read, and ${refused} refused`);
  });

  it('holds each script in which the adapter would find the file @slow', async () => {
    const site = app(MAP).write({
      'dist/x.ts': 'a namesake',
      'lib/y.js': `0;\n/*# sourceMappingURL=y.js.map */\n// more`,
      'lib/y.js.map': MAP,
    });
    const [wanted, script] = [site.path('src/x.ts'), site.path('dist/m.js')];
    const settings = { roots: [site.dir], namedRoots: [], pathMapping: {}, overrides: [], cwd: site.dir };
    const environment = { resolver: new Resolver(settings, new Spellings(), false), reportBroken() {} };
    const holds = wantedFileTest(process.getBuiltinModule, {
      wanted: { files: [wanted], words: [], exactPaths: true },
    });
    const folders = [
      '',
      '/',
      '../src/',
      '..\\src\\',
      'src/',
      'webpack://app/./src/',
      `${site.dir}/src/`,
      `file://${site.dir}/src/`,
    ];
    const source = fc.oneof(
      fc
        .tuple(fc.constantFrom(...folders), fc.constantFrom('x.ts', '%78.ts', 'x.ts?a.b', 'x.ts#c/d', 'z.ts'))
        .map((parts) => parts.join('')),
      fc.constantFrom('../lib/y.js', 'lib/y.js', 'webpack://app/./lib/y.js', '..\\lib\\y.js'),
    );
    const spelling = fc.record({
      source,
      sourceRoot: fc.constantFrom(undefined, '', '/', '..', '../src', '../src/', site.path('src')),
      reference: fc.constantFrom(
        'm.js.map',
        'm.js.map?v=1',
        './%6d.js.map#a',
        '..\\dist\\m.js.map',
        'inline',
      ),
      dress: fc.constantFrom(
        (map) => JSON.stringify(map),
        (map) => `)]}'\n${JSON.stringify(map)}`,
        (map) => JSON.stringify(map).replace('x.ts', '\\u0078.ts'),
        (map) => JSON.stringify({ sections: [{ offset: { line: 0, column: 0 }, map }] }),
      ),
    });
    const seen = { found: 0, passed: 0 };
    const agree = async ({ source: name, sourceRoot, reference, dress }) => {
      const text = dress({ ...MAP, sourcesContent: undefined, sources: [name], sourceRoot });
      site.write({ 'dist/m.js.map': text });
      const url = reference === 'inline' ? `data:application/json;base64,${btoa(text)}` : reference;
      const { entries } = await loadMap(url, script, environment);
      // The gate holds a script if its test throws.
      const held = await (async () => holds(script, url))().catch(() => true);
      const isFound = entries.some((entry) => entry.source.path === wanted);
      seen.found += isFound;
      seen.passed += !held;
      return held || !isFound;
    };
    await fc.assert(fc.asyncProperty(spelling, agree), { seed: 426, numRuns: 1500 });
    assert.ok(seen.found > 200 && seen.passed > 100, JSON.stringify(seen));
  });
});
