// Generated programs of several processes and workers, in which each line says who wrote it, and where.
const assert = require('node:assert/strict');
const fc = require('fast-check');
const { DapDriver, NEWER_NODES, onNodeVersions, project } = require('../../support');

/** Each makes one statement, and says what that prints. Only a `call` may have a position, and it must. */
const STATEMENTS = {
  text: (id) => ({ code: `console.log('${id}')`, text: `${id}\n`, call: true }),
  object: (id) => ({
    code: `console.log({ id: '${id}' })`,
    text: `{ id: '${id}' }\n`,
    call: true,
    hasObject: true,
  }),
  error: (id) => ({
    code: `console.error('${id}', { id: '${id}' }, '[')`,
    text: `${id} { id: '${id}' } [\n`,
    stream: 'stderr',
    call: true,
    hasObject: true,
  }),
  lines: (id) => ({ code: `console.info('${id}\\n  ${id}')`, text: `${id}\n  ${id}\n`, call: true }),
  long: (id) => ({
    code: `console.log('${id}', 'é'.repeat(40000))`,
    text: `${id} ${'é'.repeat(40000)}\n`,
    call: true,
  }),
  raw: (id) => ({ code: `process.stdout.write("{ id: '${id}' }\\n")`, text: `{ id: '${id}' }\n` }),
  rawError: (id) => ({
    code: `process.stderr.write(Buffer.from('${id}\\n'))`,
    text: `${id}\n`,
    stream: 'stderr',
  }),
  // A worker's own descriptor overtakes its stream, with or without a debugger.
  descriptor: (id, isWorker) =>
    isWorker ? STATEMENTS.raw(id) : { code: `require('node:fs').writeSync(1, '${id}\\n')`, text: `${id}\n` },
  swallowed: (id) => ({
    code: `process.stdout.write = () => true; console.log({ id: '${id}' }); delete process.stdout.write`,
  }),
  turn: () => ({ code: 'await new Promise(setImmediate)' }),
};

const ACTORS = fc.array(
  fc.record({
    parent: fc.nat(),
    isWorker: fc.boolean(),
    kinds: fc.array(fc.constantFrom(...Object.keys(STATEMENTS)), { minLength: 40, maxLength: 120 }),
  }),
  { minLength: 5, maxLength: 7 },
);

function generate(seed) {
  const actors = fc
    .sample(ACTORS, { seed, numRuns: 1, unbiased: true })[0]
    .map(({ parent, isWorker, kinds }, index) => ({
      name: `a${index}`,
      parent: index > 0 ? parent % index : undefined,
      isWorker: index > 0 && isWorker,
      // The first line of each file starts the others.
      statements: [...kinds, 'text', 'error'].map((kind, at) => ({
        stream: 'stdout',
        line: at + 2,
        id: `a${index}:${at + 2}`,
        ...STATEMENTS[kind](`a${index}:${at + 2}`, index > 0 && isWorker),
      })),
    }));
  const start = ({ name, isWorker }) =>
    isWorker
      ? `new (require('node:worker_threads').Worker)('./${name}.js');`
      : `require('node:child_process').fork('${name}.js');`;
  const files = actors.map(({ name, statements }, index) => {
    const starts = actors.filter(({ parent }) => parent === index).map(start);
    const code = statements.map((statement) => `${statement.code};\n`).join('');
    return [`${name}.js`, `setInterval(() => {}, 1e6); ${starts.join(' ')} (async () => {\n${code}})();`];
  });
  return { actors, app: project(Object.fromEntries(files)) };
}

async function assertTruthful(seed, config) {
  const { actors, app } = generate(seed);
  const driver = await new DapDriver().debug(app, 'a0.js', { config });
  const all = actors.flatMap(({ statements }) => statements).filter(({ text }) => text);
  const length = all.reduce((sum, { text }) => sum + text.length, 0);
  await driver.inbox.until(
    () => driver.events('output').reduce((sum, { output }) => sum + output.length, 0) >= length,
  );

  for (const stream of ['stdout', 'stderr']) {
    const lines = driver.output(stream).split(/(?<=\n)/);
    for (const { name, statements } of actors)
      assert.equal(
        lines.filter((line) => line.includes(`${name}:`)).join(''),
        statements.flatMap((each) => (each.stream === stream ? (each.text ?? []) : [])).join(''),
      );
  }
  assert.equal(driver.output().length, length);
  const calls = driver.events('output').filter(({ line, variablesReference }) => line || variablesReference);
  for (const { name, isWorker, statements } of actors)
    // Node passes each stream of a worker on at its own pace.
    for (const streams of isWorker ? [['stdout'], ['stderr']] : [['stdout', 'stderr']])
      assert.deepEqual(
        calls
          .filter(({ source, category }) => source?.name === `${name}.js` && streams.includes(category))
          .map((each) => [each.line, each.output, !!each.variablesReference]),
        statements
          .filter(({ call, stream }) => call && streams.includes(stream))
          .map(({ line, text, hasObject }) => [line, text, !!hasObject]),
      );
  assert.equal(calls.length, all.filter(({ call }) => call).length);
  for (const { source, line, variablesReference: reference } of calls.filter(
    (each) => each.variablesReference,
  )) {
    const { id } = await driver.children((await driver.children({ reference }))['']);
    assert.equal(id.text, `"${source.name.replace('.js', '')}:${line}"`);
  }
}

describe('Concurrent output is shown once, in order, and each call with its own position and object', () => {
  it('for seed 1', () => assertTruthful(1));
  for (const seed of [2, 3, 4, 5, 6, 7, 8]) it(`for seed ${seed} @slow`, () => assertTruthful(seed));
  onNodeVersions(NEWER_NODES, (node) => {
    for (const seed of [1, node.major])
      it(`for seed ${seed}`, () => assertTruthful(seed, { runtimeExecutable: node.executable }));
  });
});
