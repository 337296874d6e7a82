import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import layers from './scripts/layers.js';
import noImportCircle from './scripts/no-import-circle.js';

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
    plugins: { indium: { rules: { layers, 'no-import-circle': noImportCircle } } },
    rules: {
      'indium/layers': 'error',
      'indium/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
    },
  },
);
