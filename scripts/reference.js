// Makes docs/reference.md from the tables that the program itself reads. `npm run docs` writes it.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const { flagUsage, SERVER, SUBCOMMANDS } = require('../dist/src/cli/subcommands');
const { schemaOf } = require('../dist/src/config/json-schema');
const { COMMON_KEYS, KEYS_OF, PROJECT_KEYS } = require('../dist/src/config/keys');
const { COMMANDS } = require('../dist/src/core/repl/commands');

const FILE = path.join(__dirname, '../docs/reference.md');

const code = (text) => (text ? `\`${text}\`` : '');
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}`.replace(/\.?$/, '.');
const plain = (text) => text.replace(/[*<_]/g, '\\$&');

function table(heads, rows) {
  const lines = [heads, heads.map(() => '-'), ...rows].map((cells) =>
    cells.map((cell) => cell.replaceAll('|', '\\|')),
  );
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function subcommand({ usage, summary, flags }) {
  const rows = Object.entries(flags).map(([name, flag]) => [
    code(flagUsage(name, flag)),
    plain(sentence(flag.summary)),
  ]);
  return [
    `### ${code(`indium ${usage}`)}`,
    sentence(summary),
    rows.length > 0 ? table(['Flag', 'What it does'], rows) : [],
  ];
}

function keys(title, shape) {
  const rows = Object.entries(schemaOf(shape).properties).map(([key, { description }]) => [
    code(key),
    plain(description),
  ]);
  return [`### ${title}`, table(['Key', 'What it means'], rows)];
}

async function reference() {
  const parts = [
    '# Reference',
    "These tables are made from the code's own by `npm run docs`.",
    '## Command line',
    'The exit code is 2 for a wrong argument, and 1 for any other failure. `run`, `probe` and `debug` exit as their command does.',
    [SERVER, ...Object.values(SUBCOMMANDS)].map(subcommand),
    '## REPL commands',
    'They work in every editor and in the terminal. [The REPL](repl.md) says how to type them.',
    table(
      ['Command', 'Short', 'What it does'],
      COMMANDS.map(({ usage, short, summary }) => [code(usage), code(short), plain(sentence(summary))]),
    ),
    '## Configuration keys',
    'A default stands in parentheses. [Configuration](configuration.md) has examples and details.',
    keys('For every runtime', COMMON_KEYS),
    keys('To launch a program', KEYS_OF['node-launch']),
    keys('To attach to a program', KEYS_OF['node-attach']),
    keys('To launch a browser', KEYS_OF['browser-launch']),
    keys('To attach to a browser', KEYS_OF['browser-attach']),
    keys('In `.indium.json`', PROJECT_KEYS),
  ];
  return prettier.format(parts.flat(Infinity).join('\n\n'), {
    ...(await prettier.resolveConfig(FILE)),
    filepath: FILE,
  });
}

module.exports = { FILE, reference };

if (require.main === module) reference().then((text) => fs.writeFileSync(FILE, text));
