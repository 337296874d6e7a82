const assert = require('node:assert/strict');
const url = require('node:url');
const fc = require('fast-check');
const {
  comparable,
  fileUrlToPath,
  hasScheme,
  pathOfUrl,
  pathToFileUrl,
  rebase,
  stemOf,
} = require('../../dist/src/core/sources/files/paths');

const SEEDED = { seed: 20, numRuns: 500 };
const segment = fc
  .string({ unit: fc.constantFrom(..."aZ9 %#?[]()&+=é😀.~$'", '%20'), minLength: 1 })
  .filter((name) => !/^\.+$/.test(name));
const segments = fc.array(segment, { minLength: 1, maxLength: 4 });

describe('Paths', () => {
  it('of Windows compare without case or kind of slash; others do not', () => {
    assert.equal(comparable('c:/Users/Ada/../App.js'), comparable('C:\\users\\app.JS'));
    assert.notEqual(comparable('/a/App.js'), comparable('/a/app.js'));
    assert.equal(hasScheme('C:\\app.js'), false);
  });

  it('come from the URLs that Windows tools write', () => {
    for (const spelling of [
      'file:///C:/a%20b/x.js',
      'file:///C%3A/a%20b/x.js?v=1',
      'file://C:/a b/x.js',
      'C:\\a b\\x.js',
    ])
      assert.equal(pathOfUrl(spelling), 'C:\\a b\\x.js');
    assert.equal(fileUrlToPath('file://server/share/x.js'), '\\\\server\\share\\x.js');
    assert.equal(fileUrlToPath('file:///100%/x.js'), '/100%/x.js');
    assert.equal(pathOfUrl('http://localhost/x.js'), undefined);
  });

  it('move between roots of different systems, at whole segments only', () => {
    assert.equal(rebase('/app/src/x.js', '/app/', 'D:\\work'), 'D:\\work\\src\\x.js');
    assert.equal(rebase('c:\\APP\\x.js', 'C:/app', '/home/ada'), '/home/ada/x.js');
    assert.equal(rebase('/application/x.js', '/app', '/home'), undefined);
    assert.equal(rebase('D:\\app\\x.js', 'C:\\app', '/home'), undefined);
  });

  it('survive the way to a URL and back', () => {
    const paths = (names) => [
      `/${names.join('/')}`,
      `C:\\${names.join('\\')}`,
      `\\\\host\\share\\${names.join('\\')}`,
    ];
    fc.assert(
      fc.property(segments, (names) =>
        paths(names).forEach((path) => assert.equal(fileUrlToPath(pathToFileUrl(path)), path)),
      ),
      SEEDED,
    );
  });

  it("agree with Node's URLs, and have the same stem as those", () => {
    fc.assert(
      fc.property(segments, (names) => {
        const path = `/${names.join('/')}.js`;
        const { href } = url.pathToFileURL(path, { windows: false });
        assert.deepEqual(
          [fileUrlToPath(href), url.fileURLToPath(pathToFileUrl(path), { windows: false }), stemOf(href)],
          [path, path, stemOf(path)],
        );
      }),
      SEEDED,
    );
  });
});
