import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import noImportCircle from './scripts/no-import-circle.js';

/** The folders and files of `src/core`, from the bottom. Each may import only those before it. */
const LAYERS = [
  'support',
  'runtime',
  'sources',
  'written',
  'names',
  'values',
  'breakpoints',
  'execution',
  'evaluation',
  'target',
  'console',
  'watches',
  'page',
  'run',
  'repl',
  'debugger',
  'index',
  'adapter-kit',
];

const CDP = { regex: '^(devtools-protocol|chrome-remote-interface)', message: 'No CDP type reaches a head.' };
const DAP = { regex: '^@vscode/debug', message: 'DAP stays in its head.' };
const only = (allowed, message) => ({ regex: allowed, message });
const adaptersBut = (...allowed) =>
  only(
    `^\\.\\./(\\.\\./)*(adapters/)?(${['dap', 'indium', 'heads', 'cdp', 'process', 'node', 'chrome', 'vscode'].filter((name) => !allowed.includes(name)).join('|')})/`,
    'See the import boundaries in docs/architecture.md.',
  );
const KIT_ONLY = only('/core($|/(?!adapter-kit$))', 'Use core/adapter-kit.');

const boundary = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

/** A file directly in the core reaches the other layers by `./`, and one in a folder by `../`. */
function layerBoundaries(layer, index) {
  const outside = only(
    '/(adapters|config|commands)/|/(cli|traffic-log)$|^chrome-remote-interface',
    'The core imports only itself.',
  );
  const notBelow = (start) =>
    only(
      `^${start}(?!(${LAYERS.slice(0, index).join('|')})(/|$))`,
      'A layer imports only those below it; see docs/architecture.md.',
    );
  return [
    boundary([`src/core/${layer}.ts`], notBelow('\\.\\.?/'), outside, DAP),
    boundary([`src/core/${layer}/*.ts`], notBelow('\\.\\./'), outside, DAP),
  ];
}

export default defineConfig(
  { ignores: ['**/dist/', '.cache/'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: { ...globals.node, ...globals.mocha } } },
  { files: ['sample-projects/vite-app/src/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['sample-projects/**/*.ts', 'test/fidelity/workload/*.ts'],
    extends: [typescript.configs.recommended],
  },
  {
    files: ['{src,adapters}/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { indium: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'indium/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
    },
  },
  boundary(['src/core/**'], only('^\\.', 'Give this part of the core its place in LAYERS.')),
  LAYERS.flatMap(layerBoundaries),
  boundary(['src/config/**', 'src/commands/**'], adaptersBut(), KIT_ONLY, CDP, DAP),
  boundary(
    ['adapters/dap/**'],
    adaptersBut('dap', 'heads'),
    only('/core/', "Use the core's public module."),
    CDP,
  ),
  boundary(
    ['adapters/indium/**', 'adapters/heads/**'],
    adaptersBut('indium', 'heads'),
    only('/core/', "Use the core's public module."),
    CDP,
    DAP,
  ),
  boundary(['adapters/cdp/**', 'adapters/process/**'], adaptersBut(), KIT_ONLY, DAP),
  boundary(['adapters/node/**', 'adapters/chrome/**'], adaptersBut('cdp', 'process'), KIT_ONLY, DAP),
  boundary(
    ['adapters/vscode/**'],
    adaptersBut(),
    only('/core($|/)', 'The extension knows nothing of the core.'),
    CDP,
    DAP,
  ),
);
