const assert = require('node:assert/strict');
const fc = require('fast-check');
const { matchTexts } = require('../../dist/src/core/sources/files/text-match');

const at = (line0, column0 = 0) => ({ line0, column0 });

describe('The lines of a script and of its file', () => {
  it('are paired rightly or not at all, whatever a server adds, drops or fills in', () => {
    const fate = fc.constantFrom('kept', 'kept', 'kept', 'kept', 'kept', 'dropped', 'added', 'filled');
    let paired = 0;
    const isRight = (fates, firstLine0, lineEnd) => {
      const file = fates.map((_, index) => `run(${index});`);
      const served = fates.flatMap((each, index) => {
        const kept = { text: `  ${file[index]}`, line0: index };
        return {
          kept,
          dropped: [],
          added: [{ text: `add(${index});` }, kept],
          filled: { text: `filled(${index});` },
        }[each];
      });
      const match = matchTexts(
        served.map(({ text }) => text).join('\n'),
        at(firstLine0),
        file.join(lineEnd),
        false,
      );
      for (const [index, { line0 }] of served.entries()) {
        const found = line0 !== undefined && match.toFile(at(firstLine0 + index, 2));
        if (!found) continue;
        paired++;
        assert.deepEqual([found, match.toScript(found)], [at(line0), at(firstLine0 + index, 2)]);
      }
    };
    const fates = fc.array(fate, { minLength: 2, maxLength: 30 });
    fc.assert(fc.property(fates, fc.nat(5), fc.constantFrom('\n', '\r\n'), isRight), {
      seed: 24,
      numRuns: 500,
    });
    assert.ok(paired > 1000, `only ${paired} lines were paired`);
  });

  it('are not paired if the file has the script twice, in other places', () => {
    const file = '<script>\nrun();\n</script>\n<script>\nrun();\n</script>';
    assert.equal(matchTexts('\nrun();\n', at(9, 8), file, false).toFile(at(10)), undefined);
    assert.deepEqual(matchTexts('\nrun();\n', at(3, 8), file, false).toFile(at(4)), at(4));
  });
});
