import { schemaOf } from '../../../src/config/json-schema';
import { COMMON_KEYS, KEYS_OF } from '../../../src/config/keys';
import { COMMANDS, DEBUG_TYPE } from './configurations';

const LANGUAGES = ['javascript', 'javascriptreact', 'typescript', 'typescriptreact', 'html', 'vue', 'svelte'];

/** `^` keeps VS Code from escaping what follows; `\\$` is a dollar that is no placeholder. */
const SNIPPETS = {
  'Launch a program': { request: 'launch', program: '^"\\${workspaceFolder}/${1:index.js}"' },
  'Run an npm script': { request: 'launch', runtimeExecutable: 'npm', runtimeArgs: ['run', '${1:dev}'] },
  'Run a command': { request: 'launch', command: '${1:npm run dev}', console: 'integratedTerminal' },
  'Server and page': {
    request: 'launch',
    command: 'npm run dev',
    browser: { url: '${1:http://localhost:5173/}' },
  },
  'Listen for indium run': { request: 'attach', listen: true },
  'Attach to a process': { request: 'attach', processId: '^"\\${command:PickProcess}"' },
  'Attach to Node': { request: 'attach', port: 9229, restart: true },
  'Open a page': { request: 'launch', url: '${1:http://localhost:5173/}' },
  'Attach to a browser': {
    request: 'attach',
    runtime: 'chrome',
    port: 9222,
    urlFilter: '${1:http://localhost:*}',
  },
  'Use .indium.json': { request: 'launch', configuration: '${1:app}' },
};

function attributes(...tables: object[]): object {
  // Of two tables with one key, the first describes it.
  return schemaOf(Object.fromEntries(tables.toReversed().flatMap(Object.entries)));
}

/** The extension's `package.json`. */
export function manifest({ version, description, license }: Record<string, string>): object {
  return {
    name: 'indium-debugger',
    displayName: 'Indium',
    publisher: 'indium',
    version,
    description,
    license,
    engines: { vscode: '^1.90.0' },
    categories: ['Debuggers'],
    keywords: ['javascript', 'typescript', 'node', 'chrome'],
    extensionKind: ['workspace'],
    main: './bin/extension.js',
    files: ['bin', 'indium.schema.json', 'LICENSE'],
    activationEvents: [
      'onDebugInitialConfigurations',
      `onCommand:${COMMANDS.pickProcess}`,
      `onDebugResolve:${DEBUG_TYPE}`,
      `onDebugDynamicConfigurations:${DEBUG_TYPE}`,
    ],
    contributes: {
      commands: [{ command: COMMANDS.debugTerminal, category: 'Indium', title: 'Debug Terminal' }],
      breakpoints: LANGUAGES.map((language) => ({ language })),
      languages: [{ id: 'jsonc', filenames: ['.indium.json'] }],
      jsonValidation: [{ fileMatch: '.indium.json', url: './indium.schema.json' }],
      debuggers: [
        {
          type: DEBUG_TYPE,
          label: 'Indium',
          languages: LANGUAGES,
          runtime: 'node',
          program: './bin/indium.js',
          args: ['--dap'],
          variables: { PickProcess: COMMANDS.pickProcess },
          configurationAttributes: {
            launch: attributes(COMMON_KEYS, KEYS_OF['node-launch'], KEYS_OF['browser-launch']),
            attach: attributes(COMMON_KEYS, KEYS_OF['node-attach'], KEYS_OF['browser-attach']),
          },
          configurationSnippets: Object.entries(SNIPPETS).map(([name, body]) => ({
            label: `Indium: ${name}`,
            body: { type: DEBUG_TYPE, name, ...body },
          })),
        },
      ],
    },
  };
}
