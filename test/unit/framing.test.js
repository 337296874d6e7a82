const assert = require('node:assert/strict');
const fc = require('fast-check');
const { frame, FrameReader } = require('../../dist/adapters/heads/dap/framing');
const { LineReader } = require('../../dist/adapters/heads/shared/lines');

const SEEDED = { seed: 20, numRuns: 300 };
const messages = fc.array(fc.jsonValue({ stringUnit: 'binary' }).map((value) => JSON.stringify({ value })));
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function inPackets(data, sizes, push) {
  for (let start = 0, index = 0; start < data.length; index++)
    push(data.slice(start, (start += sizes[index % sizes.length])));
}

describe('Framing, however the stream is cut', () => {
  it('DAP gives back each message, and a bad header costs one error', () => {
    fc.assert(
      fc.property(messages, messages, cuts, (before, after, sizes) => {
        const seen = [];
        const reader = new FrameReader({
          message: (body) => seen.push(body),
          refused: () => seen.push('error'),
        });
        inPackets(
          Buffer.from(`${before.map(frame).join('')}Bad: 1\r\n\r\n${after.map(frame).join('')}`),
          sizes,
          (packet) => reader.push(packet),
        );
        assert.deepEqual(seen, [...before, 'error', ...after]);
      }),
      SEEDED,
    );
  });

  it('the Indium protocol gives back each line', () => {
    fc.assert(
      fc.property(messages, cuts, fc.constantFrom('\n', '\r\n', '\n\n'), (lines, sizes, end) => {
        const seen = [];
        const reader = new LineReader({ line: (text) => seen.push(text), refused: assert.fail });
        inPackets(Buffer.from(lines.map((line) => line + end).join('')), sizes, (packet) =>
          reader.push(packet),
        );
        assert.deepEqual(seen, lines);
      }),
      SEEDED,
    );
  });
});
