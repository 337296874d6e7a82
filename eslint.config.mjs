import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const CDP = { regex: '^(devtools-protocol|chrome-remote-interface)', message: 'No CDP type reaches a head.' };
const DAP = { regex: '^@vscode/debug', message: 'DAP stays in its head.' };
const only = (allowed, message) => ({ regex: allowed, message });
const adaptersBut = (...allowed) =>
  only(
    `^\\.\\./(\\.\\./)*(adapters/)?(${['dap', 'indium', 'cdp', 'process', 'node', 'chrome', 'vscode'].filter((name) => !allowed.includes(name)).join('|')})/`,
    'See the import boundaries in docs/architecture.md.',
  );
const KIT_ONLY = only('/core($|/(?!adapter-kit$))', 'Use core/adapter-kit.');

const boundary = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
});

export default defineConfig(
  { ignores: ['**/dist/', '.cache/'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: { ...globals.node, ...globals.mocha } } },
  { files: ['sample-projects/vite-app/src/**'], languageOptions: { globals: globals.browser } },
  { files: ['sample-projects/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['{src,adapters}/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
    },
  },
  boundary(
    ['src/core/**'],
    only(
      '/(adapters|config|commands)/|/(cli|traffic-log)$|^chrome-remote-interface',
      'The core imports only itself.',
    ),
    DAP,
  ),
  boundary(['src/config/**', 'src/commands/**'], adaptersBut(), KIT_ONLY, CDP, DAP),
  boundary(['adapters/dap/**'], adaptersBut('dap'), only('/core/', "Use the core's public module."), CDP),
  boundary(
    ['adapters/indium/**'],
    adaptersBut('indium'),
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
