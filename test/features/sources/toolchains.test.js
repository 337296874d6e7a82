// Real tools from npm: a stop on a top-level statement and inside a function, with the right stack and names.
const assert = require('node:assert/strict');
const {
  assertAt,
  assertTexts,
  DapDriver,
  project,
  quickIf,
  stopsAt,
  throughBothHeads,
  variablesOf,
} = require('../../support');

const CART = `
  import { round, RATE as rate } from './money';
  export const currency: string = ['EUR'].join(); // @first
  export let calls: number = 0;
  export function total(prices: number[]): number { // @head
    let subtotal: number = prices.reduce((sum, price) => sum + price, 0); // @inside
    calls += 1; // @count
    subtotal = round(subtotal * rate); // @round
    return subtotal > calls ? subtotal : prices.length + currency.length;
  }
`;
const MONEY = `
  export const RATE: number = Number('2');
  export function round(amount: number): number {
    return Math.round(amount) || round(amount + 1); // @rounding
  }
`;
const MAIN = `
  import { total } from './cart';
  const result: number = total([1, 2]); // @call
  console.log(result, total([]));
`;
const TEST = `
  import { total } from './cart';
  test('total', () => {
    expect(total([1, 2])).toBe(6); // @call
  });
`;

const typed = (suffix = '', main = MAIN, entry = 'main') =>
  Object.fromEntries(
    Object.entries({ [entry]: main, cart: CART, money: MONEY }).map(([name, text]) => [
      `src/${name}.ts`,
      text.replace(/(from '[^']+)/g, `$1${suffix}`),
    ]),
  );
const untyped = (files) =>
  Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      name.replace(/ts$/, 'js'),
      text.replace(/: (number(\[\])?|string)/g, ''),
    ]),
  );
const webpack = (devtool) => async () => [
  await project(untyped(typed())).webpack({ devtool }),
  'dist/main.js',
];

const TOOLCHAINS = {
  'tsc to CommonJS': () => [project(typed()).tsc(), 'dist/main.js'],
  'tsc to ES modules': () => [
    project({ ...typed('.js'), 'package.json': { type: 'module' } }).tsc(),
    'dist/main.js',
  ],
  'tsx on CommonJS': () => [project(typed()).withPackages(), ['--import', 'tsx', 'src/main.ts']],
  'tsx on ES modules': () => [
    project({ ...typed(), 'package.json': { type: 'module' } }).withPackages(),
    ['--import', 'tsx', 'src/main.ts'],
  ],
  'ts-node': () => {
    const compilerOptions = { target: 'es2022', module: 'nodenext', rootDir: '.' };
    return [
      project({ ...typed(), 'tsconfig.json': { compilerOptions } }).withPackages(),
      ['-r', 'ts-node/register/transpile-only', 'src/main.ts'],
    ];
  },
  'esbuild into a hidden folder': () => [
    project(typed()).esbuild({ outfile: '.out/main.js' }),
    '.out/main.js',
  ],
  'esbuild, minified': () => [project(typed()).esbuild({ minify: true }), 'dist/main.js'],
  'esbuild to CommonJS, file by file': () => [
    project(typed()).esbuild({
      entryPoints: ['src/*.ts'],
      bundle: false,
      format: 'cjs',
      outfile: undefined,
      outdir: 'dist',
    }),
    'dist/main.js',
  ],
  'webpack with source-map': webpack('source-map'),
  'webpack with eval-source-map': webpack('eval-source-map'),
  Jest: () => {
    const files = {
      ...untyped(typed('', TEST, 'main.test')),
      'package.json': {
        jest: { transform: { '\\.js$': './transform.cjs' }, cacheDirectory: '<rootDir>/.cache' },
      },
    };
    const transform = `exports.process = (text, sourcefile) => {
      const { code, map } = require('esbuild').transformSync(text, { format: 'cjs', sourcefile, sourcemap: 'both' });
      return { code, map };
    };`;
    return [
      project({ ...files, 'transform.cjs': transform }).withPackages(),
      ['node_modules/jest/bin/jest.js', '--runInBand', '--testTimeout=60000'],
    ];
  },
  Vitest: () => [
    project({ ...typed('', TEST, 'main.test'), 'package.json': { type: 'module' } }).withPackages(),
    ['node_modules/vitest/vitest.mjs', 'run', '--globals', '--test-timeout=0'],
  ],
  "Node's type stripping": () =>
    process.features.typescript && [
      project({ ...typed('.ts'), 'package.json': { type: 'module' } }),
      'src/main.ts',
    ],
};

function marksOf(app) {
  const names = require('node:fs').readdirSync(app.path('src'));
  return (stem, mark, rules) => app.at(`src/${names.find((name) => name.startsWith(stem))}`, mark, rules);
}

throughBothHeads('Toolchains', (Driver) => {
  for (const [name, build] of Object.entries(TOOLCHAINS)) {
    it(quickIf(['tsc to CommonJS', 'esbuild, minified'].includes(name), name), async function () {
      const [app, args] = (await build()) || this.skip();
      const at = marksOf(app);
      const breakpoints = [
        at('cart', 'first'),
        at('cart', 'inside', { condition: 'round(prices.length * rate) === 4 && currency' }),
        at('cart', 'round'),
      ];
      const driver = await new Driver().debug(app, args, { breakpoints });
      await stopsAt(driver, breakpoints[0]);
      await driver.resume();
      const { frames } = await stopsAt(driver, breakpoints[1]);
      assert.equal(frames[0].name, 'total');
      assertAt(frames[1], at('main', 'call'));
      await driver.resume();
      await stopsAt(driver, breakpoints[2]);
      assertTexts(await variablesOf(driver), { prices: '[ 1, 2 ]', subtotal: '3' });
      assert.equal(
        await driver.evaluate(
          '[round(2.4), rate, currency, calls, prices.map((e, n) => e + n + subtotal)[1]]',
        ),
        '[ 2, 2, "EUR", 1, 6 ]',
      );
      if (Driver === DapDriver)
        for (const context of ['hover', 'watch'])
          assert.equal(await driver.evaluate('rate + calls', undefined, context), '3');
      assertAt(await driver.step('into'), at('money', 'rounding'));
    });
  }
});

describe('Toolchains, with a logpoint @slow', () => {
  for (const name of [
    'tsc to CommonJS',
    'esbuild, minified',
    'webpack with eval-source-map',
    'Jest',
    'Vitest',
  ]) {
    it(`${name}: the message has the written names`, async () => {
      const [app, args] = await TOOLCHAINS[name]();
      const breakpoints = [
        marksOf(app)('cart', 'round', { logMessage: 'at {round(subtotal * rate)} {currency}' }),
      ];
      await (await new DapDriver().debug(app, args, { breakpoints })).logged(/^at 6 EUR\n/);
    });
  }

  it('stops in the body for a breakpoint on the head of an exported function', async () => {
    const [app, args] = TOOLCHAINS['tsc to CommonJS']();
    const driver = await new DapDriver().debug(app, args, { breakpoints: [app.at('src/cart.ts', 'head')] });
    await stopsAt(driver, app.at('src/cart.ts', 'inside'));
    assertTexts(await variablesOf(driver), { round: 'ƒ round(amount)', rate: '2' });
  });
});
