// The lint rule that holds the design: what each part of the source may import.
const path = require('node:path');

const ROOT = path.join(__dirname, '..');

/** The folders and files of `src/core`, from the bottom. Each may import only those before it. */
const CORE = [
  'injected',
  'support',
  'runtime',
  'sources',
  'compiled/alignment',
  'compiled/names',
  'values',
  'breakpoints',
  'execution',
  'evaluation',
  'target',
  'console',
  'data-breakpoints',
  'page',
  'history',
  'diagnosis',
  'run',
  'view',
  'session',
  'client-state',
  'repl',
  'client',
  'index',
  'adapter-kit',
].map((layer) => `src/core/${layer}`);

const OF_HEADS = ['src/core/index', 'src/config', 'adapters/shared', 'adapters/heads/shared'];
const OF_RUNTIMES = ['src/core/adapter-kit', 'src/config', 'adapters/shared'];
const OF_V8_RUNTIMES = [...OF_RUNTIMES, 'adapters/runtimes/cdp', 'adapters/runtimes/process'];

/** Each part, with the other parts that it may import. A file belongs to the first part that holds it. */
const PARTS = {
  ...Object.fromEntries(CORE.map((layer, index) => [layer, CORE.slice(0, index)])),
  'src/config': ['src/core/adapter-kit'],
  'src/cli': ['src/core/index', 'src/core/adapter-kit', 'src/config', 'adapters', 'package.json'],
  'adapters/shared': [],
  'adapters/heads/shared': OF_HEADS,
  'adapters/heads/dap': OF_HEADS,
  'adapters/heads/indium': OF_HEADS,
  'adapters/heads/terminal': OF_HEADS,
  'adapters/runtimes/cdp': OF_RUNTIMES,
  'adapters/runtimes/process': OF_RUNTIMES,
  'adapters/runtimes/node/in-program': ['src/core/injected', 'adapters/shared'],
  'adapters/runtimes/bun/in-program': ['src/core/injected'],
  // Bun's console writes the packets of Node's.
  'adapters/runtimes/bun': [...OF_V8_RUNTIMES, 'adapters/runtimes/node/in-program/output/packets'],
  'adapters/runtimes/node': [...OF_V8_RUNTIMES, 'adapters/runtimes/bun'],
  'adapters/runtimes/remote': [...OF_V8_RUNTIMES, 'adapters/runtimes/node'],
  'adapters/runtimes/chrome': OF_V8_RUNTIMES,
  'adapters/editors/vscode': ['src/config'],
};

/** The packages that speak a protocol, with the only parts that may import them. */
const PROTOCOLS = {
  '@vscode/debugadapter': ['adapters/heads/dap'],
  '@vscode/debugprotocol': ['adapters/heads/dap'],
  'devtools-protocol': ['src/core/runtime', 'adapters/runtimes'],
  'chrome-remote-interface': ['adapters/runtimes/cdp'],
};

/** Code that runs inside the debugged program cannot bring a package along. */
const IN_PROGRAM = [
  'src/core/injected',
  'adapters/shared',
  'adapters/runtimes/node/in-program',
  'adapters/runtimes/bun/in-program',
];

const isIn = (file, part) => file === part || file.startsWith(`${part}/`);
const nameOf = (file) => path.relative(ROOT, file).replaceAll(path.sep, '/').replace(/\.ts$/, '');

function problemWith(filename, specifier) {
  const file = nameOf(filename);
  const part = Object.keys(PARTS).find((each) => isIn(file, each));
  if (!part) return 'Give this folder its place in scripts/layers.js.';
  if (specifier.startsWith('.')) {
    const imported = nameOf(path.resolve(path.dirname(filename), specifier));
    const isAllowed = [part, ...PARTS[part]].some(
      (each) => isIn(imported, each) || `${imported}/index` === each,
    );
    return isAllowed ? undefined : `${part} may not import ${imported}. See docs/architecture.md.`;
  }
  if (IN_PROGRAM.includes(part) && !specifier.startsWith('node:'))
    return 'Code that runs in the debugged program may not import a package.';
  const [, users] = Object.entries(PROTOCOLS).find(([name]) => isIn(specifier, name)) ?? [];
  return users && !users.some((each) => isIn(file, each))
    ? `Only ${users.join(' and ')} may import ${specifier}.`
    : undefined;
}

module.exports = {
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === 'string' && problemWith(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};
