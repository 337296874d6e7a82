// Small programs from a seeded grammar. Each has many chains of calls, and the end of each chain throws once.

function randomOf(seed) {
  let state = seed * 2654435761 + 1;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

const SUFFIXES = [
  '',
  '',
  '',
  '.then(noop)',
  '.finally(noop)',
  '.catch(noop)',
  '.then(noop, noop)',
  '.then(noop).finally(noop)',
];

/** Expressions around a call. Each gives a promise. */
const PROMISED = [
  (call) => `Promise.resolve().then(() => ${call})`,
  (call) => `sleep().then(() => { ${call}; })`,
  (call) => `new Promise(() => { ${call}; })`,
  (call) => `new Promise((resolve) => resolve(${call}))`,
  (call) => `(async () => { await 0; await ${call}; })()`,
  (call) => `Promise.all([sleep(), ${call}])`,
  (call) => `Promise.all([1].map(async () => ${call}))`,
  (call) => `Promise.allSettled([${call}])`,
  (call) => `Promise.race([${call}, Promise.resolve()])`,
];

const STATEMENTS = [
  (value) => `${value};`,
  (value) => `try { ${value}; } catch {}`,
  (value) => `try { ${value}; } finally { noop(); }`,
  (value) => `setTimeout(() => ${value});`,
  (value) => `[1].forEach(() => ${value});`,
  (value) => `const kept = ${value}; queueMicrotask(() => kept?.catch?.(noop));`,
  (value) => `const kept = ${value}; process.once('beforeExit', () => kept?.catch?.(noop));`,
];

const RETURNS = [
  (value) => `return ${value};`,
  (value) => `return ${value};`,
  (value) => `try { return ${value}; } catch {}`,
];

const AWAITS = [
  (value) => `await ${value};`,
  (value) => `await ${value};`,
  (value) => `const result = await ${value}; noop(result);`,
  (value) => `try { await ${value}; } catch {}`,
  (value) => `try { await ${value}; } finally { noop(); }`,
  (value) => `try { await ${value}; } catch (error) { throw error; }`,
  (value) => `const kept = ${value}; await 0; await 0; try { await kept; } catch {}`,
  (value) => `const kept = ${value}; await kept;`,
];

const THROWS = [
  (id) => `throw new Error('${id}');`,
  (id) => `throw new Error('${id}');`,
  (id) => `throw '${id}';`,
  (id) => `BigInt('${id}');`,
  (id) => `return Promise.reject(new Error('${id}'));`,
  (id) => `return new Promise((resolve, reject) => reject(new Error('${id}')));`,
  (id) => `return new Promise((resolve, reject) => setTimeout(() => reject(new Error('${id}'))));`,
];

const HELPERS = [
  'const noop = () => {};',
  'const sleep = () => new Promise((resolve) => setTimeout(resolve));',
];

/** `crossing(call)` is the text of a call from the user's file into the skipped one. */
function throwingProgram(seed, { chains, format, crossing = (call) => call }) {
  const { below, pick } = randomOf(seed);
  const lines = { main: [], lib: [] };
  const names = { main: [], lib: [] };
  const throwers = [];

  /** An expression in `file` that runs `callee`. */
  const use = (file, callee) => {
    const owner = callee.file === file ? '' : { lib: 'lib.', main: 'globalThis.app.' }[callee.file];
    if (owner) names[callee.file].push(callee.name);
    let value = `${owner}${callee.name}()`;
    if (callee.kind === 'function*') value = `[...${value}]`;
    if (callee.kind === 'async function*')
      value = `(async () => { for await (const item of ${value}) noop(item); })()`;
    if (owner === 'lib.') value = crossing(value);
    const wrap = below(3) === 0 ? pick(PROMISED) : undefined;
    return wrap || callee.kind.startsWith('async') ? (wrap?.(value) ?? value) + pick(SUFFIXES) : value;
  };

  const define = (name, bodyOf) => {
    const file = below(3) === 0 ? 'lib' : 'main';
    const kind = pick([
      'function',
      'function',
      'async function',
      'async function',
      'async function',
      'function*',
      'async function*',
    ]);
    const isAsync = kind.startsWith('async');
    const first = isAsync ? pick(['', 'await 0; ', 'await sleep(); ']) : '';
    const body = `${first}${kind.endsWith('*') ? 'yield 1; ' : ''}${bodyOf(file, isAsync)}`;
    const isArrow = !kind.endsWith('*') && below(4) === 0;
    lines[file].push(
      isArrow
        ? `const ${name} = ${isAsync ? 'async ' : ''}() => { ${body} };`
        : `${kind} ${name}() { ${body} }`,
    );
    return { name, file, kind, line: HELPERS.length + 1 + lines[file].length };
  };

  const starts = Array.from({ length: chains }, (_, chain) => {
    const id = `E${chain}x`;
    let callee = define(`f${chain}_0`, () => pick(THROWS)(id));
    throwers.push({ id, file: `${callee.file}.${format}`, line: callee.line });
    for (let depth = 1, links = below(4); depth <= links; depth++) {
      const inner = callee;
      callee = define(`f${chain}_${depth}`, (file, isAsync) =>
        pick(pick(isAsync ? [STATEMENTS, RETURNS, AWAITS, AWAITS] : [STATEMENTS, RETURNS]))(use(file, inner)),
      );
    }
    const value = use('main', callee);
    // What escapes the top level ends it, so only the last chain starts there.
    if (chain < chains - 1) return `setTimeout(() => { ${pick(STATEMENTS)(value)} });`;
    return pick(format === 'mjs' ? AWAITS : STATEMENTS)(value);
  });

  const exported = `{ ${names.lib.join(', ')} }`;
  const main = [
    format === 'mjs' ? "import * as lib from './lib.mjs';" : "const lib = require('./lib.cjs');",
    ...HELPERS,
    ...lines.main,
    `globalThis.app = { ${names.main.join(', ')} };`,
    "for (const event of ['uncaughtException', 'unhandledRejection']) process.on(event, (error) => console.log(`reported ${error}`));",
    ...starts,
  ];
  const lib = [
    '// Skipped.',
    ...HELPERS,
    ...lines.lib,
    format === 'mjs' ? `export ${exported};` : `module.exports = ${exported};`,
  ];
  return { files: { [`main.${format}`]: main.join('\n'), [`lib.${format}`]: lib.join('\n') }, throwers };
}

module.exports = { randomOf, throwingProgram };
