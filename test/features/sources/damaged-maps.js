// Run by map-format.test.js in a process with little memory: reads maps that were damaged at random.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parseMap } = require('../../../dist/src/core/injected/map-format');
const { SourceMap } = require('../../../dist/src/core/sources/maps/source-map');

const MOST_MEMORY = 400 * 1024 * 1024;
const PLAIN = { version: 3, sources: ['a.ts', 'b.ts'], names: ['n'], mappings: 'AAAA,SAASA;ACCT,CAAC;;IDAA' };
const section = (line) => ({ offset: { line, column: 2 }, map: PLAIN });
const SOUND = [
  PLAIN,
  { version: 3, sections: [section(0), { ...section(5), map: { sections: [section(1)] } }] },
];

const numbers = fc.constantFrom(-1, 0.5, 1e6, 2 ** 31 - 1, 2 ** 32, 1e300, '3');
const digits = fc.constantFrom(
  'A',
  'C',
  'D',
  'g',
  '/',
  ',',
  ';',
  '=',
  'é',
  '+/////D',
  '//////D',
  'g'.repeat(300),
);
const damage = fc.record({
  path: fc.array(fc.nat(), { minLength: 1, maxLength: 6 }),
  value: fc.oneof(numbers, fc.constant(undefined), fc.jsonValue({ maxDepth: 2 })),
  splice: fc.tuple(fc.nat(), fc.nat(2), fc.array(digits, { maxLength: 4 })),
});

function damaged(value, { path: [step, ...path], ...change }) {
  if (typeof value === 'string' && value.includes(';')) {
    const [at, length, inserted] = change.splice;
    return [...value].toSpliced(at % value.length, length, ...inserted).join('');
  }
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (step === undefined || keys.length === 0) return change.value;
  const key = keys[step % keys.length];
  return Object.assign(structuredClone(value), { [key]: damaged(value[key], { path, ...change }) });
}

const outcomes = { read: 0, refused: 0 };

async function read(json) {
  let map, mappings;
  try {
    map = new SourceMap(parseMap(JSON.stringify(json)));
    mappings = await map.mappings({ line0: 0, column0: 0 }, 100);
  } catch (error) {
    assert.match(error.message, /^(it |its mappings are malformed|one of its|the offset)/);
    assert.doesNotMatch(error.message, /unreachable|memory|Cannot read/);
    return outcomes.refused++;
  }
  const isPosition = ({ line0, column0 }) => [line0, column0].every((n) => Number.isInteger(n) && n >= 0);
  mappings.each(({ generated, original }) => {
    assert.ok(isPosition(generated));
    assert.ok(!original || (isPosition(original) && map.entries[original.sourceIndex]));
  });
  map.entries.forEach((_, index) => mappings.into(index, 100));
  await map.destroy();
  assert.ok(process.memoryUsage.rss() < MOST_MEMORY);
  return outcomes.read++;
}

const property = fc.asyncProperty(
  fc.constantFrom(...SOUND),
  fc.array(damage, { minLength: 1, maxLength: 3 }),
  async (map, damages) => {
    await read(damages.reduce(damaged, map));
  },
);
fc.assert(property, { seed: 426, numRuns: 3000 }).then(() => console.log(JSON.stringify(outcomes)));
